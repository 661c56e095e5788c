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
_SHOWN_DECIMALS = 9
SPACE = " \t\r\n\xa0\u202f\u200b\ufeff"


class NotATable(Exception):
    """The file is not a table that any rule can use. The message says why."""

    def __init__(self, message: str, report: str | None = None, like: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.like = tuple(sorted(set(like)))  # the tables that it was probably meant to fill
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


class Appearance(NamedTuple):
    """Where a workbook's sheet shows something other than what its cells hold."""

    hidden_lines: Sequence[int] = ()
    hidden_columns: Sequence[range] = ()  # positions
    merged: Sequence[tuple[range, range]] = ()  # the lines and positions of each merged cell
    first_column: int = 0  # how many empty columns stand before position 0
    is_known: bool = True  # it is not in the .xls format, of which only the values are read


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
    appearance: Appearance = field(default_factory=Appearance)

    @property
    def width(self) -> int:
        return len(self.cells) - self.added

    def letters(self, position: int) -> str:
        """What a spreadsheet program calls a column."""
        return _letters(position + self.appearance.first_column)


@dataclass(frozen=True)
class Sheet:
    name: str  # as findings show it
    headers: Iterable[Header]
    remarks: Sequence[Remark] = ()
    hidden: bool = False


def column(position: int) -> str:
    return f"#{position}"


def _letters(position: int) -> str:
    """A for 0, and AA for 26."""
    rest, last = divmod(position, 26)
    return (_letters(rest - 1) if rest > 0 else "") + chr(ord("A") + last)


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
    if not isfinite(value) or abs(value) >= LARGEST:
        return text
    return plain(fit(Decimal(sure_digits(value))))


def sure_digits(value: float) -> str:
    """A float to 15 digits. One that needs more was not typed, so it may hold noise."""
    typed = f"{value:.15g}"
    return typed if float(typed) == value else f"{without_noise(value):.15g}"


def without_noise(result: float) -> float:
    """The result of binary arithmetic, such as 10.1 - 10, as the short decimal that it nearly is.

    A subtraction leaves fewer than 15 sure digits. So the result is rounded to the 9 decimals that
    a spreadsheet shows, but only if three zeros then end it. 1/3 keeps all its digits.
    """
    if not isfinite(result):
        return result
    places = min(_SHOWN_DECIMALS, 14 - len(str(abs(int(result)))))
    short = round(result, places - 3)
    return short + 0.0 if places >= 5 and round(result, places) == short else result
