"""What the readers have read so far: tables, findings and the list of files."""

from collections.abc import Iterable, Iterator

import polars as pl

from compliance.inputs import cells
from compliance.inputs.checks import findings_at
from compliance.language.rulebook import Rulebook, TableInfo
from compliance.model import findings, rows
from compliance.model.findings import Finding
from compliance.model.options import Options
from compliance.model.result import InputSummary
from compliance.support.columns import distinct


class Loaded:
    def __init__(
        self,
        book: Rulebook,
        wanted: Iterable[str] | None = None,
        options: Options | None = None,
    ) -> None:
        """`wanted` names the tables that will be read. Tabular files fill no others."""
        self.book, self.options = book, options or Options()
        self.wanted = frozenset(book.tables if wanted is None else wanted)
        self.inputs: list[InputSummary] = []
        self.rows_lost = 0  # for lack of a key
        self._frames: dict[str, list[pl.DataFrame]] = {}
        self._findings: list[pl.DataFrame] = []

    def declares(self, table: str) -> bool:
        """Whether the rulebook has this input table. Without the built-in rules it may not."""
        return table in self.book.tables and self.book.tables[table].is_input

    def wants(self, table: str) -> bool:
        return table in self.wanted and self.declares(table)

    def note(self, found: list[Finding] | pl.DataFrame) -> None:
        if len(found):
            self._findings.append(findings.frame_of(found) if isinstance(found, list) else found)

    def add(
        self,
        table: str,
        frame: pl.DataFrame,
        *,
        keyed: bool = True,
        typed: bool = False,
        plain: bool = False,
    ) -> pl.DataFrame:
        """Add rows, which also counts the table as supplied, and give them back as read.

        Declared columns are read as their type if they hold text, unless the frame is `typed`
        already. Undeclared ones are dropped.
        If `keyed`, a row without its key is reported and left out, and any other cell that cannot
        be read is reported. Bids are not keyed, because rules say what they must have.
        `plain` says that the rows are from a user's own table, which may hold submissions.
        """
        if not self.declares(table):
            return pl.DataFrame()
        info = self.book.tables[table]
        kept = [name for name in frame.columns if name.partition("@")[0] in info.dtypes]
        asked = (column for name, column in self.book.asked_columns if plain and name == table)
        lacking = {rows.lacks(column): True for column in asked if column not in kept}
        frame = info.complete(
            frame.select(kept) if typed else cells.typed(frame.select(kept), info)
        )
        frame = self._screen(frame, info) if keyed else frame
        frame = frame.with_columns(**lacking) if lacking else frame
        if plain and info.is_replayed:
            frame = frame.with_columns(pl.lit(True).alias(rows.SHEET))
        self._frames.setdefault(table, []).append(frame)
        return frame

    def merge(self, other: "Loaded") -> None:
        """Take in what another thread has read."""
        self.inputs += other.inputs
        self._findings += other._findings
        for table, frames in other._frames.items():
            self._frames.setdefault(table, []).extend(frames)

    def _screen(self, frame: pl.DataFrame, info: TableInfo) -> pl.DataFrame:
        unusable = [name for name in info.columns if rows.bad(name) in frame]
        faults = [pl.col(rows.bad(name)) for name in info.key if name in unusable] + [
            pl.when(pl.col(name).is_null()).then(pl.lit(f"{info.plain_names(name)[-1]} is blank"))
            for name in info.key
            if frame[name].has_nulls() and not info.columns[name].optional
        ]
        if faults:
            fault = pl.coalesce(faults)
            lost = frame.filter(fault.is_not_null())
            self.rows_lost += lost.height
            message = pl.format(f"This row of {info.label} cannot be used: {{}}.", fault)
            self.note(findings_at(lost, "input-row", message=message).unique(maintain_order=True))
            frame = frame.filter(fault.is_null())
        for name in unusable:
            reason = pl.col(rows.bad(name))
            found = findings_at(
                frame.filter(reason.is_not_null()),
                "input-value",
                outcome=pl.lit("undecided"),
                message=reason + ".",
            )
            self.note(found.unique(maintain_order=True))
        return frame

    def frame(self, table: str) -> pl.DataFrame | None:
        if table not in self._frames:
            return None
        return pl.concat(self._frames[table], how="diagonal", rechunk=False)

    def frames(self) -> dict[str, pl.DataFrame]:
        return {name: frame for name in self._frames if (frame := self.frame(name)) is not None}

    def sources(self) -> Iterator[tuple[str, str]]:
        """Each public table with each file that gave it a row, perhaps more than once."""
        for table, frames in self._frames.items():
            if not self.book.tables[table].statement.internal:
                for files in (frame[rows.FILE] for frame in frames if frame.height):
                    yield from ((table, file) for file in distinct(files) if file)

    def findings(self) -> pl.DataFrame:
        return pl.concat([findings.frame_of([]), *self._findings])
