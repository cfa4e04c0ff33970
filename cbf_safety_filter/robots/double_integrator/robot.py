"""The double integrator, as the supervisor sees it."""

import math

import numpy as np

from ...basics.messages import Command
from ...basics.status import Status
from ...basics.vectors import Array, Vector, shortened
from ...config import Config
from ...geometry.movers import RADIUS
from ...geometry.points import with_radius
from ...geometry.rotation import yaw_of
from ...perception.scene import Scene
from ...world.live import ball_pieces
from ..base import Robot, Stroke, WayToRest
from ..step_result import SLOTS, StepResult, folded
from .explain import explain
from .motion import AcceleratedMotion
from .rows import RowBuilder
from .sensed import SensedPieces
from .sidestep import OutlineFollower
from .solver import Solver

ARROW_SCALE = 0.5
"""Metres for each m/s^2."""


class DoubleIntegrator(Robot):
    """Commands are accelerations in the world frame."""

    command_topic = 'cmd_accel'
    command_message = 'Accel'
    motion: AcceleratedMotion

    def __init__(self, config: Config, in_shadow: bool) -> None:
        super().__init__(config)
        self.zero = [0.0] * config.dimension
        self.braking = ((config.max_accel or 2.0) - config.max_push) / 2
        self._sensed = SensedPieces(config) if config.sources else None
        self._live = Scene().live
        self._in_slots: tuple[Array, Array] = self._live, np.empty(0, int)
        """The sensed pieces of the latest step, and which of them its result shows."""
        self.rows = rows = RowBuilder(config)
        self.obstacles, self.layout = rows.obstacles, rows.layout
        self.motion = AcceleratedMotion(config, in_shadow)
        self._solver = Solver(rows)
        self.sidestep = OutlineFollower(config, self._solver, self.motion)
        self.settling_time = 1 / rows.barrier.rate
        self.warning = rows.barrier.warning()

    def take_over(self, previous: Robot) -> None:
        assert isinstance(previous, DoubleIntegrator)
        self.motion = previous.motion
        self.motion.config = self.motion.intrusion.config = self.config
        self.motion.displace()  # the margins may have moved instead
        self.sidestep = OutlineFollower(self.config, self._solver, self.motion)

    def follow(self, nominal: Vector, scene: Scene) -> StepResult:
        return self._folded(self._follow(nominal, scene))

    def _follow(self, nominal: Vector, scene: Scene) -> StepResult:
        result, doubt = self._solve(nominal, scene), self.motion.seen.doubt
        if not doubt:
            return result
        # The pose has jumped, and may jump back: the command must suit both places.
        motion, solve = self.motion, self._solver.solve
        here = motion.position, motion.velocity
        there = [x + y for x, y in zip(motion.position, doubt, strict=False)], motion.velocity
        if _passes(solve(*there, result.u.tolist(), scene.live_age, math.inf)):
            return result
        other = solve(*there, nominal, scene.live_age, math.inf)
        if _passes(solve(*here, other.u.tolist(), scene.live_age, math.inf)):
            return other
        result = self._solve(self.plain_brake(), scene)
        result.status = Status.INVALID_INPUT
        return result

    def brake(self, scene: Scene) -> StepResult:
        return self._folded(self._solve(self.plain_brake(), scene))

    def idle(self, scene: Scene) -> StepResult:
        zero = self.zero
        self._take_live(scene)
        result = self._solver.solve(self.motion.position, zero, zero, scene.live_age, math.inf)
        result.u[:] = result.multipliers[:] = 0
        return self._folded(result)

    def rest(self, scene: Scene) -> StepResult:
        """Blind on a slope, the command that the base holds until its timeout must not be zero."""
        self._coast(scene)
        result, (_, push) = self.idle(scene), self.motion.to_cancel()
        if self.motion.blind and any(push):
            result.u[:] = self._solver.braking([0.0] * len(push), 0.0, push)
        return result

    def is_endangered(self, scene: Scene) -> bool:
        return self.layout.obstacle_acts(self._folded(self._coast(scene)).multipliers)

    def holding(self, result: StepResult) -> Array:
        pieces, shown = self._in_slots
        acts = result.multipliers[self.obstacles.configured :][: len(shown)] > 0
        return np.asarray(pieces['origin'][shown[acts], :2])

    def plain_brake(self) -> Vector:
        """A predicted velocity has no noise, so a blind brake can end sooner."""
        velocity, push = self.motion.to_cancel()
        firm = self.motion.blind and self.rows.barrier.tolerates_noise
        rate = 1 / self.config.longest_hold if firm else self.rows.barrier.rate
        return self._solver.braking(velocity, rate, push)

    def way_to_rest(self, sent: Command) -> WayToRest | None:
        longest = 4 * self.braking_time() + 20 * self.config.longest_hold
        return self.motion.way_to_rest(sent, self.rows.limits.hardest, longest)

    def braking_time(self) -> float:
        return max(
            self.rows.limits.weighted(self.motion.velocity) / self.rows.limits.hardest,
            self.motion.turn_braking_time(),
        )

    def _coast(self, scene: Scene) -> StepResult:
        self.motion.intrusion.relax()
        return self._solve(self.zero, scene)

    def _solve(self, nominal: Vector, scene: Scene) -> StepResult:
        motion, intrusion = self.motion, self.motion.intrusion
        self._take_live(scene)
        if self._sensed:
            self._look_around(self._sensed, nominal, scene)
        self.rows.set_drift(motion.drift())
        problem = motion.position, motion.velocity, nominal, scene.live_age
        result = self._solver.solve(*problem, intrusion.allowance)
        if intrusion.revise(result, motion.displaced):
            result = self._solver.solve(*problem, intrusion.allowance)
        motion.displaced = False
        return result

    def _take_live(self, scene: Scene) -> None:
        """Tracks follow the live obstacles, and are put where the same age moves them right."""
        if len(movers := scene.movers):
            velocities = with_radius(movers[:, 2:4])[:, :3]
            centers = (
                with_radius(movers[:, :2])[:, :3] + (scene.movers_age - scene.live_age) * velocities
            )
            upright = np.zeros(len(movers), bool)
            tracks = ball_pieces(
                centers, movers[:, RADIUS], velocities, upright, self.config.dimension
            )
            scene = scene._replace(live=np.concatenate([scene.live, tracks]))
        if scene.live is not self._live:
            self._live = scene.live
            self.rows.set_live(scene.live)

    def _look_around(self, sensed: SensedPieces, nominal: Vector, scene: Scene) -> None:
        """Bring in the sensed points, and limit the speed to what is seen where the robot heads."""
        motion, limits = self.motion, self.rows.limits
        pieces = sensed.update(scene, motion.position, self.horizon)
        if pieces is not None:
            self.rows.set_sensed(pieces)
        if self.config.has_sensors and self.config.max_speed:
            speed, (x, y, *_) = math.hypot(*motion.velocity), motion.velocity
            if speed < self.config.blind_speed + 0.05:
                x, y, *_ = np.add(motion.velocity, shortened(nominal, 0.3))
            bearing = math.atan2(y, x) - yaw_of(motion.seen.orientation)
            seen = self.top_speed(scene, bearing) if x or y else math.inf
            reachable = max(seen, speed - limits.speed_band, 1e-3)
            self.rows.set_top_speed(reachable)

    def _folded(self, result: StepResult) -> StepResult:
        if self._sensed:
            rows = slice(self.obstacles.configured, self.obstacles.fixed)
            self._in_slots = self.obstacles.pieces[rows], folded(result, rows, SLOTS)
        return result

    def sketch(self, result: StepResult, nominal: Vector, scene: Scene) -> list[Stroke]:
        """Each acting row is drawn as its share of the correction; together they join the tips."""
        start, shares = result.position, self._solver.corrections(result, scene.live_age)
        chain = start + ARROW_SCALE * np.cumsum([result.u_nom, *shares], axis=0)
        return [
            Stroke('nominal_command', 'arrow', [start + ARROW_SCALE * np.outer([0, 1], nominal)]),
            Stroke('safe_command', 'arrow', [start + ARROW_SCALE * np.outer([0, 1], result.u)]),
            Stroke('active_rows', 'lines', [chain] if shares and result.multipliers.any() else []),
        ]

    def explain(self) -> list[str]:
        return explain(self.config, self.rows.barrier)


def _passes(result: StepResult) -> bool:
    return math.dist(result.u, result.u_nom) < 1e-9
