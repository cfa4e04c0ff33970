"""The transforms of a recording, where there is no tf2 to ask."""

from ...geometry.transform import IDENTITY, Transform


class TransformTree:
    """Keeps the latest transform to each frame's parent."""

    def __init__(self) -> None:
        self._links: dict[str, tuple[str, Transform, float | None]] = {}

    def add(self, parent: str, child: str, pose: Transform, stamp: float | None) -> None:
        """`stamp` is None for a static one."""
        self._links[child.lstrip('/')] = parent.lstrip('/'), pose, stamp

    def lookup(self, parent: str, child: str, stamp: float) -> tuple[Transform, float | None]:
        """See `Transforms`."""
        above_parent = self._ancestors(parent)
        for frame, (pose, stamps) in self._ancestors(child).items():
            if frame in above_parent:
                other, others = above_parent[frame]
                return pose.seen_from(other), min(stamps + others, default=None)
        raise LookupError('the recording has none that links them')

    def _ancestors(self, frame: str) -> dict[str, tuple[Transform, list[float]]]:
        """The frame's pose in itself and in each frame above it, with the stamps on the way."""
        found: dict[str, tuple[Transform, list[float]]] = {}
        pose = IDENTITY
        stamps: list[float] = []
        while frame not in found:
            found[frame] = pose, stamps
            if frame not in self._links:
                break
            frame, link, stamp = self._links[frame]
            pose, stamps = link.after(pose), stamps if stamp is None else [*stamps, stamp]
        return found
