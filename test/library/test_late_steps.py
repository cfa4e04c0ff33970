"""Steps that come late, and clocks that are coarser than the control period."""

import pytest

from benchmarks.wheeled.episode import JACKAL
from cbf_safety_filter import Status
from cbf_safety_filter.config import from_parameters
from cbf_safety_filter.robots import make_robot
from cbf_safety_filter.supervisor import COMMANDS, ODOMETRY, Command, Odometry, Supervisor
from cbf_safety_filter.supervisor.feed import Feed
from cbf_safety_filter.supervisor.spacing import Spacing

ZERO = 0, 0, 0
WALL = {'wall': {'type': 'wall', 'start': [3, -5], 'end': [3, 5]}}
ROBOT = {**JACKAL, 'sources': {}, 'obstacles': WALL, 'control_period': 0.02, 'max_speed': 1.0}


class Drive:
    def __init__(self):
        self.supervisor = Supervisor(make_robot(from_parameters(ROBOT)))
        self.now, self.x, self.speed = 100.0, 0.0, 0.0
        self.supervisor.start(self.now)

    def run(self, gap, steps, wish=1.0):
        for _ in range(steps):
            self.now, self.x = self.now + gap, self.x + gap * self.speed
            state = Odometry(self.now, (self.x, 0, 0), (self.speed, 0, 0))
            self.supervisor.hear(self.now, ODOMETRY, state)
            self.supervisor.hear(self.now, COMMANDS, Command(self.now, (wish, 0, 0), ZERO))
            self.speed = self.supervisor.step(self.now).command.linear[0]
        return self.speed

    def warns(self):
        return any(each.cause == 'coarse clock' for each in self.supervisor.problems())


def test_a_late_step_brakes_for_all_the_time_but_speeds_up_for_two_periods():
    drive = Drive()
    assert drive.run(0.02, 40) == pytest.approx(1)
    assert drive.run(0.2, 1, wish=0.0) == pytest.approx(1 - 2 * 0.2)
    assert drive.run(0.2, 1) == pytest.approx(0.6 + 2 * 0.04) and not drive.warns()


@pytest.mark.parametrize('gap', [0.05, 0.1, 0.2])
def test_a_coarse_clock_is_allowed_for_while_it_lasts(gap):
    drive = Drive()
    drive.run(gap, round(8 / gap))
    assert 0.04 < 3 - 0.21 - drive.x < 0.1 and drive.warns()
    drive.run(0.02, 6)
    assert drive.supervisor.config.control_period == 0.02 and not drive.warns()


def test_commands_that_were_sent_in_its_stead_are_ramped_from():
    drive = Drive()
    drive.run(0.02, 40)
    drive.supervisor.note_sent([Command(drive.now + 0.1, (0.8, 0, 0), ZERO)])
    assert drive.run(0.12, 1) == pytest.approx(0.8 + 2 * 0.02)


@pytest.mark.parametrize(
    ('rate', 'timeout', 'publishers', 'taken'),
    [(10, 0.5, 1, 10), (20, 0.5, 1, 20), (40, 0.5, 1, 20), (40, 0.06, 1, 40), (40, 0.5, 2, 40)],
)
def test_only_a_sensor_that_is_faster_than_the_steps_has_readings_left_out(
    rate, timeout, publishers, taken
):
    feed, spacing, used = Feed('scan', Status.STALE_OBSTACLES, 'timeout'), Spacing(), []
    feed.timeout, feed.publishers = timeout, publishers
    for now in (i / rate for i in range(3 * rate)):
        if not spacing.skips(now, feed, 0.05):
            feed.tally(now)
            used.append(now)
    assert feed.count == 3 * rate and sum(now > 2 - 1e-6 for now in used) == taken
