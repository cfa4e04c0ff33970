import struct
from itertools import product

import numpy as np
from geometry_msgs.msg import Accel, AccelStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message

from cbf_safety_filter.basics.messages import set_xyz
from cbf_safety_filter.ros import messages, wire


def test_every_alignment_is_read_and_written_as_by_rclpy():
    rng = np.random.default_rng(0)
    for length, child_length in product(range(10), repeat=2):
        command, odometry = AccelStamped(), Odometry(child_frame_id='é' + 'c' * child_length)
        odometry.header = header = command.header
        header.frame_id, header.stamp.sec, header.stamp.nanosec = 'f' * length, 2**31 - 1, 5000
        pose, twist, accel = odometry.pose.pose, odometry.twist.twist, command.accel
        for part in (
            pose.position,
            pose.orientation,
            twist.linear,
            twist.angular,
            accel.linear,
            accel.angular,
        ):
            set_xyz(part, rng.normal(size=3).tolist())
        assert wire.odometry(serialize_message(odometry)) == messages.read_odometry(odometry)
        for message in command, accel:
            data = serialize_message(message)
            stamped, content = not isinstance(message, Accel), messages.read_command(message)
            assert wire.command(data, stamped) == content
            written = wire.serialised(content, (2**31 - 1) * 10**9 + 5000, stamped)
            assert deserialize_message(written, type(message)) == message


def test_a_big_endian_sender_is_understood():
    assert wire.command(struct.pack('>4x6d', 1, 2, 3, 4, 5, 6), False)[1:3] == (
        (1, 2, 3),
        (4, 5, 6),
    )
