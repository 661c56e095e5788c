"""How the rows of alternative batches are kept apart while they are judged in one run.

Each candidate's file names begin with its mark, and so do the names of its bids. Whatever goes by
file or by bid therefore needs nothing more. Its tables also have the mark in a column of their key.
"""

import re
from collections.abc import Iterable, Sized

import polars as pl

CANDIDATE = "_candidate"  # the column, and the value that a record carries
MOST = 1000  # candidates in one run
# It begins with a private-use character, and reads as a folder.
MARK = "\ue000[0-9]{3}/"
_MARK, _WIDTH = re.compile(MARK), 5


class Diverged(Exception):
    """Some candidates need another way through the work than the others."""

    def __init__(self, marks: Iterable[str]) -> None:
        self.marks = frozenset(marks)


def require_alike(found: pl.Series, marks: Sized) -> None:
    """Go on only if all of the candidates, or none, are among those `found`."""
    if 0 < len(some := found.unique()) < len(marks):
        raise Diverged(some)


def mark(number: int) -> str:
    return f"\ue000{number:03}/"


def mark_in(text: str) -> str:
    """The first mark in a name or a message, or nothing."""
    return found[0] if (found := _MARK.search(text)) else ""


def without_marks(text: str) -> str:
    return _MARK.sub("", text)


def mark_of(name: pl.Expr) -> pl.Expr:
    """The mark of a file or a bid. It is empty for one that all candidates share."""
    is_marked = name.str.starts_with(MARK[0])
    return pl.when(is_marked).then(name.str.head(_WIDTH)).otherwise(pl.lit(""))


def unmarked(frame: pl.DataFrame, names: Iterable[str] | None = None) -> pl.DataFrame:
    """The frame with the marks taken out of these columns, or out of every column of text."""
    texts = [name for name, kind in frame.schema.items() if kind == pl.String and name != CANDIDATE]
    return frame.with_columns(pl.col(*(names or texts)).str.replace_all(MARK, ""))
