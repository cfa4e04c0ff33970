"""The node before a drone, with MAVROS's topics, frames and QoS."""

import os
import signal
import sys
from contextlib import closing

import numpy as np
import pytest
from geometry_msgs.msg import Twist, TwistStamped
from rig import Rig, heard, wait

from cbf_safety_filter.basics.messages import set_xyz, xyz

CEILING = {'room': {'type': 'box', 'center': [0, 0, 0], 'size': [9, 9, 4], 'keep_in': True}}
HOVER = np.array([0, 0, 9.81])


class Autopilot(Rig):
    """A velocity loop of 0.5 s that holds its last setpoint for ever."""

    kinds = (Twist, TwistStamped)
    topics = 'odom', 'cmd_vel', 'cmd_vel_safe'
    setpoint = wish = None

    def _on_safe(self, message):
        self._advance(self.clock())
        self.setpoint = np.array(xyz(message.twist.linear))
        self.safe.append(message)

    def _advance(self, until):
        self.u = np.zeros(3) if self.setpoint is None else (self.setpoint - self.v) / 0.5
        super()._advance(until)

    def _publish(self, now):
        super()._publish(now)
        if self.wish:
            message = TwistStamped()
            set_xyz(message.twist.linear, self.wish)
            message.twist.angular.z = 3.0
            self.commands.publish(message)


class Thrusting(Rig):
    def _on_safe(self, message):
        super()._on_safe(message)
        self.u = self.u - HOVER


def test_a_multirotor_streams_at_rest_and_is_braked_when_the_node_dies(world):
    settings = {'model': 'multirotor', 'response_time': 0.5, 'max_turn_rate': 1.0, 'delay': 0.02}
    process = world.filter(**settings, obstacles=CEILING, safety_margin=0.2, max_accel_down=1.0)
    with closing(Autopilot(best_effort=True)) as rig:
        heard(rig)
        assert not rig.is_silent() and not rig.setpoint.any()
        rig.wish = 0.5, 0.0, 2.0
        wait(lambda: rig.v[2] > 0.6)
        assert rig.safe[-1].twist.angular.z == 1.0
        os.killpg(process.popen.pid, signal.SIGKILL)
        process.wait_for_log('so the robot was braked to rest')
        wait(lambda: rig.safe[-1].twist == Twist(), what='a zero setpoint')
        assert rig.speed < 0.15 and max(p[2] for p in rig.path) < 1.7


def test_the_guardian_leaves_a_thrust_command_hovering(world):
    settings = {'dimension': 3, 'command_includes_gravity': True, 'max_accel_down': 1.0}
    process = world.filter(**settings, obstacles=CEILING)
    with closing(Thrusting()) as rig:
        heard(rig)
        rig.command = 0, 0, 12
        wait(lambda: rig.v[2] > 0.5)
        os.killpg(process.popen.pid, signal.SIGKILL)
        process.wait_for_log('so the robot was braked to rest')
        wait(lambda: np.abs(rig.u).max() < 0.01, what='a hover')
        assert min(m.accel.linear.z for m in rig.safe) == pytest.approx(8.81)
        assert rig.speed < 0.1


def test_the_demo_takes_off_and_saves_a_picture(world):
    pytest.importorskip('matplotlib', reason='the plot extra is not installed')
    plot = world.folder / 'demo.png'
    options = '--robot', 'drone', '--duration', '2', '--plot', plot
    process = world.process(sys.executable, '-m', 'cbf_safety_filter.demo', *options)
    assert process.popen.wait(120) == 0
    height = float(process.log.partition('Final position: (')[2].split(',')[2].partition(')')[0])
    assert height > 0.2 and plot.stat().st_size > 10_000
