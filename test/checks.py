"""Behaviour of the node that is checked both on a bare process and under launch_testing."""

import numpy as np
import pytest
from rig import wait

from cbf_safety_filter import Status, project
from cbf_safety_filter.basics.messages import seconds, xyz

CENTERS = np.array([[3, 0.5], [7, -1]])


def three_statuses(rig):
    """On the paper's scene, each status comes with the multipliers of the paper's rows."""
    rig.frozen, rig.command = True, (1, 0)
    wait(lambda: rig.safe, what='the output, which may be discovered after the status')
    for status, u_nom in enumerate([(1, 0), (8, 0), (14, 0)]):
        rig.command = u_nom
        message = rig.next_status(lambda m, u=u_nom: m.nominal.x == u[0] and m.status <= 2)
        offsets, v = xyz(message.position)[:2] - CENTERS, np.array(xyz(message.velocity)[:2])
        h = (offsets**2).sum(axis=1) - 1.25**2
        expected = project(-2 * offsets, 2 * v @ v + 8 * offsets @ v + 4 * h, u_nom)
        assert message.status == expected.status == status
        assert list(message.multipliers) == pytest.approx(expected.multipliers)
        assert list(message.barriers) == pytest.approx(h)
        assert message.correction_norm == pytest.approx(np.linalg.norm(expected.u - u_nom))
        assert (message.min_multiplier < 0) == (status == Status.ACTIVE_SET)
        stamp = message.header.stamp
        (safe,) = wait(lambda s=stamp: [m for m in rig.safe if m.header.stamp == s])
        assert xyz(safe.accel.linear)[:2] == pytest.approx(expected.u)


def lifecycle(rig):
    """From unconfigured, through every transition more than once, to finalized."""
    rig.frozen, rig.command = True, (0.1, 0)
    assert rig.state == 'unconfigured'
    for _ in range(2):
        assert not rig.transition('activate')
        assert rig.transition('configure')
        assert rig.is_silent()
        for _ in range(2):
            assert rig.transition('activate')
            rig.next_status(Status.NOMINAL)
            assert not rig.transition('cleanup')
            assert rig.transition('deactivate')
            assert rig.is_silent()
            assert not rig.u.any()
        assert rig.transition('cleanup')
    assert rig.transition('shutdown')
    assert rig.state == 'finalized'


def closed_loop(rig):
    """Watch the demo's nodes take the robot past both obstacles."""
    wait(lambda: rig.statuses, what='a status')
    wait(lambda: rig.statuses[-1].position.x > 9, 60, what='the robot to pass')
    moving = [m for m in rig.statuses if m.position.x > 0]
    assert min(m.min_clearance for m in moving) > 0
    assert {Status.NOMINAL, Status.CERTIFIED} <= {m.status for m in moving}
    assert np.diff([seconds(m.header.stamp) for m in moving]).min() > 0
