"""Reads odometry and commands, and writes commands, in their serialised form.

Building one rclpy message costs more than a whole step of the filter. These types are a header and
a run of doubles in little-endian CDR, so `struct` serves; any other encoding goes to rclpy.
"""

import struct

from geometry_msgs.msg import Accel, AccelStamped
from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.serialization import deserialize_message

from ..supervisor import Command, Odometry
from .messages import read_command, read_odometry

_LITTLE_ENDIAN_CDR = b'\x00\x01'
_BODY = 4
"""Where the data starts; alignment is counted from here."""

_STAMP = struct.Struct('<iI')
_LENGTH = struct.Struct('<I')
_ACCEL = struct.Struct('<6d')
_POSE_AND_TWIST = struct.Struct('<7d288x6d')  # the pose's covariance lies between them


def command(data: bytes, stamped: bool) -> Command:
    """The content of a serialised AccelStamped or Accel."""
    if not data.startswith(_LITTLE_ENDIAN_CDR):
        return read_command(deserialize_message(data, AccelStamped if stamped else Accel))
    stamp, frame, at = _header(data) if stamped else (0.0, '', _BODY)
    values = _ACCEL.unpack_from(data, at + (_BODY - at) % 8)
    return Command(stamp, values[:3], values[3:], frame)


def odometry(data: bytes) -> Odometry:
    """The content of a serialised Odometry."""
    if not data.startswith(_LITTLE_ENDIAN_CDR):
        return read_odometry(deserialize_message(data, OdometryMessage))
    stamp, frame, at = _header(data)
    child_frame, at = _string(data, at + (_BODY - at) % 4)
    values = _POSE_AND_TWIST.unpack_from(data, at + (_BODY - at) % 8)
    return Odometry(stamp, values[:3], values[7:10], values[10:], values[3:7], frame, child_frame)


def serialised(safe: Command, nanoseconds: int, stamped: bool) -> bytes:
    """An AccelStamped or Accel, as a publisher takes it."""
    data = _LITTLE_ENDIAN_CDR + bytes(2)
    if stamped:
        frame = safe.frame.encode() + bytes(1)
        data += _STAMP.pack(*divmod(nanoseconds, 10**9)) + _LENGTH.pack(len(frame)) + frame
        data += bytes((_BODY - len(data)) % 8)
    return data + _ACCEL.pack(*safe.linear, *safe.angular)


def _header(data: bytes) -> tuple[float, str, int]:
    seconds, nanoseconds = _STAMP.unpack_from(data, _BODY)
    frame, at = _string(data, _BODY + _STAMP.size)
    return seconds + nanoseconds / 1e9, frame, at


def _string(data: bytes, at: int) -> tuple[str, int]:
    start = at + _LENGTH.size
    end = start + _LENGTH.unpack_from(data, at)[0]
    return data[start : end - 1].decode(errors='replace'), end
