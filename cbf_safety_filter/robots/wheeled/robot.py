"""A wheeled base, as the supervisor sees it."""

import math

import numpy as np

from ...basics.status import Status
from ...basics.vectors import ZERO, Array, Vector, shortened
from ...config import Config
from ...geometry.arcs import pose_after
from ...geometry.points import with_radius
from ...geometry.transform import Transform
from ...perception.scene import Scene
from ...world.nearby import NearbyMaps
from ...world.obstacles import Obstacles
from ...world.shape_points import ShapePoints
from ..base import Robot, Stroke
from ..layout import RowLayout
from ..step_result import SLOTS, StepResult
from .explain import explain
from .limits import Limits
from .margin import SWING, Margin
from .motion import WheeledMotion
from .sidestep import Manoeuvre
from .solver import SQUEEZE, Problem, Solver

APPROACH_RATE = 7.0
MOST_GAIN = 0.7
"""A step may use up spare clearance at this rate, in 1/s, but no more than this share of it."""
LONGEST_COMMAND = 1e3


class WheeledRobot(Robot):
    """Commands are twists in the robot's frame."""

    command_topic = 'cmd_vel'
    command_message = 'Twist'
    stops_by_itself = True
    zero = ZERO
    motion: WheeledMotion
    sidestep: Manoeuvre

    def __init__(self, config: Config, in_shadow: bool) -> None:
        super().__init__(config)
        self.limits = Limits(config)
        self.obstacles = Obstacles(config.obstacles, with_facets=False)
        self.layout = RowLayout([('nearest', SLOTS)], self.limits.groups, with_live=False)
        self.motion = WheeledMotion(config, in_shadow)
        self.sidestep = Manoeuvre(config, self.body, self.motion)
        self.settling_time = config.longest_hold
        self.braking = self.limits.braking
        self.warning = (
            None if self.body.reach else 'the robot has no size. Set footprint or robot_radius'
        )
        self.margin = Margin(config, self.body, self.limits)
        self.solver = Solver(config, self.body, self.limits, self.margin)
        self._room, self._was_held = self.margin.whole, False
        self._shapes = ShapePoints(self.obstacles) if config.obstacles else None
        self._maps = NearbyMaps()
        self._may_overlap = True
        self._near: Array = np.empty((0, 2))

    def take_over(self, previous: Robot) -> None:
        assert isinstance(previous, WheeledRobot)
        self.motion = previous.motion
        self.motion.config = self.config
        self.sidestep = Manoeuvre(self.config, self.body, self.motion)

    def follow(self, nominal: Vector, scene: Scene) -> StepResult:
        motion, nominal = self.motion, shortened(nominal, LONGEST_COMMAND)
        top_speed = self.top_speed(scene, math.atan2(nominal[1], nominal[0]))
        if nominal[2]:
            wish = self.limits.clamped(nominal, top_speed)
            if (share := self._share_in_view(wish, scene)) < 1:
                nominal = [share * part for part in wish]
        result = self._solve(nominal, scene, motion.velocity, top_speed)
        vx, vy, wz = twist = result.u.tolist()
        if (vy or wz) and (share := self._share_in_view(twist, scene)) < 1:
            caps = min(share * math.hypot(vx, vy), top_speed), share * abs(wz) or math.inf
            result = self._solve(nominal, scene, motion.velocity, *caps)
        self._was_held = self.margin.can_shrink and self.layout.obstacle_acts(result.multipliers)
        self._room = self._left
        if motion.following.overtaken and self._is_blocked(motion.measured, scene):
            result.u[:], result.status = self.plain_brake(), Status.CUT_BACK
        if self.config.sidestep and len(self._near):
            x, y, _ = Transform.planar(*motion.pose).inverted().point((*self._near.mean(axis=0), 0))
            self.sidestep.lean = math.sin(math.atan2(y, x) - math.atan2(nominal[1], nominal[0]))
        return result

    def brake(self, scene: Scene) -> StepResult:
        braked = self.plain_brake()
        result = self._solve(braked, scene, self.motion.velocity)
        result.u[:] = braked
        return result

    def idle(self, scene: Scene) -> StepResult:
        return self._solve(ZERO, scene, ZERO)

    def holding(self, result: StepResult) -> Array:
        return np.asarray(self._near[result.multipliers[: len(self._near)] > 0])

    def plain_brake(self) -> Vector:
        return self.limits.braked(self.motion.velocity, self.motion.elapsed)

    def braking_time(self) -> float:
        return self.limits.stopping_time(self.motion.velocity)

    def notices(self) -> list[tuple[str, str]]:
        following = self.motion.following
        if not (following.is_stalled or following.overtaken):
            return []
        how = 'faster' if following.overtaken else 'slower'
        text = (
            f'the base is not following: it is {how} than commanded, as after an emergency stop, '
            'behind a mux or within a deadband. If it is none of these, check max_accel, '
            'max_decel and delay'
        )
        return [('not following', text)]

    def sketch(self, result: StepResult, nominal: Vector, scene: Scene) -> list[Stroke]:
        pose, twist = result.position.tolist(), result.u.tolist()
        outline = with_radius(self.body.outline())

        def placed(time: float) -> Array:
            return Transform.planar(*pose_after(pose, twist, time)).points(outline)[:, :2]

        def path(command: Vector) -> Array:
            return np.array([pose_after(pose, command, t)[:2] for t in np.linspace(0, 1, 11)])

        times = np.linspace(0, self.limits.sweep_time(twist), 5)[1:]
        return [
            Stroke('footprint', 'lines', [placed(0.0)]),
            Stroke('sweep', 'lines', list(map(placed, times))),
            Stroke('nominal_command', 'lines', [path(nominal)]),
            Stroke('safe_command', 'lines', [path(twist)]),
            Stroke('active_rows', 'dots', [self.holding(result)]),
        ]

    def explain(self) -> list[str]:
        return explain(self.config, self.limits, self.margin)

    def _share_in_view(self, twist: Vector, scene: Scene) -> float:
        """The share of a twist whose way to a stop starts and ends in directions that are seen.

        A tight curve or a slide can lead out of a camera's view, although the command does not.
        """
        speed, bearing = math.hypot(twist[0], twist[1]), math.atan2(twist[1], twist[0])
        late = self.config.delay + self.config.longest_hold

        def is_seen(share: float) -> bool:
            time = late + self.limits.sweep_time([share * part for part in twist])
            ends = bearing, bearing + share * twist[2] * time
            return all(share * speed <= self.top_speed(scene, end) + 1e-9 for end in ends)

        if is_seen(1.0):
            return 1.0
        low, high = 0.0, 1.0
        for _ in range(10):
            middle = (low + high) / 2
            low, high = (middle, high) if is_seen(middle) else (low, middle)
        return low

    def _is_blocked(self, twist: Vector, scene: Scene) -> bool:
        """Whether a base that kept this twist would have to be braked."""
        return self.layout.obstacle_acts(self._solve(twist, scene, twist).multipliers)

    def _solve(
        self,
        command: Vector,
        scene: Scene,
        last: Vector,
        top_speed: float = math.inf,
        top_turn_rate: float = math.inf,
    ) -> StepResult:
        motion, limits, elapsed = self.motion, self.limits, self.motion.elapsed
        braked = limits.braked(last, elapsed)
        step = (limits.decel + max(limits.accel, limits.decel)) * elapsed
        span = step, step * limits.sideways, 2 * limits.turn_accel * elapsed
        margin, top_pace, share = self.margin, math.inf, 1.0
        if margin.can_shrink:
            width = margin.for_step(last, elapsed, self._room, self._was_held)
            top_pace = margin.pace_within(min(width, self._room / SQUEEZE))
            share = width / margin.whole
        corners = min(scene.speed_cap, top_pace / SWING) / (
            self.body.reach - self.body.radius or 1e-9
        )
        top_turn_rate = min(top_turn_rate, scene.turn_cap, corners)
        rows = limits.rows(command, last, braked, elapsed, min(top_speed, top_pace), top_turn_rate)
        gain = min(APPROACH_RATE * elapsed, MOST_GAIN)
        problem = Problem(motion.pose, last, braked, command, span, gain, rows, share)
        clouds, overlap = self._points(scene, limits.sweep_time(last))
        result, self._near, self._left = self.solver.solve(problem, clouds)
        result.min_clearance = min(result.min_clearance, overlap)
        if result.min_clearance <= 0:
            self._may_overlap = True
        return result

    def _points(self, scene: Scene, sweep_time: float) -> tuple[tuple[Array, ...], float]:
        """All that is near, and the clearance from the shapes that the robot overlaps."""
        if scene.heeds_nothing:
            return (), math.inf
        if not (scene.maps or self._shapes or self.config.live_obstacles):
            return (scene.points,), math.inf
        motion, overlap = self.motion, math.inf
        fixed = self._maps.points(scene, motion.pose, self.horizon)
        if self._shapes:
            points = self._shapes.near(motion.pose, self.horizon)
            if self._may_overlap or motion.displaced:
                escape = self._shapes.escape(motion.pose, self.body, points)
                self._may_overlap, motion.displaced = bool(escape), False
                points, overlap = escape or (points, overlap)
            fixed.append(points)
        if motion.doubt and self._shapes:  # the pose has jumped, and may jump back
            others = np.array([*motion.pose[:2], 0]) + motion.doubt
            fixed.append(self._shapes.near(others.tolist(), self.horizon) - (*motion.doubt, 0))
        if len(live := scene.live):
            now = with_radius(live['origin'] + scene.live_age * live['velocity'], live['radius'])
            fixed.append(now)
            for share in (0.5, 1.0) if live['velocity'].any() else ():  # and where they will be
                later = now + np.c_[share * sweep_time * live['velocity'], np.zeros(len(live))]
                gaps = np.hypot(*(later[:, :2] - motion.position).T) - later[:, 3]
                fixed.append(later[gaps > self.body.reach])
        return (scene.points, *fixed), overlap
