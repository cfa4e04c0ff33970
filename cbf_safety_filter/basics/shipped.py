"""Finds the example scenes and message definitions that ship with the package."""

from pathlib import Path

PAPER_SCENE = 'config/two_obstacles.yaml'
WHEELED_ROBOT = 'config/wheeled_robot.yaml'
DRONE = 'config/mavros_drone.yaml'
ROOM = 'config/cluttered_room.yaml'
HALL = 'config/hall.yaml'


def shipped_file(name: str) -> Path:
    """The path of a file or folder under config/ or msg/, installed or in the source tree."""
    package = Path(__file__).parent.parent
    installed = package / 'share' / name
    return installed if installed.exists() else package.parent / name
