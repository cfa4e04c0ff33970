"""What is said of a source that misleads or holds the robot: the cause, and the cure."""

from ..perception.sources import ScanSource, Source
from .faults import Level, Problem
from .feed import Feed

BLANK = (
    'has gone blank: all that it saw has vanished. Check whether it is covered, dazzled or '
    'broken. If the surroundings really are empty now, call ~/forget'
)
FROZEN = 'is frozen: it repeats one reading while the robot moves. Restart its driver'


def remembered(feed: Feed, name: str, source: Source) -> Problem:
    """For a robot that is stuck at what it cannot see now."""
    text = (
        f'the robot is held by a remembered point, which {feed.label} has not seen past since. '
        'If nothing is there, back away or call ~/forget'
    )
    if isinstance(source, ScanSource) and not source.zero_is_free:
        text += (
            '. If its driver sends zero or NaN where nothing is in range, set '
            f"'sources.{name}.zero_is_free: true'"
        )
    return Problem(f'{name} remembered', text, Level.WARN)


def dimmed(feed: Feed) -> Problem:
    """For a sensor that has lost much of its view at once."""
    text = (
        f'{feed.label} has suddenly lost much of its view, so blind_speed applies there. Check '
        'whether it is partly covered or dazzled, or else call ~/forget'
    )
    return Problem(f'{feed.label} dimmed', text, Level.WARN)


def unlocated(feed: Feed, name: str) -> Problem:
    """For clouds in a frame that is not their sensor's."""
    text = (
        f"{feed.label} is not in its sensor's frame, so what has gone is cleared late. Publish it "
        f"in that frame, or in odom or map with the sensor's place in sources.{name}.mount"
    )
    return Problem(f'{name} unlocated', text, Level.WARN)


def unwalled(feed: Feed, name: str) -> Problem:
    """For a map whose walls may be unknown cells."""
    text = (
        f'the free space of {feed.label} borders mostly on unknown cells, which the robot may '
        f"drive through. If they are walls, set 'sources.{name}.unknown_is_free: false'"
    )
    return Problem(f'{name} unwalled', text, Level.WARN)


def disabled(feed: Feed) -> Problem:
    """Its key `enabled` is false."""
    return Problem(f'{feed.label} disabled', f'{feed.label} is disabled', Level.OK)
