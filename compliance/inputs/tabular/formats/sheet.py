"""What every format of table has in common: a header, with text below it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from math import isfinite
from typing import NamedTuple

import polars as pl

from compliance.model.result import Remark
from compliance.support.numbers import LARGEST, fit, plain

TITLE_ROWS = 30  # how far down a header is looked for
SPACE = " \t\r\n\xa0\u202f\u200b\ufeff"


class NotATable(Exception):
    """The file is not a table that any rule can use. The message says why."""

    def __init__(self, message: str, report: str | None = None) -> None:
        super().__init__(message)
        self.report = report  # ERCOT's id, if it is one of ERCOT's reports


class NotUsed(NotATable):
    """One of ERCOT's reports, which is known to fill no table."""


class NearMiss(NotATable):
    """It was surely meant to be checked, wherever it was found."""


class Body(NamedTuple):
    """The rows below a header, blank ones apart."""

    frame: pl.DataFrame  # each row's line, and trimmed text under the names that `column` gives
    ragged: Sequence[tuple[int, str]] = ()  # the line of each row left out, and why
    commas: bool = True  # whether a cell may hold one


@dataclass(frozen=True)
class Header:
    """A row that may be the header."""

    line: int
    cells: Sequence[str]
    # Takes the positions of the columns to read, and how many cells a row must have.
    read: Callable[[Sequence[int], int], Body] = field(repr=False)
    delimiter: str = ""
    in_workbook: bool = False
    report_id: str | None = None  # ERCOT's id for the report, if the file states it
    added: int = 0  # how many of the last cells were unfolded from curves, and are not the file's

    @property
    def width(self) -> int:
        return len(self.cells) - self.added


@dataclass(frozen=True)
class Sheet:
    name: str  # as findings show it
    headers: Iterable[Header]
    remarks: Sequence[Remark] = ()


def column(position: int) -> str:
    return f"#{position}"


def column_letters(position: int) -> str:
    """As a spreadsheet names a column: A for position 0, AA for 26."""
    rest, last = divmod(position, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + last)


def trimmed(frame: pl.DataFrame) -> pl.DataFrame:
    """Space around a cell does not count, and an empty cell is null."""
    return frame.with_columns(pl.col(pl.String).str.strip_chars(SPACE).replace("", None))


def float_text(values: pl.Series) -> pl.Series:
    """Binary floats as the decimals that were meant: the 15 digits that a float is sure of."""
    text = values.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    long = text.filter((text.str.len_bytes() > 16) | text.str.contains("e", literal=True))
    return text.replace({cell: _decimal(cell) for cell in long.unique()}) if len(long) else text


def _decimal(text: str) -> str:
    value = float(text)
    return (
        plain(fit(Decimal(f"{value:.15g}"))) if isfinite(value) and abs(value) < LARGEST else text
    )
