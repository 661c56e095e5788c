"""Read ERCOT's settlement statements, and its settlement calendar, from XML."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal

import polars as pl

from compliance.inputs.cells import Unreadable, read_date, shown
from compliance.inputs.xml.parsing import Element, child_text, line_of, local, namespace
from compliance.inputs.xml.schemas import schemas_in
from compliance.market import calendar
from compliance.market.mrid import UNKNOWN_QSE
from compliance.model import rows
from compliance.model.result import CAVEAT, LEFT_OUT, Remark
from compliance.support.errors import InputError
from compliance.support.numbers import PLACES
from compliance.support.text import counted, fold, listed

Tables = list[tuple[str, pl.DataFrame]]
_Row = Mapping[str, object]

_QUARTER = timedelta(minutes=15)
# ERCOT's schema lists no values for MarketType. Any other is kept as it is written.
_MARKETS = {"DAM": r"dam?|.*dayahead.*", "RTM": r"rtm?|.*realtime.*"}
# The other columns are handed on as text, and are read as their tables declare them.
_TYPES = {"hour": calendar.TIME, rows.LINE: pl.Int64()}


def read_statement(root: Element, file: str) -> Tables:
    """The statement's heading, its amounts for the whole day, and those for each interval."""
    if space := namespace(root.tag):
        cause = f"<Statement> is in the namespace {shown(space)}. ERCOT's has none."
        raise InputError(file, line_of(root), cause)
    # A folder given with `--schemas` holds those of submissions, and not a statement's.
    if faults := schemas_in().faults(root):
        raise InputError(file, faults[0].line, faults[0].message)
    account = root[0]
    day, run = _date(account, "OperatingDay", file), child_text(account, "Channel")
    market = market_named(child_text(account, "MarketType") or "")
    whose = {
        "qse": UNKNOWN_QSE,
        "account": child_text(account, "AccountID"),
        "market": market,
        "issued": _date(account, "BatchDate", file).isoformat(),
        "run": run,
        "trade_date": day.isoformat(),
        rows.FILE: file,
    }
    heading = {
        "statement_id": child_text(account, "StatementID"),
        "statement_type": child_text(account, "StatementType"),
        "participant": child_text(account, "ParticipantName"),
        "statement_total": _amount(child_text(root, "Summary", "CurrentDollars", "StatementTotal")),
        "net_amount": _amount(child_text(root, "Summary", "CurrentDollars", "NetAmount")),
        rows.LINE: line_of(account),
    }
    daily: list[_Row] = []
    lines: list[_Row] = []
    for charge in _charges(root, file):
        named = whose | {
            "charge_type": _name(charge),
            "description": child_text(charge, "AmountDescription"),
        }
        if timed := _interval_rows(charge, day, market, file):
            lines += [{**named, **each} for each in timed]
        elif (amount := _day_amount(charge, run, file)) is not None:
            daily.append(named | {"day_amount": amount, rows.LINE: line_of(charge)})
    return [
        ("statements", _frame([whose | heading])),
        ("statement_day_lines", _frame(daily)),
        ("statement_lines", _frame(lines)),
    ]


def remarks_on(root: Element, tables: Tables, file: str) -> list[Remark]:
    """What was passed over in a statement, or taken on trust, in reading it as these tables."""
    if local(root.tag) != "Statement":
        return []
    billed = {name for _, t in tables if "charge_type" in t for name in t["charge_type"]}
    day, run = _date(root[0], "OperatingDay", file), child_text(root[0], "Channel")
    charges = {_name(each): each for each in _charges(root, file)}
    empty = [name for name in charges if name not in billed]
    borrowed = [
        name
        for name, each in charges.items()
        if name in billed and each.find("Interval") is None and not _amounts(each, run)
    ]
    misplaced = [name for name, each in charges.items() if _has_other_endings(each, day)]
    said = [
        (LEFT_OUT, empty, "Charge types with no Interval and no Amount have no line: {}."),
        (CAVEAT, borrowed, "Another channel's Amount was taken, since this one has none: {}."),
        (CAVEAT, misplaced, "Intervals were placed by NUM, which their endings do not fit: {}."),
    ]
    return [Remark(kind, text.format(listed(map(shown, n)))) for kind, n, text in said if n]


def _has_other_endings(charge: Element, day: date) -> bool:
    """Whether the endings that it gives are those of neither its hours nor its quarters."""
    endings = {
        int(Decimal(each.get("NUM", ""))): ending
        for each in charge.iterfind("Interval")
        if (ending := _minutes(child_text(each, "IntervalEnding"))) is not None
    }
    return len(endings) > 1 and not any(
        all(ending in _endings(day, number, step) for number, ending in endings.items())
        for step in (calendar.HOUR, _QUARTER)
    )


def read_calendar(root: Element, file: str) -> Tables:
    """The last day to dispute each statement, where the calendar gives one."""
    found: dict[tuple[date, date], _Row] = {}
    names = ("OPERATINGDATE", "BATCHDATE", "DISPUTEDATE")
    for entry in root.iterfind("SETTLEMENT_CALENDAR"):
        if all(child_text(entry, name) for name in names):
            day, issued, last = (_date(entry, name, file) for name in names)
            row = {"trade_date": str(day), "issued": str(issued), "dispute_by": str(last)}
            # Where one batch has two statements of a day, the earlier deadline is the safe one.
            if row["dispute_by"] < str(found.get((day, issued), {}).get("dispute_by", date.max)):
                found[day, issued] = {**row, rows.FILE: file, rows.LINE: line_of(entry)}
    return [("settlement_calendar", _frame(list(found.values())))]


def _frame(found: Sequence[_Row]) -> pl.DataFrame:
    names = found[0] if found else ()
    return pl.DataFrame(found, schema={name: _TYPES.get(name, pl.String()) for name in names})


def _date(parent: Element, name: str, file: str) -> date:
    text = child_text(parent, name) or ""
    try:
        return read_date(re.split(r"[T ]", text)[0])
    except Unreadable as error:
        line = line_of(parent.findall(f"{{*}}{name}")[0])
        raise InputError(file, line, f'<{name}> is "{shown(text)}", which {error}.') from None


def market_named(stated: str) -> str:
    """DAM or RTM, where the text spells one of them."""
    known = (name for name, pattern in _MARKETS.items() if re.fullmatch(pattern, fold(stated)))
    return next(known, stated or "(blank)")


def _amount(text: str | None) -> str | None:
    """A binary fraction's long tail, such as that of 1.1368683772161603E-13, is cut off."""
    value = Decimal(text or "NaN")
    return f"{value:.{PLACES}f}" if value.is_finite() and value.copy_abs() < 1 else text


def _name(charge: Element) -> str:
    """The code in capitals, or for a charge that has none, its description."""
    code = (child_text(charge, "AmountCode") or "").upper()
    return code or child_text(charge, "AmountDescription") or "(no code)"


def _charges(root: Element, file: str) -> list[Element]:
    charges: dict[str, Element] = {}
    for charge in root.iterfind("DataSection/ChargeType"):
        if (first := charges.setdefault(_name(charge), charge)) is not charge:
            cause = (
                f"{shown(_name(charge))} is also on line {line_of(first)}. Whether the two add up "
                "is not known; give the QSE's totals in a statement_lines table."
            )
            raise InputError(file, line_of(charge), cause)
    return list(charges.values())


def _day_amount(charge: Element, run: str | None, file: str) -> str | None:
    """The amount of a charge that is not broken down: its one interval's, or else this run's."""
    if charge.find("Interval") is not None:
        return _amount(child_text(charge, "Interval", "IntervalValue"))
    amounts = _amounts(charge, run) or _amounts(charge, None)
    if len(amounts) > 1:
        cause = f"{shown(_name(charge))} has no intervals, and several amounts for channel {run}."
        raise InputError(file, line_of(charge), cause)
    return next(iter(amounts), None)


def _amounts(charge: Element, run: str | None) -> set[str | None]:
    """The amounts in a charge's billing details: those of one run, or with none, of all."""
    return {
        _amount(text)
        for each in charge.iterfind("BillingDetails")
        if (text := child_text(each, "Amount"))
        and (run is None or _same_number(child_text(each, "SaveChannel"), run))
    }


def _same_number(one: str | None, other: str | None) -> bool:
    return Decimal(one or "NaN") == Decimal(other or "NaN")


def _interval_rows(charge: Element, day: date, market: str, file: str) -> list[_Row]:
    """A row for each interval. There is none if the charge has one amount for the whole day."""
    intervals: dict[int, Element] = {}
    for each in charge.iterfind("Interval"):
        if intervals.setdefault(number := int(Decimal(each.get("NUM", ""))), each) is not each:
            raise InputError(file, line_of(each), f"Interval {number} is there twice.")
    if not intervals or not (length := _interval_length(charge, intervals, day, market, file)):
        return []
    found: list[_Row] = []
    for number, each in intervals.items():
        start = calendar.day_start(day) + (number - 1) * length
        found.append(
            {
                "hour": start.replace(minute=0),
                "interval": str(start.minute // 15 + 1) if length == _QUARTER else None,
                "amount": _amount(child_text(each, "IntervalValue")),
                rows.LINE: line_of(each.findall("IntervalValue")[0]),
            }
        )
    return found


def _interval_length(
    charge: Element, intervals: Mapping[int, Element], day: date, market: str, file: str
) -> timedelta | None:
    """An hour, 15 minutes, or None for the whole day.

    NUM counts from the start of the day. The endings and the number of intervals say in what steps.
    """
    hours = len(calendar.hours_of(day))
    counts = {calendar.HOUR: hours, _QUARTER: 4 * hours}
    stated = int(Decimal(child_text(charge, "NumberOfIntervals") or len(intervals)))
    endings = {n: _minutes(child_text(each, "IntervalEnding")) for n, each in intervals.items()}
    fitting = [step for step in counts if min(intervals) >= 1 and max(intervals) <= counts[step]]
    if stated == len(intervals) and stated not in counts.values() and stated in (24, 96):
        fitting = []  # a clock-change day, written as an ordinary one
    by_ending = [
        step for step in fitting if all(endings[n] in _endings(day, n, step) for n in intervals)
    ]
    by_count = [step for step in fitting if counts[step] == stated]
    if by_ending or by_count:
        return (by_ending or by_count)[0]
    if stated == 1 and list(intervals) == [1]:
        return None
    if market == "DAM" and calendar.HOUR in fitting and not any(endings.values()):
        return calendar.HOUR  # Nodal Protocols 9.2.2(7)
    cause = (
        f"{shown(_name(charge))} has {counted(len(intervals), 'interval')}, numbered "
        f"{min(intervals)} to {max(intervals)}. They and their endings fit neither the {hours} "
        f"hours of {day} nor its {4 * hours} quarters of an hour."
    )
    raise InputError(file, line_of(charge), cause)


def _minutes(ending: str | None) -> int | None:
    """An ending such as 17:15 or 1715, in minutes after midnight."""
    found = re.fullmatch(r"([0-9]{1,2}):?([0-9]{2})\D?", ending or "")
    return 60 * int(found[1]) + int(found[2]) if found else None


def _endings(day: date, number: int, step: timedelta) -> set[int]:
    """The ways to write when an interval ends: by the time elapsed, or by the clock."""
    start: datetime = calendar.day_start(day) + (number - 1) * step
    wall, minutes = start.astimezone(calendar.CENTRAL), step // timedelta(minutes=1)
    by_clock = 60 * wall.hour + wall.minute + minutes
    return {number * minutes, by_clock, by_clock % (24 * 60)}


# By root element. The last table of each holds the file's records.
READERS: dict[str, Callable[[Element, str], Tables]] = {
    "Statement": read_statement,
    "SETTLEMENT_CALENDAR_DATA": read_calendar,
}
