"""The notes that say what each value takes for granted.

A column of notes is text, null where nothing is assumed. None stands for a column with no note at
all, so whole data pays nothing for them. A cell's notes are sorted, which makes it independent of
the order in which rows were read.
"""

from collections.abc import Iterable

import polars as pl

from compliance.support.columns import coalesce, either, filled, only, places, present, spread

Notes = pl.Series | None

_BETWEEN = "\x1f"
_MOST = 6  # in one cell; a sum over a fleet could otherwise hold one for each resource
_MORE = "\U0010ffff"  # stands for the rest, and sorts last
_BLANK = pl.Series([None], dtype=pl.String)


def any_of(column: Notes) -> Notes:
    return column if column is not None and column.count() else None


def where(mask: pl.Series, column: Notes) -> Notes:
    return None if column is None else any_of(only(filled(mask, False), column))


def chosen(mask: pl.Series, yes: Notes, no: Notes) -> Notes:
    """`yes` or `no` by row, and neither where the mask is null."""
    return merged(where(mask, yes), where(~mask, no))


def merged(*columns: Notes) -> Notes:
    """For each row, the notes of all the columns."""
    found = None
    for column in columns:
        if column is not None and column is not found:
            found = column if found is None else _pairwise(found, column)
    return found


def _pairwise(one: pl.Series, other: pl.Series) -> pl.Series:
    differ = filled(one != other, False)
    if not differ.any():
        return coalesce(one, other)
    return either(differ, _tidied(one + _BETWEEN + other), coalesce(one, other))


def gathered(owners: pl.Series, column: Notes, wanted: pl.Series) -> Notes:
    """For each wanted owner, the notes of all its rows."""
    if column is None or not len(owners):
        return None
    rows = pl.DataFrame({"owner": owners, "notes": spread(column, len(owners))})
    each = rows.drop_nulls().unique().group_by("owner").agg(pl.col("notes").str.join(_BETWEEN))
    return any_of(_tidied(each["notes"])[places(each["owner"], wanted)])


def decided(owners: pl.Series, column: Notes, decides: pl.Series, wanted: pl.Series) -> Notes:
    """Like `gathered`, for a result that one row can settle, as one true value settles `any`.

    A row that settles it without any assumption leaves no note.
    """
    if column is None:
        return None
    sure = spread(filled(decides, False) & ~present(column), len(owners))
    return where(~present(places(owners.filter(sure), wanted)), gathered(owners, column, wanted))


def as_column(column: Notes) -> pl.Series:
    return _BLANK if column is None else column


def as_text(column: Notes) -> pl.Series:
    return as_column(column).str.replace_many(
        [_BETWEEN, _MORE], ["; ", "there are more assumptions"]
    )


def texts_in(cell: str) -> list[str]:
    return [note for note in cell.split(_BETWEEN) if note != _MORE]


def cell_of(texts: Iterable[str]) -> str:
    ordered = sorted(set(texts))
    return _BETWEEN.join(ordered if len(ordered) <= _MOST else [*ordered[:_MOST], _MORE])


def _tidied(column: pl.Series) -> pl.Series:
    cells = column.drop_nulls().unique().to_list()
    tidy = {cell: cell_of(cell.split(_BETWEEN)) for cell in cells}
    return column.replace_strict(tidy, default=None, return_dtype=pl.String)
