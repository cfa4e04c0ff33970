"""How a flying robot moved and tilted while a cloud was measured."""

import numpy as np

from ..geometry.rotation import Quaternion, composed, from_yaw, inverse, turn_between, yaw_of
from ..geometry.transform import Transform
from .poses import PoseHistory
from .viewpoint import Flight, Viewpoint

KNOTS = 21


def in_flight(
    at: Viewpoint, poses: PoseHistory, turn: Quaternion | None, sweep: float
) -> Viewpoint:
    """A viewpoint with the robot's whole motion during a sweep, and with the sensor's first `turn`.

    What is learnt of a sensor holds along its own axes. So where it turns on the robot, or the
    robot's attitude is unknown, the robot's axes are taken to turn with it.
    """
    body, flight = at.robot, None
    if turn and not at.frame and turn != at.mount.rotation:
        sensor = body.after(at.mount)
        robot = Transform(body.translation, composed(sensor.rotation, inverse(turn)))
        at = at._replace(robot=robot, mount=sensor.seen_from(robot)._replace(rotation=turn))
    if sweep and not at.frame:
        times = np.linspace(-sweep, sweep, KNOTS)
        knots = [poses.at(at.time + each) for each in times.tolist()]
        shifts = np.subtract([each.translation for each in knots], body.translation)
        turns = np.array([turn_between(body.rotation, each.rotation) for each in knots])
        flight = Flight(times, np.hstack([shifts @ at.robot.axes().T, turns @ at.robot.axes().T]))
    tilt = composed(body.rotation, from_yaw(-yaw_of(body.rotation)))
    return at._replace(path=None, flight=flight, tilt=Transform(rotation=tilt))
