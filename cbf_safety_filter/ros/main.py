"""The safety_filter_node executable."""

import os
import sys

from ..config.store import split_arguments
from .garbage import defer_full_collections
from .node import SafetyFilterNode
from .process import never_wait_for_the_log, ros_context
from .transport import needs_shared_memory, without_shared_memory


def main() -> int:
    """Exit with 0 on a signal, and with 1 if autostart fails or the control loop raises."""
    argv, sources = split_arguments(sys.argv)
    sys.setswitchinterval(2e-4)  # how long a step waits for a thread that is busy in Python
    never_wait_for_the_log()
    if not needs_shared_memory(argv, sources):
        os.environ.update(without_shared_memory())
    with ros_context(argv) as interrupted:
        node = SafetyFilterNode(sources)
        try:
            defer_full_collections()
            return int(not (node.autostart() and node.serve(interrupted)))
        finally:
            node.close()
