"""Read text as typed values. A cell that cannot be read is null, with the reason beside it."""

import re
from collections.abc import Callable, Mapping
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple
from zoneinfo import ZoneInfo

import polars as pl

from compliance.language.rulebook import TableInfo
from compliance.language.types import TEXT, Type, Unit
from compliance.market.calendar import CENTRAL
from compliance.model import rows
from compliance.support import limits
from compliance.support.columns import blanks, column_of, filled, frame_from, is_long
from compliance.support.keys import coded
from compliance.support.numbers import NUMBER, PLACES, fit
from compliance.support.text import fold, listed

Parser = Callable[[str], object]  # raises Unreadable
_SHORT_NUMBER = r"^[+-]?([0-9]{1,12}(\.[0-9]{0,20})?|\.[0-9]{1,20})$"
_FEW_DIGITS = 12  # characters; no number as short is too large, or has too many decimals
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
LAST_DAYLIGHT_YEAR = 2099
_BOOLEANS = dict.fromkeys(["true", "y", "yes", "1"], True) | dict.fromkeys(
    ["false", "n", "no", "0"], False
)


class Unreadable(ValueError):
    """Its text ends the sentence: `<column> is "<cell>", which ...`."""


class RepeatedTime(Unreadable):
    """A reading that the clock shows twice on the autumn night."""


class Cells(NamedTuple):
    data: pl.Series
    bad: pl.Series | None

    def columns(self, name: str) -> list[pl.Series]:
        reasons = [] if self.bad is None else [self.bad.alias(rows.bad(name))]
        return [self.data.alias(name), *reasons]

    def gather(self, at: pl.Series) -> "Cells":
        return Cells(self.data[at], None if self.bad is None else self.bad[at])

    def refusing(self, which: pl.Series, text: pl.Series, cause: str) -> "Cells":
        """Make some cells unreadable after all."""
        which = filled(which, False)
        if not which.any():
            return self
        reason = pl.format('{} is "{}", which {}', pl.lit(text.name), pl.lit(text), pl.lit(cause))
        bad = pl.when(which).then(reason).otherwise(self.bad)
        return Cells(*pl.select(data=pl.when(~which).then(self.data), bad=bad))


def typed(frame: pl.DataFrame, info: TableInfo) -> pl.DataFrame:
    """Read each declared column that still holds text. Plain text is taken as it is."""
    columns = frame.to_dict()
    for name in [name for name in info.columns if name in columns]:
        kind, held = info.columns[name].type, columns[name].dtype
        if held == pl.Enum or (held == pl.String and kind != TEXT):
            columns |= {each.name: each for each in read_cells(columns[name], kind).columns(name)}
        elif held.is_integer():
            columns[name] = columns[name].cast(kind.dtype)
    return frame_from(columns)


def read_cells(text: pl.Series, kind: Type) -> Cells:
    """Space around a cell does not count, and an empty cell is blank."""
    if not text.count():
        return Cells(blanks(kind.dtype, len(text)).alias(text.name), None)
    if isinstance(text.dtype, pl.Enum):
        return read_cells(text.dtype.categories.alias(text.name), kind).gather(text.to_physical())
    if kind.kind != "number" and (kind.kind != "text" or kind.options):
        parse = parser_for(kind)
        return each_distinct(
            text, lambda cell: parse(cell.strip()) if cell.strip() else None, kind.dtype
        )
    if plain := _plain_numbers(text, kind):
        return plain
    stripped = pl.lit(text).str.strip_chars()
    text = pl.select(pl.when(stripped != "").then(stripped).alias(text.name)).to_series()
    return read_trimmed(text, kind)


def read_trimmed(text: pl.Series, kind: Type, parse: Parser | None = None) -> Cells:
    """`parse` stands in for the strict parser, and must read plain numbers as that does."""
    if kind.kind == "text" and not kind.options:
        return Cells(text, None)
    return _plain_numbers(text, kind) or each_distinct(text, parse or parser_for(kind), kind.dtype)


def _plain_numbers(text: pl.Series, kind: Type) -> Cells | None:
    """The numbers, if each cell is only digits with perhaps a sign and a point."""
    if not (kind.unit and kind.unit.scale == 1):
        return None
    if not is_long(text) or not text.str.len_bytes().le(_FEW_DIGITS).all():
        return Cells(text.cast(NUMBER), None) if text.str.contains(_SHORT_NUMBER).all() else None
    # Quicker than the pattern. The cast refuses any other order of these characters.
    if text.str.join("").cast(pl.Binary).item().translate(None, b"0123456789.+-"):
        return None
    numbers = text.cast(NUMBER, strict=False)
    return Cells(numbers, None) if numbers.null_count() == text.null_count() else None


def each_distinct(text: pl.Series, parse: Parser, dtype: pl.DataType) -> Cells:
    """Parse each distinct cell once."""
    cells, at = coded(text)
    values: list[object] = []
    reasons: list[str | None] = []
    for cell in cells:
        try:
            value, reason = parse(cell), None
        except Unreadable as error:
            value, reason = None, f'{text.name} is "{shown(cell)}", which {error}'
        values.append(value)
        reasons.append(reason)
    bad = pl.Series(reasons, dtype=pl.String)[at] if any(reasons) else None
    return Cells(column_of(values, dtype)[at], bad)


def recoded(text: pl.Series, meanings: Mapping[str, str | None]) -> pl.Series:
    """What each text means, as an Enum: that is cheap to repeat, and is read once."""
    kinds = pl.Enum(sorted({each for each in meanings.values() if each}))
    at = text.cast(pl.Enum(list(meanings)), strict=False).to_physical()
    return pl.Series(text.name, list(meanings.values()), kinds)[at]


def shown(cell: str) -> str:
    return cell if len(cell) <= 70 else cell[:67] + "..."


def parser_for(kind: Type) -> Parser:
    if kind.unit:
        unit = kind.unit
        return lambda text: read_number(text, unit)
    if kind.options:
        return lambda text: read_option(text, kind)
    parsers: dict[str, Parser] = {"boolean": read_boolean, "date": read_date, "hour": read_hour}
    return parsers.get(kind.kind, read_time)


def read_number(text: str, unit: Unit) -> Decimal:
    if not _NUMBER.fullmatch(text):
        raise Unreadable("is not a number")
    value = Decimal(text)
    if value.copy_abs() >= unit.largest:
        raise Unreadable(f"is not below {unit.largest:,}")
    if fit(value) != value:
        raise Unreadable(f"has more than {PLACES} decimals")
    return unit.held(value)


def read_option(text: str, kind: Type) -> str:
    if fold(text) not in kind.spellings:
        raise Unreadable(f"is not {listed(kind.options, 'or')}")
    return kind.spellings[fold(text)]


def read_boolean(text: str) -> bool:
    if text.lower() not in _BOOLEANS:
        raise Unreadable("is not true, false, Y or N")
    return _BOOLEANS[text.lower()]


def _check_year(year: int) -> None:
    if not limits.FIRST_YEAR <= year <= limits.LAST_YEAR:
        raise Unreadable(f"is outside the years {limits.FIRST_YEAR} to {limits.LAST_YEAR}")


def check_daylight_time(day: date) -> None:
    """Polars, which does the rules' arithmetic on times, has no daylight time after 2099."""
    if day.year > LAST_DAYLIGHT_YEAR and 3 <= day.month <= 11:
        raise Unreadable(f"is past {LAST_DAYLIGHT_YEAR}, and daylight time is not known then")


def read_date(text: str) -> date:
    """2025-01-30, perhaps with a UTC offset as XML allows, or ERCOT's 01/30/2025."""
    iso = re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)(?:Z|[+-]\d\d:\d\d)?", text)
    us = re.fullmatch(r"(\d\d?)/(\d\d?)/(\d{4})", text)
    try:
        parts = iso.groups() if iso else us.group(3, 1, 2) if us else ("", "", "")
        day = date(*map(int, parts))
    except ValueError:
        raise Unreadable("is not a date such as 2025-01-30") from None
    _check_year(day.year)
    return day


def read_time(text: str, zone: ZoneInfo = CENTRAL) -> datetime:
    """An ISO time. With no UTC offset it is in `zone`."""
    midnight = re.sub(r"(?<=[T ])24(?=:00(:00(\.0+)?)?([Z+-]|$))", "00", text)
    try:
        moment = datetime.fromisoformat(midnight)
    except ValueError:
        raise Unreadable("is not a time such as 2025-01-30T14:00:00-06:00") from None
    _check_year(moment.year)
    moment += timedelta(days=midnight != text)
    check_daylight_time(moment.date())
    if moment.tzinfo:
        return moment.astimezone(UTC)
    early, late = (moment.replace(tzinfo=zone, fold=n).astimezone(UTC) for n in (0, 1))
    if early < late:
        raise RepeatedTime("happens twice that night: give its UTC offset")
    if early > late:
        raise Unreadable("the clocks skip that night")
    return early


def read_hour(text: str) -> datetime:
    """An hour, given as the time at which it starts."""
    moment = read_time(text)
    if moment != moment.replace(minute=0, second=0, microsecond=0):
        raise Unreadable("is not the start of an hour")
    return moment
