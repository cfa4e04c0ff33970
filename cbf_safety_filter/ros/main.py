"""The safety_filter_node executable."""

import gc
import os
import sys
import traceback

from ..config.store import split_arguments
from .node import SafetyFilterNode
from .process import make_executor, ros_context, spin


def main() -> int:
    """Exit with 0 on a signal, and with 1 if autostart fails or a callback raises."""
    argv, sources = split_arguments(sys.argv)
    sys.setswitchinterval(2e-4)  # parameter work runs in a thread beside the control loop
    with ros_context(argv) as interrupted:
        node = SafetyFilterNode(sources)
        executor = make_executor(events=os.environ.get('CBF_SAFETY_FILTER_EXECUTOR') != 'default')
        try:
            if not node.autostart():
                return 1
            gc.freeze()  # a full collection would scan all that was loaded, in the middle of a step
            spin(node, executor, interrupted)
        except Exception:
            node.get_logger().fatal(
                f'braking and exiting after an error:\n{traceback.format_exc()}'
            )
            return 1
        finally:
            node.close()
    return 0
