"""Dates and times as people, ERCOT and Excel write them. With no offset, a time is Central."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import polars as pl

from compliance.inputs.cells import (
    LAST_DAYLIGHT_YEAR,
    Cells,
    RepeatedTime,
    Unreadable,
    each_distinct,
    read_boolean,
    read_date,
    read_time,
)
from compliance.market.calendar import CENTRAL, TIME, from_wall_clock
from compliance.support import limits
from compliance.support.keys import coded

BETWEEN = "\x1f"  # joins the cells that are read together
_UNSURE = "?"
_EXCEL_EPOCH = datetime(1899, 12, 30)
_SERIAL = re.compile(r"[0-9]{5}([.,][0-9]+)?")
_MONTHS = [
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
]
_SLASHED = re.compile(r"(?P<m>\d\d?)[/-](?P<d>\d\d?)[/-](?P<y>\d{4}|\d\d)(?![\d/])")
_DOTTED = re.compile(r"(?P<d>\d\d?)\.(?P<m>\d\d?)\.(?P<y>\d{4})")
_DATES = [
    re.compile(r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)"),
    re.compile(r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)"),
    _SLASHED,
    _DOTTED,
    re.compile(r"(?P<d>\d\d?)[- ]?(?P<m>[A-Za-z]{3,9})\.?,?[- ]?(?P<y>\d{4}|\d\d)"),
    re.compile(r"(?P<m>[A-Za-z]{3,9})\.? (?P<d>\d\d?),? (?P<y>\d{4})"),
]
_WEEKDAY = re.compile(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_CLOCK = re.compile(
    r"(?i)(?P<h>\d\d?):(?P<rest>\d\d(:\d\d([.,]\d+)?)?)\s?(?P<half>[AP]M)?"
    r"\s?(?P<zone>Z|UTC|GMT|C[SDP]?T|[+-]\d\d(:?\d\d)?)?"
)
_MIDNIGHT = re.compile(r"(?i)([T ](0?0:00(:00(\.0+)?)?|12:00(:00)? ?AM))?(Z|[+-][\d:]+)?")
_ZONES = {"UTC": "Z", "GMT": "Z", "CST": "-06:00", "CDT": "-05:00", "CPT": "", "CT": ""}
_COMMON_TIMES = {
    r"^\d\d/\d\d/\d{4} \d\d:\d\d:[0-5]\d$": "%m/%d/%Y %H:%M:%S",
    r"^\d{4}-\d\d-\d\d \d\d:\d\d:[0-5]\d$": "%Y-%m-%d %H:%M:%S",
    r"^\d{4}-\d\d-\d\dT\d\d:\d\d:[0-5]\d$": "%Y-%m-%dT%H:%M:%S",
    r"^\d{4}-\d\d-\d\d \d\d:\d\d:[0-5]\d[+-]\d\d:\d\d$": "%Y-%m-%d %H:%M:%S%#z",
    r"^\d{4}-\d\d-\d\dT\d\d:\d\d:[0-5]\d(Z|[+-]\d\d:\d\d)$": "%Y-%m-%dT%H:%M:%S%#z",
}


class Notation(NamedTuple):
    """What is known of how a file writes its dates and times."""

    order: str | None = None  # "mdy" or "dmy", as the user states it
    only_in_doubt: bool = (
        False  # the stated order yields to ERCOT's, unless the file leaves a doubt
    )
    foreign: bool = False  # the file is saved as files are where the day comes first
    zone: ZoneInfo | None = None  # of a time with no offset, if that is not Central
    to_second: bool = False  # takes off the error of Excel's times, which are fractions of a day

    def order_in(self, text: pl.Series) -> str | None:
        """The order of day and month in a column, or None for each form's usual one.

        It is in doubt if the column has no date such as 01/30/2025, and either has one such as
        30/01/2025 or is in a foreign file.
        """
        if self.order and not self.only_in_doubt:
            return self.order
        parts = text.unique().str.extract_groups(r"^(\d\d?)[/-](\d\d?)[/-]").struct.unnest()
        first, second = ((each.cast(pl.Int8, strict=False) > 12).any() for each in parts)
        return self.order or _UNSURE if (first or self.foreign) and not second else None


def _split(text: str, order: str | None) -> tuple[date, str]:
    """The date that a cell starts with, and the rest."""
    text = _WEEKDAY.sub("", text)
    if _SERIAL.fullmatch(text):
        seconds = round(float(text.replace(",", ".")) * 86400)
        text = (_EXCEL_EPOCH + timedelta(seconds=seconds)).isoformat()
    for form in _DATES:
        if found := form.match(text):
            day, month, year = found["d"], found["m"].lower(), found["y"]
            if (form, order) in ((_SLASHED, "dmy"), (_DOTTED, "mdy")):
                day, month = month, day
            if form in (_SLASHED, _DOTTED):
                _check_order(int(day), int(month), order, form is _SLASHED)
            month = next((str(n) for n, m in enumerate(_MONTHS, 1) if m.startswith(month)), month)
            iso = f"{year if len(year) == 4 else '20' + year}-{month:0>2}-{day:0>2}"
            return read_date(iso), text[found.end() :]
    raise Unreadable("is not a date such as 2025-01-30")


def _check_order(day: int, month: int, order: str | None, slashed: bool) -> None:
    swapped = month > 12 >= day
    if swapped and order not in (None, _UNSURE):
        raise Unreadable(f"is not a date in the order {order}, which --date-order states")
    if slashed and day != month and (swapped or order == _UNSURE):
        raise Unreadable(
            "may have its day before its month: write it as 2025-01-30, or pass --date-order"
        )


def read_written_date(text: str, order: str | None = None) -> date:
    """A date may be written as its midnight, or as Central midnight in another zone."""
    day, rest = _split(text, order)
    if _MIDNIGHT.fullmatch(rest):
        return day
    with suppress(Unreadable):
        central = read_written_time(text, order=order).astimezone(CENTRAL)
        if central.time() == time():
            return central.date()
    raise Unreadable("is not a date alone")


def read_written_time(
    text: str, repeated: bool | None = None, order: str | None = None, zone: ZoneInfo | None = None
) -> datetime:
    """`repeated` says which is meant of a reading that the autumn night has twice."""
    day, rest = _split(text, order)
    clock = _CLOCK.fullmatch(rest.lstrip("T ,") or "0:00")
    if not clock or (clock["half"] and not 1 <= int(clock["h"]) <= 12):
        raise Unreadable("is not a time such as 2025-01-30 14:00")
    hour, written = int(clock["h"]), (clock["zone"] or "").upper()
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].upper() == "PM")
    offset = _ZONES.get(written, written)
    zone = CENTRAL if written or zone is None else zone
    iso = f"{day}T{hour:02}:{clock['rest']}{offset}"
    try:
        moment = read_time(iso, zone)
    except RepeatedTime:
        if repeated is None:
            raise
        return datetime.fromisoformat(iso).replace(tzinfo=zone, fold=repeated).astimezone(UTC)
    if repeated and not offset and zone is CENTRAL:
        raise Unreadable("is flagged as repeated, but the clocks did not go back then")
    return moment


def read_flag(text: str) -> bool | None:
    try:
        return read_boolean(text) if text else None
    except Unreadable:
        raise Unreadable("has a repeated-hour flag that is not Y, N, true or false") from None


def read_times(
    text: pl.Series, flag: pl.Series | None = None, notation: Notation | None = None
) -> Cells:
    """`flag` is the column that marks the repeated hour."""
    notation = notation or Notation()
    unflagged = flag is None or flag.drop_nulls().unique().is_in(["N", "false"]).all()
    doubted = (notation.foreign or notation.order) and text.str.contains("/", literal=True).any()
    if (
        unflagged
        and not (doubted and notation.order_in(text) in (_UNSURE, "dmy"))
        and (quick := _common_times(text, notation.zone)) is not None
    ):
        return Cells(quick, None)
    order = notation.order_in(text)

    def parse(cell: str) -> datetime:
        written, _, flagged = cell.partition(BETWEEN)
        moment = read_written_time(written, read_flag(flagged), order, notation.zone)
        if notation.to_second:
            return (moment + timedelta(seconds=0.5)).replace(microsecond=0)
        return moment

    joined = text if flag is None else (text + BETWEEN + flag.fill_null("")).alias(text.name)
    cells = each_distinct(joined, parse, TIME)
    return Cells(cells.data, None if cells.bad is None else cells.bad.str.replace(BETWEEN, " "))


def _common_times(text: pl.Series, zone: ZoneInfo | None) -> pl.Series | None:
    """Telemetry has too many distinct times to read one by one."""
    distinct, at = coded(text)
    for pattern, form in _COMMON_TIMES.items():
        if len(distinct) and distinct.str.contains(pattern).all():
            read = distinct.str.to_datetime(form, time_unit="us", strict=False)
            if not read.dt.year().is_between(limits.FIRST_YEAR + 1, LAST_DAYLIGHT_YEAR).all():
                return None
            if not form.endswith("z") and zone:
                local = read.dt.replace_time_zone(zone.key, ambiguous="null", non_existent="null")
                read = local.dt.convert_time_zone("UTC")
            elif not form.endswith("z"):
                read = pl.select(from_wall_clock(pl.lit(read))).to_series()
            return None if read.has_nulls() else read[at].alias(text.name)
    return None
