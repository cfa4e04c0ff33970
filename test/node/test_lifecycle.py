import signal
import sys

import checks
import pytest
from cbf_safety_filter.msg import ObstacleArray
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rig import wait
from scenes import PAPER, limited, write

from cbf_safety_filter import Status


@pytest.mark.usefixtures('each_executor')
def test_every_transition_works_repeatedly_and_invalid_ones_are_refused(world):
    node = world.filter(file=PAPER, autostart=False)
    checks.lifecycle(world.rig())
    assert node.stop() == 0


def test_a_failed_configure_logs_its_cause_and_can_be_mended(world):
    file = write(world.folder / 'world.yaml', limited(max_sped=1.0))
    node, rig = world.filter(file=file, autostart=False), world.rig()
    assert not rig.transition('configure')
    assert rig.state == 'unconfigured'
    node.wait_for_log("Did you mean 'max_speed'")
    level, values = rig.next_diagnostic('max_sped')
    assert (level, values['state'], values['kernel']) == (2, 'unconfigured', 'c')
    write(file, limited())
    assert rig.transition('configure')
    assert rig.next_diagnostic('inactive')[0] == 1


@pytest.mark.parametrize(
    ('text', 'cause'),
    [
        (None, 'No such file'),
        ('other: {ros__parameters: {a: 1}}', 'sections found: other'),
        ('/**: {ros__parameters: {delay: 0}}', 'allow_no_obstacles'),
    ],
)
def test_a_failed_autostart_exits_with_the_cause(world, text, cause):
    file = world.folder / 'world.yaml'
    if text:
        file.write_text(text)
    node = world.filter(file=file)
    assert node.popen.wait(30) == 1
    assert cause in node.log
    assert 'Traceback' not in node.log


@pytest.mark.usefixtures('each_executor')
@pytest.mark.parametrize('how', ['deactivate', 'shutdown', 'SIGINT', 'SIGTERM'])
def test_stopping_brakes_to_rest_and_ends_on_zero(world, how):
    node, rig = world.filter(), world.rig()
    rig.cruise()
    if how.startswith('SIG'):
        node.popen.send_signal(getattr(signal, how))
        assert node.stop(getattr(signal, how)) == 0  # a second signal must not cut it short
    else:
        assert rig.transition(how)
    assert rig.is_silent()
    assert not rig.u.any()
    assert rig.speed < 0.02
    assert node.stop() == 0
    assert 'Traceback' not in node.log


@pytest.mark.usefixtures('each_executor')
@pytest.mark.parametrize('method', ['Solver.solve', 'Supervisor._take_state'])
def test_an_exception_in_a_callback_brakes_to_rest(world, method):
    trigger = world.folder / 'trigger'
    code = f"""
import os, sys
from cbf_safety_filter.robots.double_integrator.solver import Solver
from cbf_safety_filter.ros.main import main
from cbf_safety_filter.supervisor import Supervisor
def failing(*arguments, original={method}, **options):
    if os.path.exists({str(trigger)!r}):
        raise RuntimeError('injected')
    return original(*arguments, **options)
{method} = failing
sys.exit(main())
"""
    node, rig = world.filter(command=[sys.executable, '-c', code]), world.rig()
    rig.cruise()
    trigger.touch()
    assert node.popen.wait(30) == 1
    rig.wait_for_rest(0.1)
    assert 'injected' in node.log


def test_deactivation_ends_even_if_the_robot_never_slows(world):
    world.filter()
    rig = world.rig()
    rig.frozen, rig.v[0], rig.command = True, -1.0, (0, 0)
    rig.next_status(Status.NOMINAL)
    assert rig.transition('deactivate')
    wait(lambda: any(m.accel.linear.x > 1 for m in rig.safe) and not rig.u.any())


@pytest.mark.usefixtures('each_executor')
@pytest.mark.parametrize('slow', ['ros.node.make_robot', 'ros.wire.obstacles'])
def test_work_that_never_ends_holds_up_no_step(world, slow):
    trigger, module = world.folder / 'trigger', slow.rpartition('.')[0]
    code = f"""
import os, sys
import cbf_safety_filter.{module}
from cbf_safety_filter.ros.main import main
def endless(*arguments, original=cbf_safety_filter.{slow}, **options):
    if os.path.exists({str(trigger)!r}):
        print('busy', flush=True)
        while True:
            pass
    return original(*arguments, **options)
cbf_safety_filter.{slow} = endless
sys.exit(main())
"""
    node = world.filter(command=[sys.executable, '-c', code], live_obstacles=True)
    rig = world.rig()
    publisher = rig.node.create_publisher(ObstacleArray, 'obstacles', 1)
    rig.on_tick = lambda _: publisher.publish(ObstacleArray())
    rig.cruise()
    trigger.touch()
    rig.request(SetParameters, parameters=[Parameter('max_speed', value=1.4).to_parameter_msg()])
    node.wait_for_log('busy')
    rig.command = None
    rig.wait_for_rest(0.1)
