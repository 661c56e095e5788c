"""Settings for a process that is ours alone. A program that imports this package keeps its own."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

POLARS_ALLOCATOR = "dirty_decay_ms:5000,oversize_threshold:0"
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # as in malloc.h
_is_owned = False


def own_the_process() -> None:
    global _is_owned
    _is_owned = True
    gc.set_threshold(200_000, 30, 100)  # imports and the rulebook make many objects, and no garbage


def keep_freed_memory() -> None:
    """Have the allocators keep what is freed, since the next file or day needs as much again.

    By default they give it back at once, and getting it anew takes up to a third of the time.
    Polars reads its setting when it is imported, so this must come first.
    """
    os.environ.setdefault("_RJEM_MALLOC_CONF", POLARS_ALLOCATOR)
    if sys.platform == "linux":
        import ctypes

        if set_option := getattr(ctypes.CDLL(None), "mallopt", None):  # musl has none
            set_option(_M_MMAP_THRESHOLD, 32 * 2**20)
            set_option(_M_TRIM_THRESHOLD, 128 * 2**20)


def owns_the_process() -> bool:
    return _is_owned


@contextmanager
def making_lasting_objects() -> Iterator[None]:
    """Keep the garbage collector from searching many new objects that are known to stay."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
        if _is_owned:
            gc.freeze()
    finally:
        if was_collecting:
            gc.enable()
