"""A wheeled base, as the supervisor sees it."""

import math
from typing import NamedTuple

import numpy as np

from ...basics.messages import Command
from ...basics.status import Status
from ...basics.vectors import ZERO, Array, Vector, shortened
from ...config import Config
from ...geometry.transform import Transform
from ...perception.reading import NOWHERE
from ...perception.scene import Scene
from ...world.obstacles import Obstacles
from ..base import Robot, Stroke
from ..layout import RowLayout
from ..step_result import SLOTS, StepResult
from ..way_to_rest import WayToRest
from .encounters import NO_ROW, Encounters
from .explain import explain
from .giving_way import GivingWay
from .limits import Limits, Row, largest_share
from .margin import SWING, Margin
from .motion import WheeledMotion
from .sidestep import Manoeuvre
from .sketch import sketch
from .solver import SQUEEZE, Answer, Problem, Solver
from .surroundings import Near, Surroundings
from .walkers import Walkers

APPROACH_RATE = 7.0
MOST_GAIN = 0.7
"""A step may use up spare clearance at this rate, in 1/s, but no more than this share of it."""
LONGEST_COMMAND = 1e3
NO_ROOM = (
    "walker_speed holds the robot, as something is too near. 'cbf-filter check' gives the room"
)


class Caps(NamedTuple):
    """What a step has to keep to, beside the limits and the points."""

    speed: float = math.inf
    turn_rate: float = math.inf
    moving: Row = NO_ROW


NO_CAPS = Caps()


class WheeledRobot(Robot):
    """Commands are twists in the robot's frame."""

    command_topic = 'cmd_vel'
    command_message = 'Twist'
    stops_by_itself = True
    zero = ZERO
    motion: WheeledMotion
    sidestep: Manoeuvre

    def __init__(self, config: Config, in_shadow: bool) -> None:
        self.limits = Limits(config)
        super().__init__(config, self.limits.braking)
        self.obstacles = Obstacles(config.obstacles, with_facets=False)
        self._has_moving_row = config.live_obstacles or (config.track_motion and config.has_sensors)
        last = [('moving', 1)] * self._has_moving_row
        self.layout = RowLayout([('nearest', SLOTS)], self.limits.groups, False, last)
        self.motion = WheeledMotion(config, in_shadow)
        self.sidestep = Manoeuvre(config, self.body, self.motion)
        self.settling_time = config.longest_hold
        self.warning = (
            None if self.body.reach else 'the robot has no size. Set footprint or robot_radius'
        )
        self.margin = Margin(config, self.body, self.limits)
        self.solver = Solver(config, self.body, self.limits, self.margin)
        self._arm = self.body.reach - self.body.radius  # a disc sweeps nothing new as it turns
        shapes = self.obstacles if config.obstacles else None
        self._surroundings = Surroundings(shapes, self.body, self.rig.horizon)
        self.encounters = Encounters(self.body, self.limits, config.safety_margin)
        self._giving_way = GivingWay(config, self.body, self.limits, self.encounters)
        self.walkers = Walkers(config, self.limits, self._arm)
        self._room, self._was_held, self._lacks_room = self.margin.whole, False, False
        self._places: Array = np.empty((0, 2))

    def take_over(self, previous: Robot) -> None:
        assert isinstance(previous, WheeledRobot)
        self.motion = previous.motion
        self.motion.config = self.config
        self.sidestep = Manoeuvre(self.config, self.body, self.motion)

    def follow(self, nominal: Vector, scene: Scene) -> StepResult:
        motion, nominal = self.motion, shortened(nominal, LONGEST_COMMAND)
        near = self._surroundings.near(scene, motion)
        if self._is_in_the_open(scene, near):
            caps, answer = NO_CAPS, self._solve(nominal, scene, near)
        else:
            caps = Caps(self.in_view.top_speed(scene, math.atan2(nominal[1], nominal[0])))
            wish = self._mannered(nominal, scene, near, caps)
            answer, caps = self._in_time(wish, scene, near, caps)
            if len(near.movers):
                answer = self._clear_of_movers(answer, wish, scene, near, caps)
        result, self._places, self._room = answer
        self._was_held = self.margin.can_shrink and self.layout.obstacle_acts(result.multipliers)
        if result.status is Status.NOMINAL and self._giving_way.acts:
            result.status = Status.GIVING_WAY
        if min(result.barriers.tolist()) < -self.margin.least and self.config.steer:
            self._take_way_out(result, scene, near, caps)
        if motion.following.overtaken and self._is_blocked(motion.measured, scene, near):
            result.u[:], result.status = self.plain_brake(), Status.CUT_BACK
        if self.config.sidestep and len(self._places):
            x, y, _ = (
                Transform.planar(*motion.pose).inverted().point((*self._places.mean(axis=0), 0))
            )
            self.sidestep.lean = math.sin(math.atan2(y, x) - math.atan2(nominal[1], nominal[0]))
        return result

    def brake(self, scene: Scene) -> StepResult:
        return self._imposed(self.plain_brake(), scene, self.motion.velocity)

    def idle(self, scene: Scene) -> StepResult:
        return self._imposed(ZERO, scene, ZERO)

    def holding(self, result: StepResult) -> Array:
        return np.asarray(self._places[result.multipliers[: len(self._places)] > 0])

    def plain_brake(self) -> Vector:
        return self.limits.braked(self.motion.velocity, self.motion.held)

    def way_to_rest(self, sent: Command) -> WayToRest | None:
        time = self.limits.stopping_time((*sent.linear[:2], sent.angular[2]))
        return WayToRest((*sent.linear, *sent.angular), time) if time else None

    def braking_time(self) -> float:
        return self.limits.stopping_time(self.motion.velocity)

    def notices(self) -> list[tuple[str, str]]:
        following, notices = self.motion.following, [('no room', NO_ROOM)] * self._lacks_room
        if not (following.is_stalled or following.overtaken):
            return notices
        how = 'faster' if following.overtaken else 'slower'
        text = (
            f'the base is not following: it is {how} than commanded, as after an emergency stop, '
            'behind a mux or within a deadband. If it is none of these, check max_accel, '
            'max_decel and delay'
        )
        return [*notices, ('not following', text)]

    def sketch(self, result: StepResult, nominal: Vector, scene: Scene) -> list[Stroke]:
        return sketch(self.body, self.limits, result, nominal, self.holding(result))

    def explain(self) -> list[str]:
        return explain(self.config, self.limits, self.margin, self.walkers)

    def _has_company(self, near: Near) -> bool:
        return bool(len(near.movers) or len(near.bystanders) or self._giving_way.acts)

    def _is_in_the_open(self, scene: Scene, near: Near) -> bool:
        """Whether nothing but the points and the limits can bear on this step."""
        fastest = max(
            self.limits.speed, self.limits.reverse_speed, math.hypot(*self.motion.velocity[:2])
        )
        return self.in_view.least_top_speed(scene) > fastest and not (
            self.config.walker_speed or self._has_company(near)
        )

    def _mannered(self, nominal: Vector, scene: Scene, near: Near, caps: Caps) -> Vector:
        """The command, after giving way, and slowed along its arc to where it can stop in time."""
        motion, giving_way = self.motion, self._giving_way
        has_company = self._has_company(near)
        if not (nominal[2] or has_company or self.config.walker_speed):
            return nominal
        wish = self.limits.clamped(nominal, caps.speed)
        if has_company:
            advice = giving_way.advise(wish, motion, near)
            if advice is not wish:
                nominal = wish = self.limits.clamped(advice, caps.speed)
        clearance = (
            self._solve(ZERO, scene, near).result.min_clearance if self.config.walker_speed else 0
        )
        share = self._share_in_time(wish, scene, clearance)
        self._lacks_room = any(wish) and not share and bool(self.config.walker_speed)
        return nominal if share == 1 else [share * part for part in wish]

    def _in_time(self, wish: Vector, scene: Scene, near: Near, caps: Caps) -> tuple[Answer, Caps]:
        """Steering or sliding may have led out of view, although the wish did not."""
        answer = self._solve(wish, scene, near, caps)
        vx, vy, wz = twist = answer.result.u.tolist()
        if vy or wz or self.config.walker_speed:
            share = self._share_in_time(twist, scene, answer.result.min_clearance)
            if share < 1:
                caps = caps._replace(
                    speed=min(share * math.hypot(vx, vy), caps.speed), turn_rate=share * abs(wz)
                )
                answer = self._solve(wish, scene, near, caps)
                if (
                    self.config.walker_speed
                    and self._share_in_time(
                        answer.result.u.tolist(), scene, answer.result.min_clearance
                    )
                    < 1
                ):
                    answer.result.u[:], answer.result.status = self.plain_brake(), Status.CUT_BACK
        return answer, caps

    def _share_in_time(self, twist: Vector, scene: Scene, clearance: float) -> float:
        """The share of a twist whose stop stays in view, and is over before walkers come."""
        speed, bearing = math.hypot(twist[0], twist[1]), math.atan2(twist[1], twist[0])
        late = self.config.delay + self.config.longest_hold

        def is_seen(share: float) -> bool:
            time = late + self.limits.sweep_time([share * part for part in twist])
            ends = bearing, bearing + share * twist[2] * time
            return all(share * speed <= self.in_view.top_speed(scene, end) + 1e-9 for end in ends)

        share = 1.0 if speed <= self.in_view.least_top_speed(scene) else largest_share(is_seen)
        if not self.config.walker_speed or scene.heeds_nothing:
            return share
        reach = np.max([NOWHERE, *scene.reach.values()], axis=0)
        clearance = min(clearance, float(reach.min(where=reach > 0, initial=math.inf)))
        return min(share, self.walkers.share(twist, self.motion.velocity, scene.oldest, clearance))

    def _clear_of_movers(
        self, answer: Answer, wish: Vector, scene: Scene, near: Near, caps: Caps
    ) -> Answer:
        """Add their row if the answer needs it. The result has passed their check, or brakes."""
        braked, encounters = self.plain_brake(), self.encounters
        found = encounters.row(braked, answer.result.u, near.movers, self._gain())
        if not found:
            return answer

        def is_clear(answer: Answer) -> bool:
            twist = answer.result.u.tolist()
            return twist == list(braked) or encounters.is_clear(twist, near.movers)

        row, last_good = found
        answer = self._in_time(wish, scene, near, caps._replace(moving=row))[0]
        if not is_clear(answer):
            other = self._in_time(last_good.tolist(), scene, near, caps)[0]
            answer.result.u[:] = other.result.u if is_clear(other) else braked
            answer.result.status = Status.CUT_BACK
        return answer

    def _take_way_out(self, result: StepResult, scene: Scene, near: Near, caps: Caps) -> None:
        """Swerve if braking would touch a point, and that passes every check of an answer."""
        braked = self.plain_brake()
        if result.min_clearance <= 0 or not any(braked):
            return
        twist = self.solver.way_out(self._problem(braked, scene, caps), near.points)
        if twist is None or self._share_in_time(twist.tolist(), scene, result.min_clearance) < 1:
            return
        if self.encounters.is_clear(twist.tolist(), near.movers):
            result.u[:], result.status = twist, Status.CUT_BACK

    def _is_blocked(self, twist: Vector, scene: Scene, near: Near) -> bool:
        """Whether a base that kept this twist would have to be braked."""
        return self.layout.obstacle_acts(
            self._solve(twist, scene, near, last=twist).result.multipliers
        )

    def _imposed(self, twist: Vector, scene: Scene, last: Vector) -> StepResult:
        near = self._surroundings.near(scene, self.motion)
        result, self._places, _ = self._solve(twist, scene, near, last=last)
        result.u[:], self._lacks_room = twist, False
        self._giving_way.reset()
        return result

    def _gain(self) -> float:
        return min(APPROACH_RATE * self.motion.elapsed, MOST_GAIN)

    def _solve(
        self,
        command: Vector,
        scene: Scene,
        near: Near,
        caps: Caps = NO_CAPS,
        last: Vector | None = None,
    ) -> Answer:
        answer = self.solver.solve(self._problem(command, scene, caps, last), near.points)
        answer.result.min_clearance = min(answer.result.min_clearance, near.overlap)
        self._surroundings.may_overlap |= answer.result.min_clearance <= 0
        return answer

    def _problem(
        self, command: Vector, scene: Scene, caps: Caps, last: Vector | None = None
    ) -> Problem:
        motion, limits, elapsed = self.motion, self.limits, self.motion.elapsed
        last = last or motion.velocity
        braked = limits.braked(last, motion.held)
        step = (limits.decel + max(limits.accel, limits.decel)) * motion.held
        span = step, step * limits.sideways, 2 * limits.turn_accel * motion.held
        margin, top_pace, share = self.margin, math.inf, 1.0
        if margin.can_shrink:
            width = margin.for_step(last, elapsed, self._room, self._was_held)
            top_pace, share = (
                margin.pace_within(min(width, self._room / SQUEEZE)),
                width / margin.whole,
            )
        corners = min(scene.speed_cap, top_pace / SWING) / (self._arm or 1e-9)
        tops = min(caps.speed, top_pace), min(caps.turn_rate, scene.turn_cap, corners)
        rows = limits.rows(command, last, braked, elapsed, *tops)
        if self._has_moving_row:
            rows.append(caps.moving)
        return Problem(motion.pose, last, braked, command, span, self._gain(), rows, share)
