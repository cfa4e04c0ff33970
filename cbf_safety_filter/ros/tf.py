"""Transforms through tf2_ros, which is listened to only as far as it is needed."""

import math
import time
from contextlib import suppress
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time

from ..basics.messages import seconds, xyz
from ..basics.vectors import usable
from ..geometry.rotation import normalised
from ..geometry.transform import Transform
from .clock import ControlClock
from .listener import Listener

STATIC_PATIENCE = 0.5
"""/tf is subscribed to once /tf_static has failed for this long, in s."""
NEED_LASTS = 5.0
GATHERING = 0.04
"""Transforms are taken in batches this far apart, in s, and before each reading."""

_QOS = {
    '/tf_static': QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL),
    '/tf': QoSProfile(depth=100),
}


class TfTransforms:
    """Lookups only note what they need; `keep_up` then subscribes or unsubscribes."""

    def __init__(self, node: Any, listener: Listener, clock: ControlClock) -> None:
        self._node, self._listener, self._clock = node, listener, clock
        self._buffer: Any = None
        self._absent: str | None = None
        self._subscriptions: dict[str, Any] = {}
        self._first_asked = math.inf
        self._needed_dynamic = -math.inf

    def lookup(self, parent: str, child: str, stamp: float) -> tuple[Transform, float | None]:
        """See `Transforms`. It never waits."""
        now = time.monotonic()
        self._first_asked = min(self._first_asked, now)
        if not self._buffer:
            raise LookupError(self._absent or 'tf has not been heard yet')
        try:
            found = self._buffer.lookup_transform_core(parent, child, Time())
        except self._errors as error:
            self._needed_dynamic = now
            raise LookupError(str(error).strip().rstrip('.')) from None
        newest, stamp = seconds(found.header.stamp), self._clock.to_stamp(stamp)
        if newest:
            self._needed_dynamic = now
        if 0 < stamp < newest:
            with suppress(self._errors):  # it may be older than the buffer
                found = self._buffer.lookup_transform_core(parent, child, Time(seconds=stamp))
        q, translation = found.transform.rotation, xyz(found.transform.translation)
        rotation = normalised((q.x, q.y, q.z, q.w))
        if not (rotation and usable((*translation, *rotation))):
            raise LookupError('it holds a non-finite or absurd value')
        return Transform(translation, rotation), self._clock.from_stamp(newest) if newest else None

    def keep_up(self) -> None:
        """Listen to what the lookups of late have needed. Call this outside the control loop."""
        now = time.monotonic()
        if self._first_asked == math.inf or self._absent or not self._load():
            return
        self._listen('/tf_static', True)
        waited = now - self._first_asked > STATIC_PATIENCE
        self._listen('/tf', waited and now - self._needed_dynamic < NEED_LASTS)

    def destroy(self) -> None:
        """Remove the subscriptions from the node."""
        for topic in _QOS:
            self._listen(topic, False)

    def _load(self) -> bool:
        if not self._buffer:
            try:
                import tf2_ros
                from tf2_msgs.msg import TFMessage
            except ImportError as error:
                self._absent = f'tf2_ros is not installed ({error})'
                return False
            self._message_type, self._errors = TFMessage, tf2_ros.TransformException
            self._buffer = tf2_ros.Buffer()
        return True

    def _listen(self, topic: str, wanted: bool) -> None:
        if wanted == (topic in self._subscriptions):
            return
        if wanted:
            callback = self._on_static if topic == '/tf_static' else self._on_dynamic
            self._subscriptions[topic] = self._node.create_subscription(
                self._message_type,
                topic,
                callback,
                _QOS[topic],
                callback_group=self._listener.group,
            )
        else:
            self._node.destroy_subscription(self._subscriptions.pop(topic))
        self._listener.refresh()

    def _on_static(self, message: Any) -> None:
        for transform in message.transforms:
            self._buffer.set_transform_static(transform, 'tf_static')

    def _on_dynamic(self, message: Any) -> None:
        for transform in message.transforms:
            self._buffer.set_transform(transform, 'tf')

    def forget(self) -> None:
        """Drop what came on /tf, as after time has jumped back."""
        if self._buffer:
            self._buffer.clear()
