"""The double integrator, as the supervisor sees it."""

import math
from dataclasses import replace
from typing import ClassVar

import numpy as np

from ...basics.messages import Command
from ...basics.status import Status
from ...basics.vectors import Array, Vector
from ...config import Config
from ...geometry.movers import RADIUS
from ...geometry.points import with_radius
from ...perception.scene import Scene
from ...world.live import ball_pieces
from ..base import Robot, Stroke
from ..step_result import SLOTS, StepResult, folded
from ..way_to_rest import WayToRest
from .caution import Caution
from .explain import explain
from .landing import SPEED as LANDING_SPEED
from .motion import AcceleratedMotion
from .rows import RowBuilder
from .sensed import SensedPieces
from .sidestep import OutlineFollower
from .solver import Solver

ARROW_SCALE = 0.5
"""Metres for each m/s^2."""


class DoubleIntegrator(Robot):
    """Rows are built for accelerations in the world frame. `motion` relates commands to those."""

    command_topic = 'cmd_accel'
    command_message = 'Accel'
    motion_type: ClassVar[type[AcceleratedMotion]] = AcceleratedMotion
    motion: AcceleratedMotion

    def __init__(self, config: Config, in_shadow: bool) -> None:
        super().__init__(config, ((config.max_accel or 2.0) - config.max_push) / 2)
        self._sensed = SensedPieces(config) if config.sources else None
        self._live = Scene().live
        self._in_slots: tuple[Array, Array] = self._live, np.empty(0, int)
        """The sensed pieces of the latest step, and which of them its result shows."""
        self.rows = rows = RowBuilder(config)
        self.obstacles, self.layout = rows.obstacles, rows.layout
        self.motion = self.motion_type(config, in_shadow)
        self.zero, self._still = self.motion.at_rest, [0.0] * config.dimension
        self.is_direct = not (config.takes_velocities or config.command_includes_gravity)
        """Whether a command is the acceleration itself."""
        self._solver, self._caution = Solver(rows), Caution(config, self.in_view, rows.limits)
        self.sidestep = OutlineFollower(config, self._solver, self.motion)
        self.settling_time = 1 / rows.barrier.rate
        self.warning = rows.barrier.warning()

    def take_over(self, previous: Robot) -> None:
        assert isinstance(previous, DoubleIntegrator)
        self.motion = previous.motion
        self.motion.config = self.motion.intrusion.config = self.config
        if self._sensed and previous._sensed:
            self._sensed.landing.floor = previous._sensed.landing.floor
        self.motion.displace()  # the margins may have moved instead
        self.sidestep = OutlineFollower(self.config, self._solver, self.motion)

    def follow(self, nominal: Vector, scene: Scene) -> StepResult:
        self.motion.hold.let_go()
        return self._filtered(nominal, scene)

    def _filtered(self, nominal: Vector, scene: Scene) -> StepResult:
        if self.is_direct:
            return self._shown(self._follow(nominal, scene))
        result = self._shown(self._follow(self.motion.acceleration(nominal), scene))
        if result.status is Status.NOMINAL:  # to the last digit
            result.u[:] = result.u_nom[:] = nominal
        return result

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
        result = self._solve(self._braking(), scene)
        result.status = Status.INVALID_INPUT
        return result

    def brake(self, scene: Scene) -> StepResult:
        motion = self.motion
        if self.config.keep_streaming and not motion.blind:
            velocity = motion.to_cancel()[0]
            motion.hold.update(motion.time, motion.position, velocity, 2 * self.settling_time)
        else:
            motion.hold.let_go()
        return self._shown(self._solve(self._braking(), scene))

    def idle(self, scene: Scene) -> StepResult:
        zero = self._still
        self._take_live(scene)
        result = self._solver.solve(self.motion.position, zero, zero, scene.live_age, math.inf)
        result.u[:], result.u_nom[:], result.multipliers[:] = self.zero, self.zero, 0
        return self._folded(result)

    def rest(self, scene: Scene) -> StepResult:
        """Blind on a slope, the command that the base holds until its timeout must not be zero."""
        self._coast(scene)
        result, (_, push) = self.idle(scene), self.motion.to_cancel()
        if self.motion.blind and any(push):
            result.u[:] = self.motion.command(self._solver.braking(self._still, 0.0, push))
        return result

    def is_endangered(self, scene: Scene) -> bool:
        return self.layout.obstacle_acts(self._folded(self._coast(scene)).multipliers)

    def holding(self, result: StepResult) -> Array:
        pieces, shown = self._in_slots
        acts = result.multipliers[self.obstacles.configured :][: len(shown)] > 0
        return np.asarray(pieces['origin'][shown[acts], :2])

    def plain_brake(self) -> Vector:
        return self.motion.command(self._braking())

    def _braking(self) -> Vector:
        """A predicted velocity has no noise, so a blind brake can end sooner."""
        motion, (velocity, push) = self.motion, self.motion.to_cancel()
        firm = motion.blind and self.rows.barrier.tolerates_noise
        rate = 1 / self.config.longest_hold if firm else self.rows.barrier.rate
        if motion.hold.place:
            pull, rate = motion.hold.pull(motion.position, motion.push(), rate)
            push = [x - y for x, y in zip(push, pull, strict=True)]
        return self._solver.braking(velocity, rate, push)

    def way_to_rest(self, sent: Command) -> WayToRest | None:
        longest = 4 * self.braking_time() + 20 * self.config.longest_hold
        return self.motion.way_to_rest(sent, self.rows.limits, longest)

    def braking_time(self) -> float:
        return max(
            self.rows.limits.weighted(self.motion.velocity) / self.rows.limits.hardest,
            self.motion.turning.braking_time(self.config),
        )

    def _coast(self, scene: Scene) -> StepResult:
        self.motion.intrusion.relax()
        return self._solve(self.motion.acceleration(self.zero), scene)

    def _solve(self, nominal: Vector, scene: Scene) -> StepResult:
        motion, intrusion = self.motion, self.motion.intrusion
        self._take_live(scene)
        if self._sensed:
            self._look_around(self._sensed, nominal, scene)
        self.rows.set_drift(motion.drift())
        if self.config.tilts:
            self.rows.set_headroom(motion.headroom())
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
        motion, config, caution = self.motion, self.config, self._caution
        aim = motion.aim(nominal) if config.dimension == 3 else None
        pieces = sensed.update(scene, motion, aim, self.rig.horizon)
        if pieces is not None:
            self.rows.set_sensed(pieces)
        if config.has_sensors and config.max_speed:
            seen = (
                caution.in_space(motion, aim, scene)
                if aim
                else caution.in_plane(motion, nominal, scene)
            )
            seen = seen if sensed.landing.floor is None else min(seen, LANDING_SPEED)
            reachable = math.hypot(*motion.velocity) - self.rows.limits.speed_band
            self.rows.set_top_speed(max(seen, reachable, 1e-3))

    def notices(self) -> list[tuple[str, str]]:
        return self._caution.notices(self.motion.velocity)

    def _shown(self, result: StepResult) -> StepResult:
        """In terms of commands."""
        if not self.is_direct:
            u, u_nom = (np.array(self.motion.command(x.tolist())) for x in (result.u, result.u_nom))
            result = replace(result, u=u, u_nom=u_nom)
        return self._folded(result)

    def _folded(self, result: StepResult) -> StepResult:
        if self._sensed:
            rows = slice(self.obstacles.configured, self.obstacles.fixed)
            self._in_slots = self.obstacles.pieces[rows], folded(result, rows, SLOTS)
        return result

    def sketch(self, result: StepResult, nominal: Vector, scene: Scene) -> list[Stroke]:
        """Each acting row is drawn as its share of the correction; together they join the tips."""
        start, wish = result.position, self.motion.acceleration(result.u_nom.tolist())
        shares = self._solver.corrections(result, wish, scene.live_age)
        sums = np.array([wish, *shares]).cumsum(axis=0)
        links = [self.motion.command(each) for each in sums.tolist()]
        chain = start + ARROW_SCALE * np.array(links)
        return [
            Stroke('nominal_command', 'arrow', [start + ARROW_SCALE * np.outer([0, 1], nominal)]),
            Stroke('safe_command', 'arrow', [start + ARROW_SCALE * np.outer([0, 1], result.u)]),
            Stroke('active_rows', 'lines', [chain] if shares and result.multipliers.any() else []),
        ]

    def explain(self) -> list[str]:
        return explain(self.config, self.rows.barrier)


def _passes(result: StepResult) -> bool:
    return math.dist(result.u, result.u_nom) < 1e-9
