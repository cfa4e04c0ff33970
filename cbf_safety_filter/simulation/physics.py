"""A differential drive whose wheels slip and whose body pitches. Needs mujoco."""

import math
from collections.abc import Mapping
from typing import Any

import mujoco
import numpy as np

from ..basics.vectors import Array, Vector
from .wheeled import TICK, limited
from .world import World

WHEEL, TRACK, STEP = 0.06, 0.28, 0.002
OBSTACLES = np.array([0, 1, 0, 0, 0, 0], np.uint8)

_MODEL = """
<mujoco>
  <option timestep="{step}" integrator="implicitfast" cone="elliptic" impratio="5"/>
  <worldbody>
    <geom type="plane" size="0 0 1" contype="2" conaffinity="2"/>
    {posts}
    <body name="base" pos="{x} {y} {wheel}" quat="{w} 0 0 {z}">
      <freejoint/>
      <geom name="hull" type="box" size="0.21 0.165 0.04" pos="0 0 0.01" mass="8"/>
      {casters}
      {wheels}
    </body>
  </worldbody>
  <actuator>
    <velocity joint="left" kv="5" forcerange="-6 6"/>
    <velocity joint="right" kv="5" forcerange="-6 6"/>
  </actuator>
</mujoco>"""
_CASTER = '<geom type="sphere" size="0.02" pos="{} 0 -0.0395" mass="0.1" condim="1" priority="1" contype="2" conaffinity="2"/>'  # noqa: E501
_WHEEL = """
      <body pos="0 {} 0">
        <joint name="{}" axis="0 1 0" armature="0.005"/>
        <geom type="sphere" size="{}" mass="0.5" friction="1.2" contype="2" conaffinity="2"/>
      </body>"""


class PhysicalBase:
    """It is 0.42 by 0.33 m. Its controller limits each axis, and sets wheel speeds."""

    def __init__(self, world: World, robot: Mapping[str, Any], start: Vector) -> None:
        posts = (
            f'<geom type="cylinder" size="{r} 0.3" pos="{c.real} {c.imag} 0.3" group="1"/>'
            for c, r in world.posts[['center', 'radius']].tolist()
        )
        x, y, yaw = start
        text = _MODEL.format(
            **{
                'step': STEP,
                'wheel': WHEEL,
                'x': x,
                'y': y,
                'w': math.cos(yaw / 2),
                'z': math.sin(yaw / 2),
            },
            posts='\n'.join(posts),
            casters=_CASTER.format(0.17) + _CASTER.format(-0.17),
            wheels=_WHEEL.format(TRACK / 2, 'left', WHEEL)
            + _WHEEL.format(-TRACK / 2, 'right', WHEEL),
        )
        self._model = mujoco.MjModel.from_xml_string(text)
        self._data = mujoco.MjData(self._model)
        mujoco.mj_forward(self._model, self._data)
        self._robot, self._hull = robot, self._model.geom('hull').id
        self._target: Vector = (0.0, 0.0, 0.0)
        self.pose = start
        self.twist: Vector = self._target
        self.touched = False
        """Whether MuJoCo has ever found the hull in contact."""

    def drive(self, command: Vector) -> None:
        """Follow a twist for one TICK."""
        data = self._data
        self._target = speed, _, turn = limited(self._target, command, self._robot, TICK)
        data.ctrl[:] = (speed - turn * TRACK / 2) / WHEEL, (speed + turn * TRACK / 2) / WHEEL
        mujoco.mj_step(self._model, data, round(TICK / STEP))
        self.touched |= bool((data.contact.geom == self._hull).any())
        x, y, _, w, _, _, z = data.qpos[:7].tolist()
        left, right = (WHEEL * data.qvel[6:8]).tolist()
        yaw = self.pose[2]
        self.pose = x, y, yaw + math.remainder(2 * math.atan2(z, w) - yaw, math.tau)
        self.twist = (left + right) / 2, 0.0, (right - left) / TRACK

    def cast(self, origins: Array, ways: Array) -> tuple[Array, Array]:
        """As for a `World`, but by MuJoCo, and with all rays from the first origin."""
        ranges, hits = np.empty(len(ways)), np.empty(len(ways), np.int32)
        mujoco.mj_multiRay(
            self._model, self._data, origins[0], ways.ravel(), OBSTACLES, True, -1, hits, ranges,
            None, len(ways), 100.0,
        )  # fmt: skip
        return np.where(ranges < 0, np.inf, ranges), np.ones(len(ways))
