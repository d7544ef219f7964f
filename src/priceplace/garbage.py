"""Keep Python's cycle collector out of the way, in processes that are our own.

The libraries make about a million lasting objects. By default the collector goes over them again
and again while they are imported, and once more at exit, which takes a second of every command.
"""

import atexit
import gc

_ALLOCATIONS_BETWEEN_PASSES = 50_000


def collect_seldom() -> None:
    gc.set_threshold(_ALLOCATIONS_BETWEEN_PASSES)
    atexit.register(gc.freeze)
