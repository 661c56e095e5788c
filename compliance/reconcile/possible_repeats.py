"""Equal rows in one sheet, of a table whose quantities add up, may be one record or two."""

import polars as pl

from compliance.inputs.tabular.repeats import AFTER_HEADING, BETWEEN_CELLS, CONTEXT, UNREAD
from compliance.model import rows
from compliance.reconcile.matching import Matching
from compliance.support.numbers import number

MESSAGE = "_message"
_REASON = "_reason"


def without_notes(frame: pl.DataFrame) -> pl.DataFrame:
    """The rows, less what the reader noted for this module."""
    notes = [name for name in frame.columns if name.endswith((CONTEXT, UNREAD))]
    return frame.drop(notes) if notes else frame


def with_doubts(matching: Matching, frame: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows, where such quantities are unusable, and each later row with a `MESSAGE` that asks.

    Rows with one key that differ in a quantity are a conflict, which is reported elsewhere.
    """
    info, amounts = matching.info, matching.adds_up
    context, unread = info.key[0] + CONTEXT, info.key[0] + UNREAD
    if not amounts or context not in frame:
        return frame, frame.clear().with_columns(pl.lit("").alias(MESSAGE))
    alike, line = [rows.FILE, context, *info.key, *amounts], pl.col(rows.LINE)
    frame = frame.with_columns(
        _first=line.min().over(alike), _first_cells=pl.col(unread).first().over(alike)
    )
    cells, first_cells = (pl.col(n).str.split(BETWEEN_CELLS) for n in (unread, "_first_cells"))
    heading = (
        cells.list.set_difference(first_cells).list.first().str.split(AFTER_HEADING).list.first()
    )
    asked = pl.all_horizontal(
        pl.col(context).is_not_null(),
        line > pl.col("_first"),
        pl.any_horizontal(pl.col(amounts) != number(0)),  # twice nothing is nothing
        *(pl.col(name).drop_nulls().n_unique().over(info.key) <= 1 for name in amounts),
        heading.is_not_null() if matching.numbered else True,
    ).fill_null(False)
    how = pl.coalesce(
        pl.format("differ only in {}, which is not read", heading), pl.lit("give the same amount")
    )
    message = pl.format(
        "Lines {} and {} {}, so they may be two records of {} or one that is given twice.",
        "_first",
        line,
        how,
        pl.lit(info.label),
    )
    reason = pl.format(
        "{} has rows at {}:{} and {} that may be one record or two",
        pl.lit(info.label),
        rows.FILE,
        "_first",
        rows.place(),
    )
    frame = frame.with_columns(
        pl.when(asked).then(message).alias(MESSAGE), pl.when(asked).then(reason).alias(_REASON)
    )
    # A copy in another file does not settle it, so every row with the key loses the cell.
    doubt = pl.col(_REASON).drop_nulls().first().over(info.key)
    marked = frame
    for name in amounts:
        lost, bad = pl.when(pl.col(name).is_not_null()).then(doubt), rows.bad(name)
        marked = marked.with_columns(
            pl.when(lost.is_null()).then(name),
            (pl.coalesce(bad, lost) if bad in frame else lost).alias(bad),
        )
    questions = frame.filter(pl.col(MESSAGE).is_not_null())
    if not questions.height:
        marked = frame
    return marked.drop("_first", "_first_cells", MESSAGE, _REASON), questions
