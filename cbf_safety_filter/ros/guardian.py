"""The node's end of the guardian, a process that brakes the robot if the node falls silent.

The node sends it three kinds of packet: a plan with each output, one byte when there is nothing to
brake, and a question's number. The answer to that has the number, the steady time until which the
guardian will keep quiet, and the commands that it has sent. On a pipe, it says how many listeners
it has found. guardian/main.c is the other end.
"""

import hashlib
import math
import os
import select
import socket
import struct
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..robots.way_to_rest import WayToRest
from ..supervisor import Command, Level, Problem
from .transport import without_shared_memory

PROGRAM = Path(__file__).parents[1] / 'guardian'
QUIET = 1.6
"""After a plan, it is sure to keep quiet for this many periods."""
STARTING = 10.0
"""It is given this long to start, and a predecessor's to finish, in s."""
DISCOVERY = 3.3
"""A base that has missed its first announcements is found at the base's next, within this in s."""
UNHEARD = Problem(
    'guardian unheard',
    'the guardian has not found all who listen to the output, so it may not be able to brake the '
    'robot. If this lasts, check that the base can be reached over UDP',
    Level.WARN,
)

_PLAN, _HEAD, _SENT = struct.Struct('31d'), struct.Struct('2d'), struct.Struct('7d')
_COUNT = struct.Struct('N')
_LONGEST_ANSWER = 1 << 17


def name_for(node_name: str) -> str:
    """That of a node's guardian, which tools do not list."""
    return f'_{node_name}_guardian'


class Guardian:
    """One that cannot be started does nothing, and says so in `problems`."""

    def __init__(self, node: Any, topic: str, kind: str, is_simulated: bool) -> None:
        self._is_stamped, self._period = kind.endswith('Stamped'), 0.0
        self._quiet_until, self._question = math.inf, 0
        self._trouble: str | None = None
        self._socket, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self._answers = select.poll()
        self._answers.register(self._socket, select.POLLIN)
        domain = str(node.context.get_domain_id())
        self._lock = 'cbf_guardian_' + hashlib.sha256(f'{domain}{topic}'.encode()).hexdigest()
        names = name_for(node.get_name()), node.get_namespace(), topic, kind
        clock = node.resolve_topic_name('/clock') if is_simulated else ''
        self.process: subprocess.Popen[bytes] | None = None
        self._reports, reporting = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
        self._found, self._was_short, self._awaited_until = 0, False, math.inf
        with theirs:
            try:  # in a session of its own, it outlives a signal to the node's whole group
                self.process = subprocess.Popen(
                    [PROGRAM, *names, clock, self._lock],
                    stdin=theirs.fileno(),
                    stdout=reporting,
                    env={**os.environ, **without_shared_memory(), 'ROS_DOMAIN_ID': domain},
                    start_new_session=True,
                )
            except OSError as error:
                self._trouble = f'cannot be started ({error.strerror}: {PROGRAM})'
        os.close(reporting)
        self._socket.setblocking(False)
        self._answers.poll(1000 * STARTING)

    def await_predecessor(self) -> None:
        """Wait while the guardian of a node that has died still brakes on the same topic."""
        with socket.socket(socket.AF_UNIX) as visitor, suppress(OSError):
            visitor.settimeout(STARTING)
            visitor.connect(f'\0{self._lock}')
            visitor.recv(1)

    def is_behind(self, listeners: int) -> bool:
        """Whether it has yet to find the node's first listeners, and discovery may still do so."""
        now = time.monotonic()
        if not listeners:
            self._awaited_until = math.inf
            return False
        self._awaited_until = min(self._awaited_until, now + 2 * DISCOVERY)
        if now < self._awaited_until and (self._trouble or self._reaches(listeners)):
            self._awaited_until = now
        return now < self._awaited_until

    def leave(self, way: WayToRest | None, message: bytes, now: float, period: float) -> None:
        """With a message that has just gone out, at `now` on the node's clock."""
        if not way:
            self.relieve()
            return
        steady, self._period = time.monotonic(), period
        head = now, steady, period, self._is_stamped
        rest = way.stopping_time, *way.limits, way.turns_along
        lift = *way.upward, *way.vertical_shares, way.gravity, *way.response_times
        self._send(_PLAN.pack(*head, *way.motion, *way.acting, *way.push, *rest, *lift) + message)
        is_in_time = time.monotonic() < self._quiet_until
        self._quiet_until = steady + QUIET * period if is_in_time else steady

    def relieve(self) -> None:
        """There is nothing to brake."""
        if self._quiet_until < math.inf:
            self._quiet_until = math.inf
            self._send(b'.')

    def take_back(self) -> list[Command]:
        """Make sure that it keeps quiet for a moment. Returns what it has published meanwhile."""
        asked = time.monotonic()
        if asked < self._quiet_until:
            return []
        self._question += 1
        sent: list[Command] = []
        self._quiet_until = asked + QUIET * self._period
        is_heard = self._send(struct.pack('d', self._question))
        while is_heard and self._answers.poll(1000 * self._period / 2):
            try:
                question, lease = _HEAD.unpack_from(packet := self._socket.recv(_LONGEST_ANSWER))
            except (OSError, struct.error):
                break
            sent += (
                Command(each[0], each[1:4], each[4:])
                for each in _SENT.iter_unpack(packet[_HEAD.size :])
            )
            if question == self._question:
                self._quiet_until = lease - self._period / 10
                break
        return sent

    def _reaches(self, listeners: int) -> bool:
        """Whether it has found as many listeners as the node has."""
        with suppress(BlockingIOError):
            if reports := os.read(self._reports, 4096):
                (self._found,) = _COUNT.unpack(reports[-_COUNT.size :])
        return self._found >= listeners

    def problems(self, listeners: int) -> list[Problem]:
        """Whether it is lost, or has missed some of the node's listeners twice in a row."""
        if self.process and self.process.poll() is not None:
            self._trouble = f'has ended with the code {self.process.returncode}'
        text = (
            f'the guardian {self._trouble}, so nothing brakes the robot if the filter dies. '
            "Clean up and configure to start another, or set 'guardian: false'"
        )
        if self._trouble:
            return [Problem('guardian', text)]
        before, self._was_short = self._was_short, not self._reaches(listeners)
        return [UNHEARD] if before and self._was_short else []

    def destroy(self) -> None:
        """It ends once it hears that the socket is closed."""
        self.relieve()
        self._socket.close()
        os.close(self._reports)
        if self.process:
            try:
                self.process.wait(0.1)
            except subprocess.TimeoutExpired:
                self.process.kill()
                self.process.wait()

    def _send(self, packet: bytes) -> bool:
        try:
            self._socket.send(packet)
        except OSError:
            self._trouble = self._trouble or 'does not answer'
            return False
        self._trouble = None
        return True
