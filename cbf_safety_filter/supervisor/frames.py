"""Where one frame is in another, from whoever keeps the transforms."""

import math
from typing import Protocol

from ..config import Config
from ..geometry.transform import IDENTITY, Transform


class Transforms(Protocol):
    """tf in the node, and a recording's transforms in a replay."""

    def lookup(self, parent: str, child: str, stamp: float) -> tuple[Transform, float | None]:
        """The child's pose at `stamp` if that is known, else the latest, without waiting.

        With it comes the stamp of the latest, or None if it is static. Raises LookupError.
        """


class Frames:
    """Judges the age of transforms."""

    def __init__(self, transforms: Transforms | None) -> None:
        self._transforms = transforms
        self._latest: dict[tuple[str, str], tuple[float, float]] = {}
        """The newest stamp between each two frames, and when it was first seen."""

    def find(
        self,
        now: float,
        parent: str,
        child: str,
        stamp: float,
        config: Config,
        timeout: float | None = None,
    ) -> Transform:
        """The child's pose in the parent. Raises ValueError, naming both frames."""
        parent, child = parent.lstrip('/'), child.lstrip('/')
        if parent == child:
            return IDENTITY
        try:
            if not self._transforms:
                raise LookupError('there is no tf')
            pose, newest = self._transforms.lookup(parent, child, stamp)
        except LookupError as error:
            raise ValueError(
                f"no transform from '{child}' to '{parent}' is known: {error}"
            ) from None
        if newest is not None:
            last, since = self._latest.get((parent, child), (math.nan, now))
            self._latest[parent, child] = newest, (since := since if newest == last else now)
            age = now - since if config.judge_by_arrival else max(now - since, now - newest)
            if age > (timeout or config.transform_timeout):
                raise ValueError(
                    f"the transform from '{child}' to '{parent}' is {age:.2g} s old, "
                    'which is over transform_timeout'
                )
        return pose
