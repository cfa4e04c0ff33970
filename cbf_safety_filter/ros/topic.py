"""One input topic: its subscriptions, and what the ROS graph says of its publishers."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ..supervisor import Level, Problem
from ..supervisor.feed import Feed
from .listener import Listener
from .losses import Losses

INPUT_QOS = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Best effort hears every kind of publisher, and a depth of one keeps a burst from queueing."""

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

RELIABLE = QoSProfile(depth=1)
"""A large message travels in many parts, and best effort loses it if one of them goes astray."""

NAV2_DRIVERS = (
    *('controller_server', 'behavior_server', 'docking_server', 'following_server'),
    *('velocity_smoother', 'collision_monitor'),
)
"""These take turns by design, so they count as one publisher."""


class Topic:
    """Passes serialised messages to `on_message`, by way of the listener."""

    def __init__(
        self,
        node: Any,
        feed: Feed,
        kind: Any,
        listener: Listener,
        on_message: Callable[[bytes], None],
        sensor: bool = False,
    ) -> None:
        """A `sensor` that loses messages is reported, and heard reliably if that is on offer."""
        self.may_be_latched = feed.latched or feed.merges
        """Whether to ask a latching publisher for what it sent before we listened."""
        self._node = node
        self._feed = feed
        self._kind = kind
        self._listener = listener
        self._on_message = on_message
        self._losses = Losses(feed) if sensor else None
        self._subscriptions: list[Any] = []
        self._unpaired: tuple[bool, bytes] | None = None
        self._subscribe(INPUT_QOS)

    def destroy(self) -> None:
        """Remove the subscriptions from the node."""
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)
        self._listener.refresh()

    def inspect_publishers(self) -> list[Problem]:
        """Adapt to the publishers that there are now, and return what is wrong with them."""
        topic = self._subscriptions[0].topic_name
        expected = f'{self._kind.__module__.partition(".")[0]}/msg/{self._kind.__name__}'
        publishers = self._node.get_publishers_info_by_topic(self._feed.topic)
        fitting = [publisher for publisher in publishers if publisher.topic_type == expected]
        # Asking at all times would make every ordinary publisher warn of an incompatible QoS.
        if self.may_be_latched and len(self._subscriptions) == 1 and any(map(_latches, fitting)):
            self._subscribe(LATCHED)
        self._feed.publishers = len(fitting)
        problems = [_wrong_type(p, topic, expected) for p in publishers if p.topic_type != expected]
        if self._losses:
            problems += self._losses.problems(self._subscriptions[0])
            if self._losses.count and fitting:
                self._choose_reliability(fitting)
        of_nav2 = sum(publisher.node_name in NAV2_DRIVERS for publisher in fitting)
        has_rivals = len(fitting) - max(of_nav2 - 1, 0) > 1
        return problems + ([_several(fitting, topic, self._feed)] if has_rivals else [])

    def _choose_reliability(self, publishers: list[Any]) -> None:
        reliable = all(p.qos_profile.reliability == RELIABLE.reliability for p in publishers)
        wanted = RELIABLE if reliable else INPUT_QOS
        if self._subscriptions[0].qos_profile.reliability != wanted.reliability:
            self._subscribe(wanted)
            self._node.destroy_subscription(self._subscriptions.pop(0))
            self._listener.refresh()

    def _subscribe(self, qos: Any) -> None:
        callback = partial(self._on_data, qos is LATCHED)
        options = {'raw': True, 'callback_group': self._listener.group}
        self._subscriptions.append(
            self._node.create_subscription(self._kind, self._feed.topic, callback, qos, **options)
        )
        self._listener.refresh()

    def _on_data(self, latched: bool, data: bytes) -> None:
        if self.may_be_latched:  # both subscriptions may bring the same message
            if self._unpaired == (not latched, data):
                self._unpaired = None
                return
            self._unpaired = latched, data
        self._on_message(data)


def _latches(publisher: Any) -> bool:
    qos = publisher.qos_profile
    return bool((qos.durability, qos.reliability) == (LATCHED.durability, LATCHED.reliability))


def _wrong_type(publisher: Any, topic: str, expected: str) -> Problem:
    fix = 'Publish that type'
    if publisher.topic_type.removesuffix('Stamped') == expected.removesuffix('Stamped'):
        fix += ", or change the parameter 'stamped'"
    return Problem(
        f'{topic} type',
        f'{publisher.node_name} publishes the wrong type on {topic}: {publisher.topic_type}, '
        f'where the filter hears only {expected}. {fix}',
    )


def _several(publishers: list[Any], topic: str, feed: Feed) -> Problem:
    names = ', '.join(sorted(publisher.node_name for publisher in publishers))
    meanwhile = f'each message counts for {feed.timeout:g} s' if feed.merges else 'they take turns'
    return Problem(
        f'{topic} publishers',
        f'{topic} has {len(publishers)} publishers ({names}), so {meanwhile}. Leave one of them on '
        'the topic, or put a multiplexer before it',
        Level.WARN,
    )
