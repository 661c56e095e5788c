"""Turn the rows of a file into the rows of a table. One wide row can give many."""

from functools import reduce
from operator import or_

import polars as pl

from compliance.inputs.cells import Cells, read_cells
from compliance.inputs.tabular.ercot.republished import CORRECTED
from compliance.inputs.tabular.grid import Grid
from compliance.inputs.tabular.headers.layout import INTERVAL, QUARTER, Fill, Slot
from compliance.language.rulebook import TableInfo
from compliance.language.types import TIME
from compliance.model import rows
from compliance.support.columns import positions
from compliance.support.numbers import number
from compliance.support.text import fold


def expand(grid: Grid, fill: Fill, info: TableInfo) -> pl.DataFrame:
    """The table's rows, typed, in the order of the file."""
    parts = [(slot, at) for slot in fill.slots if len(at := _rows_of(grid, fill, slot))]
    if not parts:
        return pl.DataFrame()
    expansion = _Expansion(grid, fill, info, parts)
    columns = [grid.frame[rows.LINE].gather(expansion.row)]
    for name in info.columns:
        if cells := expansion.cells(name):
            columns += (_zero_if_blank(cells) if name in fill.blank_is_zero else cells).columns(
                name
            )
    frame = pl.DataFrame(columns)
    key = [name for name in info.key if name in frame]
    for name, heading in fill.corrects.items():
        frame = _with_correction_times(frame, name, expansion.times(heading))
    if fill.latest and (posted := expansion.times(fill.latest)):
        frame = frame.with_columns(_posted=posted.data)
        superseded = pl.col("_posted") < pl.col("_posted").max().over(fill.latest_for or key)
        frame = frame.filter(~superseded.fill_null(False))
    if together := [name for name in fill.all_zero_is_blank if name in frame]:
        zeros = pl.all_horizontal(pl.col(together).eq_missing(number(0)))
        frame = frame.with_columns(pl.when(~zeros).then(name).alias(name) for name in together)
    if fill.nonzero:
        frame = frame.filter(pl.col(fill.when[0]).ne_missing(number(0)))
    if fill.distinct:
        frame = frame.unique(frame.drop(rows.LINE).columns, keep="first", maintain_order=True)
    if fill.add_up:
        frame = added_up(frame, fill.add_up, key)
    return frame.with_columns(pl.lit(grid.name).alias(rows.FILE))


def _with_correction_times(frame: pl.DataFrame, name: str, times: Cells | None) -> pl.DataFrame:
    """Mark a column's cells as corrections. One with no time conflicts with the original."""
    return frame if times is None else frame.with_columns(times.data.alias(name + CORRECTED))


def given(columns: list[pl.Series]) -> pl.Series | None:
    """Which rows have something in one of the columns. None stands for no row."""
    filled = [text.is_not_null() for text in columns if text.null_count() < len(text)]
    return reduce(or_, filled) if filled else None


def _rows_of(grid: Grid, fill: Fill, slot: Slot) -> pl.Series:
    kept = given(grid.texts(slot, *fill.when) if fill.when else [grid.frame[rows.LINE]])
    if kept is None:
        return pl.Series(dtype=pl.UInt32)
    for name, skipped in fill.skip.items():
        for text in grid.texts(slot, name):
            kept &= text.str.to_lowercase().ne_missing(skipped.lower())
    return kept.arg_true()


class _Expansion:
    """For each row of the table, the row of the file and the slot that it comes from."""

    def __init__(
        self, grid: Grid, fill: Fill, info: TableInfo, parts: list[tuple[Slot, pl.Series]]
    ) -> None:
        self.grid, self.fill, self.info, self.parts = grid, fill, info, parts
        self.slots = [slot for slot, _ in parts]
        row = pl.concat([at for _, at in parts], rechunk=True)
        numbers = pl.int_range(len(parts), dtype=pl.UInt32, eager=True)
        slot = pl.concat([numbers.new_from_index(n, len(at)) for n, (_, at) in enumerate(parts)])
        self.order = positions(len(row))
        if len(parts) > 1:
            self.order = (row.cast(pl.Int64) * len(parts) + slot).arg_sort()
        self.row, self.slot = row[self.order], slot.rechunk()[self.order]
        self._row_for_row = len(parts) == 1 and len(row) == grid.frame.height

    def _of_rows(self, cells: Cells) -> Cells:
        """Cells of the file's rows, for the table's."""
        return cells if self._row_for_row else cells.gather(self.row)

    def cells(self, name: str) -> Cells | None:
        sources = [self.grid.texts(slot, name) for slot in self.slots]
        if any(sources):
            if all(slot.headings[name] == self.slots[0].headings[name] for slot in self.slots):
                return self._of_rows(self._read(name, sources[0]))
            return self._read(name, self._stacked(sources)).gather(self.order)
        if name == self.info.first_of("hour") and self.grid.hours:
            return self._of_rows(self.grid.hours)
        if self.fill.columns.get(name) == (
            INTERVAL if self.grid.match.by_quarter else QUARTER
        ) and (quarters := self.grid.quarters):
            return self._of_rows(quarters)
        fixed = [slot.values.get(name, self.fill.defaults.get(name)) for slot in self.slots]
        if not any(fixed):
            return None
        return read_cells(pl.Series(name, fixed), self.info.columns[name].type).gather(self.slot)

    def times(self, heading: str) -> Cells | None:
        text = self.grid.text(heading)
        return None if text is None else self._of_rows(self.grid.stamps(text))

    def _stacked(self, sources: list[list[pl.Series]]) -> list[pl.Series]:
        """Each term of a column's sum, with the slots' cells one below the other."""
        blank = pl.Series([None], dtype=pl.String)
        return [
            pl.concat(
                texts[term].gather(at) if term < len(texts) else blank.new_from_index(0, len(at))
                for (_, at), texts in zip(self.parts, sources, strict=True)
            ).rechunk()
            for term in range(max(map(len, sources)))
        ]

    def _read(self, name: str, terms: list[pl.Series]) -> Cells:
        kind = self.info.columns[name].type
        default, optional = self.fill.defaults.get(name), self.info.columns[name].optional
        # A blank may be meant in an optional column, as a load's award has no QSE.
        if default and not (optional and terms[0].count()):
            terms = [terms[0].fill_null(default)]
        for heading, suffixes in self.fill.suffixes.get(name, {}).items():
            if (codes_text := self.grid.text(heading)) is not None:
                terms = [terms[0] + codes_text.replace_strict(suffixes, default="").fill_null("")]
        if codes := self.fill.codes.get(name):
            meant = {fold(code): value for code, value in codes.items()}
            cells = terms[0].drop_nulls().unique()
            terms = [terms[0].replace({c: meant.get(fold(c), codes.get("*", c)) for c in cells})]
        if name == self.info.first_of("hour"):
            times = self.grid.read(terms[0], TIME, name)
            return Cells(times.data.dt.truncate("1h"), times.bad)
        return _sum([self.grid.read(text, kind, name) for text in terms])


def _sum(terms: list[Cells]) -> Cells:
    """Blank terms do not count, unless all are blank. An unreadable one spoils the sum."""
    if len(terms) == 1:
        return terms[0]
    frame = pl.DataFrame([term.data.alias(str(n)) for n, term in enumerate(terms)])
    total = pl.when(pl.any_horizontal(pl.all().is_not_null())).then(pl.sum_horizontal(pl.all()))
    reasons = [term.bad for term in terms if term.bad is not None]
    if not reasons:
        return Cells(frame.select(total).to_series(), None)
    bad = pl.select(pl.coalesce(reasons)).to_series()
    return Cells(frame.select(pl.when(bad.is_null()).then(total)).to_series(), bad)


def _zero_if_blank(cells: Cells) -> Cells:
    filled = pl.lit(cells.data).fill_null(number(0))
    if cells.bad is not None:
        filled = pl.when(cells.bad.is_null()).then(filled)
    return Cells(pl.select(filled).to_series(), cells.bad)


def added_up(frame: pl.DataFrame, name: str, key: list[str]) -> pl.DataFrame:
    """Give each row the total of its key. It is missing if one of its terms is."""
    cell = pl.col(name)
    return frame.with_columns(
        pl.when(cell.is_not_null().all().over(key)).then(cell.sum().over(key))
    )
