"""From odometry messages to measurements in the world frame."""

import math

from ..basics.messages import Odometry
from ..basics.vectors import usable
from ..config import Config
from ..geometry.measurement import Measurement
from ..geometry.rotation import normalised, rotated
from ..geometry.transform import IDENTITY, Transform
from .frames import Frames
from .pose_watch import PoseWatch

FOLLOWS_WITHIN = 0.1
"""A state follows on the last if it is this near to where that led, in m."""


class Locator:
    """Checks the odometry in its own frame, and then places that frame in the world."""

    def __init__(self, frames: Frames) -> None:
        self.poses = PoseWatch()
        self.relocation: Transform | None = None
        """How the odometry's frame has moved in the world since the last measurement."""
        self.leap: Transform | None = None
        """How the pose has jumped in the world since then, without the robot moving."""
        self._frames = frames
        self._frame = ''
        self._trusted: Measurement | None = None
        self._place = IDENTITY

    @property
    def corrections(self) -> list[Transform]:
        """Those two, as far as they happened."""
        return [motion for motion in (self.relocation, self.leap) if motion]

    def trust(self, state: Measurement, config: Config) -> Measurement:
        """A state from the library's caller, checked only for the observer. Raises ValueError.

        A robot that must hold against wind learns it from states that plainly follow each other.
        """
        if not usable((*state.position, *state.velocity)):
            raise ValueError('holds a non-finite or absurd value')
        if config.observer:
            return self.poses.check(state, config)
        if not (config.keep_streaming or config.response_time):
            return state
        last, self._trusted = self._trusted or state, state
        elapsed = state.time - last.time
        expected = [x + elapsed * v for x, v in zip(last.position, last.velocity, strict=True)]
        follows_on = elapsed > 0 and math.dist(state.position, expected) < FOLLOWS_WITHIN
        repeats = state.position == last.position
        return state._replace(checked=True, follows_on=follows_on, pose_repeats=repeats)

    def locate(self, now: float, time: float, odometry: Odometry, config: Config) -> Measurement:
        """The state at `time`. Raises ValueError, saying what is wrong."""
        frame, place = odometry.frame.lstrip('/') or config.frame_id, IDENTITY
        if frame != config.frame_id:
            try:
                place = self._frames.find(now, config.frame_id, frame, 0.0, config)
            except ValueError as error:
                raise ValueError(
                    f"is in the frame '{odometry.frame}' but frame_id is '{config.frame_id}', and "
                    f'{error}. Publish it, or set frame_id to match, with the '
                    'obstacles in that frame'
                ) from None
            place = place if config.dimension == 3 else place.flattened()
        seen = _measurement(time, odometry, config)
        if frame != self._frame:
            self.poses.restart()
            self._frame, self._place = frame, place
        seen = self.poses.check(seen, config)
        self.relocation = place.after(self._place.inverted()) if place != self._place else None
        self._place, self.leap = place, self.poses.leap
        if place is IDENTITY:
            return seen
        if self.leap:
            self.leap = place.after(self.leap).after(place.inverted())
        return seen.moved(place)._replace(odom_frame=frame, odom_turn=place.rotation)


def _measurement(time: float, odometry: Odometry, config: Config) -> Measurement:
    _, position, linear, angular, orientation, _, child_frame = odometry
    if not usable((*position, *linear, *angular, *orientation)):
        raise ValueError('holds a non-finite or absurd value. Check the state estimator')
    unit = normalised(orientation)
    if not unit:
        raise ValueError('has a zero quaternion. Publish the orientation, with w = 1 for none')
    if config.odom_twist_frame == 'child':
        linear, angular = rotated(unit, linear), rotated(unit, angular)
    return Measurement(time, position, linear, unit, angular, child_frame.lstrip('/'))
