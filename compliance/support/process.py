"""Settings for a process that is ours alone. A program that imports this package keeps its own."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_is_owned = False


def own_the_process() -> None:
    global _is_owned
    _is_owned = True
    gc.set_threshold(200_000, 30, 100)  # imports and the rulebook make many objects, and no garbage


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
