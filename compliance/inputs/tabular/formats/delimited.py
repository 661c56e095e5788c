"""Read CSV and its relatives, keeping each row's line."""

import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import polars as pl

from compliance.inputs.tabular.formats.encoding import as_utf8
from compliance.inputs.tabular.formats.sheet import (
    SPACE,
    TITLE_ROWS,
    Body,
    Header,
    Sheet,
    column,
    trimmed,
)
from compliance.inputs.tabular.formats.whole_rows import count_whole_rows
from compliance.model import rows
from compliance.support.errors import InputError
from compliance.support.text import counted

_DELIMITERS = ",;\t|"
_HEAD_BYTES = 128 * 1024
_BATCH = 50_000


def delimited_sheet(name: str, data: bytes) -> Sheet:
    return Sheet(name, _headers(name, as_utf8(data)))


def _headers(name: str, data: bytes) -> Iterator[Header]:
    head = data[:_HEAD_BYTES].decode(errors="replace")
    for delimiter in sorted(_DELIMITERS, key=lambda each: -head.count(each)):
        reader = csv.reader(_lines(head), delimiter=delimiter, skipinitialspace=True)
        above = 0
        with suppress(csv.Error):
            for cells in islice(reader, TITLE_ROWS + 1):
                if any(cells):
                    below = _Below(name, data, delimiter, reader.line_num, len(cells))
                    yield Header(above + 1, cells, below.read, delimiter)
                above = reader.line_num


def _lines(text: str) -> io.StringIO:
    """Only a line feed ends a line, as in the excerpts that findings show."""
    return io.StringIO(text, newline="\n")


@dataclass(frozen=True)
class _Below:
    """The text below a header."""

    name: str
    data: bytes
    delimiter: str
    lines_above: int
    width: int

    def read(self, positions: Sequence[int], needed: int) -> Body:
        start = 0
        for _ in range(self.lines_above):
            start = self.data.find(b"\n", start) + 1 or len(self.data)
        body = self.data[start:]
        if (zero := body.find(b"\0")) >= 0:
            line = self.lines_above + 1 + body.count(b"\n", 0, zero)
            raise InputError(self.name, line, "The file is damaged: it has a zero byte here.")
        frame = self._regular(body, positions)
        if frame is None:
            return self._irregular(body, positions, needed)
        return Body(frame, commas=self.delimiter != ",")

    def _regular(self, body: bytes, positions: Sequence[int]) -> pl.DataFrame | None:
        """Polars is quick, but passes over ragged rows and knows no lines. So it is given only
        text in which each line is one whole row.
        """
        mark = self.delimiter.encode()
        if not (height := count_whole_rows(body, mark, self.width)):
            return None
        try:
            frame = pl.read_csv(
                body,
                has_header=False,
                separator=self.delimiter,
                infer_schema=False,
                columns=list(positions),
                null_values=[""] if b'"' in body else None,  # unquoted, it is null anyway
            )
        except pl.exceptions.PolarsError:
            return None
        frame = frame.head(height)
        frame.columns = list(map(column, positions))
        if b" " in body or not body.isascii() or (mark != b"\t" and b"\t" in body):
            frame = trimmed(frame)
        if frame.height < height or _has_empty_rows(frame):
            return None
        first = self.lines_above + 1
        return frame.with_columns(pl.int_range(first, first + height).alias(rows.LINE)).rechunk()

    def _irregular(self, body: bytes, positions: Sequence[int], needed: int) -> Body:
        schema = {column(at): pl.String() for at in positions} | {rows.LINE: pl.Int64()}
        ragged: list[tuple[int, str]] = []

        def whole_rows() -> Iterator[list[str | int]]:
            for line, cells, unended in self._records(body):
                size = f"has {counted(len(cells), 'cell')}, and the header has {self.width}"
                if unended and 1 < len(cells) < needed:
                    raise InputError(self.name, line, f"The file is cut off: its last row {size}.")
                if len(cells) < needed or "".join(cells[self.width :]).strip(SPACE):
                    ragged.append((line, f"This row {size}."))
                else:
                    cells += [""] * (self.width - len(cells))
                    yield [*(cells[at] for at in positions), line]

        records, frames = whole_rows(), [pl.DataFrame(schema=schema)]
        while batch := list(islice(records, _BATCH)):
            frames.append(pl.DataFrame(batch, schema=schema, orient="row"))
        return Body(trimmed(pl.concat(frames, rechunk=True)), ragged)

    def _records(self, body: bytes) -> Iterator[tuple[int, list[str], bool]]:
        """Each row that is not blank: its line, its cells, and whether the file ends inside it."""
        ran_out = False

        def lines() -> Iterator[str]:
            nonlocal ran_out
            yield from _lines(body.decode())
            ran_out = True

        reader = csv.reader(lines(), delimiter=self.delimiter, skipinitialspace=True)
        line, unended = self.lines_above + 1, body.count(b"\n") + 1
        try:
            for cells in reader:
                # The reader asks for a line past the last only from inside a quoted cell.
                if ran_out:
                    raise InputError(self.name, line, "A quote opens here and is never closed.")
                if "".join(cells).strip(SPACE + "\x1a"):
                    yield line, cells, reader.line_num == unended
                line = self.lines_above + reader.line_num + 1
        except csv.Error as error:
            cause = "A cell here is too long: is a quote never closed?"
            if "limit" not in str(error):
                cause = "A carriage return stands inside this row."
            raise InputError(self.name, line, cause) from None


def _has_empty_rows(frame: pl.DataFrame) -> bool:
    if 0 in frame.null_count().row(0):
        return False
    return bool(frame.select(pl.all_horizontal(pl.all().is_null()).any()).item())
