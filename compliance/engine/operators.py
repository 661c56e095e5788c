"""How each operator and function is computed.

None may raise for one record's value: a zero divisor or an overflow gives a null instead.
"""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache, reduce
from typing import Any, cast

import polars as pl

from compliance.engine.values import apply
from compliance.market import calendar
from compliance.support import limits
from compliance.support.columns import is_long
from compliance.support.numbers import LARGEST, NUMBER, PLACES, number

_MICROSECONDS = 3_600_000_000  # in an hour
_MOST_DAYS = 366 * (limits.LAST_YEAR - limits.FIRST_YEAR)


def magnitude(value: pl.Expr) -> pl.Expr:
    """Roughly how large a number is. Casting the decimal itself takes ten times as long."""
    return value.cast(NUMBER).to_physical().cast(pl.Float64).abs() * 10.0**-PLACES


def _within(value: pl.Expr, bound: int = LARGEST) -> pl.Expr:
    return pl.when(value.abs() < number(bound)).then(value)


def multiply(a: pl.Expr, b: pl.Expr) -> pl.Expr:
    return _within(pl.when(magnitude(a) * magnitude(b) < 2 * LARGEST).then(a) * b)


def divide(a: pl.Expr, b: pl.Expr) -> pl.Expr:
    return _within(a / pl.when(magnitude(a) < 2 * LARGEST * magnitude(b)).then(b))


def largest(column: pl.Series) -> Decimal:
    least, most = (cast(Decimal, each or Decimal(0)) for each in (column.min(), column.max()))
    return max(least.copy_abs(), most.copy_abs())


def _unguarded_if_small(
    plain: Callable[[Any, Any], Any], guarded: Callable[[pl.Expr, pl.Expr], pl.Expr]
) -> Callable[[pl.Series, pl.Series], pl.Series]:
    """`plain` on long columns whose largest values show that no result is out of range."""

    def compute(a: pl.Series, b: pl.Series) -> pl.Series:
        if (is_long(a) or is_long(b)) and a.dtype == b.dtype == NUMBER:
            one, other = float(largest(a)), float(largest(b))
            if max(one * other if plain is operator.mul else 0, one + other) < LARGEST / 2:
                return apply(plain, a, b)
        return apply(guarded, a, b)

    return compute


def _quotient(a: pl.Series, b: pl.Series) -> pl.Series:
    """Unguarded, on long columns where every divisor is large enough for the largest dividend."""
    if (is_long(a) or is_long(b)) and a.dtype == b.dtype == NUMBER:
        least = float(cast(Decimal, b.min() or 0))
        if float(largest(a)) < least * LARGEST / 2:
            return apply(operator.truediv, a, b)
    return apply(divide, a, b)


def _hours(duration: pl.Expr) -> pl.Expr:
    return duration.dt.total_microseconds().cast(NUMBER) / number(_MICROSECONDS)


def _microseconds(hours: pl.Expr) -> pl.Expr:
    return (_within(hours, 24 * _MOST_DAYS) * number(_MICROSECONDS)).round().cast(pl.Int64)


def _in_calendar(moment: pl.Expr) -> pl.Expr:
    years = moment.dt.year().is_between(limits.FIRST_YEAR - 1, limits.LAST_YEAR + 1)
    return pl.when(years).then(moment)


def _later(moment: pl.Expr, hours: pl.Expr) -> pl.Expr:
    return _in_calendar(moment + _microseconds(hours).cast(pl.Duration("us")))


def _add_days(day: pl.Expr, count: pl.Expr) -> pl.Expr:
    whole = pl.when(count == count.floor()).then(_within(count, _MOST_DAYS))
    return _in_calendar((day.cast(pl.Int32) + whole.cast(pl.Int32)).cast(pl.Date))


def same_clock_later(moment: pl.Expr, days: pl.Expr) -> pl.Expr:
    """The same reading of the clock on another day. Of a repeated reading it is the first."""
    wall = calendar.local(moment).dt.replace_time_zone(None)
    moved = _add_days(wall.dt.date(), days).dt.combine(wall.dt.time())
    return pl.when(days == 0).then(moment).otherwise(calendar.from_wall_clock(moved, pl.lit(False)))


def _overlap(start: pl.Expr, end: pl.Expr, other_start: pl.Expr, other_end: pl.Expr) -> pl.Expr:
    first, last = FUNCTIONS["max"](start, other_start), FUNCTIONS["min"](end, other_end)
    return _hours(FUNCTIONS["max"](first, last) - first)


def _interval_start(hour: pl.Expr, n: pl.Expr) -> pl.Expr:
    whole = pl.when(n == n.floor(), n >= 1, n <= 4).then(n).cast(pl.Int64)
    return hour.dt.truncate("1h") + pl.duration(minutes=15 * (whole - 1), time_unit="us")


def _remainder(value: pl.Expr, step: pl.Expr) -> pl.Expr:
    """How far a value lies above the multiple at or below it. Exact, unlike a quotient."""
    return value % pl.when(step != 0).then(step.abs())


def _round_down(value: pl.Expr, step: pl.Expr) -> pl.Expr:
    return value - _remainder(value, step)


def _round(value: pl.Expr, step: pl.Expr) -> pl.Expr:
    over = _remainder(value.abs(), step)
    size = value.abs() - over + pl.when(over + over >= step.abs()).then(step.abs()).otherwise(0)
    return pl.when(value < 0).then(-size).otherwise(size)


def _multiple_of(value: pl.Expr, step: pl.Expr) -> pl.Expr:
    return value.to_physical() % pl.when(step != 0).then(step).to_physical() == 0


def _on_boundary(moment: pl.Expr, length: pl.Expr) -> pl.Expr:
    step = _microseconds(length)
    return moment.dt.epoch("us") % pl.when(step > 0).then(step) == 0


def is_among(value: pl.Series, *options: pl.Series) -> pl.Series:
    return reduce(operator.or_, (value == option for option in options))


def _extreme(horizontal: Callable[..., pl.Expr]) -> Callable[..., pl.Expr]:
    return lambda *values: pl.when(pl.all_horizontal(v.is_not_null() for v in values)).then(
        horizontal(values)
    )


# By operator, or by operator and the kinds of its operands where those matter.
BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "and": operator.and_,
    "or": operator.or_,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "*": _unguarded_if_small(operator.mul, multiply),
    "/": _quotient,
    "+": _unguarded_if_small(operator.add, lambda a, b: _within(a + b)),
    "-": _unguarded_if_small(operator.sub, lambda a, b: _within(a - b)),
    "text + text": operator.add,
    "time + number": _later,
    "time - number": lambda a, b: _later(a, -b),
    "time - time": lambda a, b: _hours(a - b),
}

# These take columns as they are, and not as parts of a query.
_ON_COLUMNS = ("and", "or", "==", "!=", "<", "<=", ">", ">=", "*", "/", "+", "-")
_DIRECT = {is_among, *(BINARY[name] for name in _ON_COLUMNS)}

FUNCTIONS: dict[str, Callable[..., pl.Expr]] = {
    "min": _extreme(pl.min_horizontal),
    "max": _extreme(pl.max_horizontal),
    "abs": lambda value: value.abs(),
    "round": _round,
    "round_down": _round_down,
    "round_up": lambda value, step: -_round_down(-value, step),
    "multiple_of": _multiple_of,
    "date_of": calendar.trade_date,
    "hour_of": lambda moment: moment.dt.truncate("1h"),
    "hour_ending": calendar.hour_ending,
    "interval_of": lambda moment: (moment.dt.minute() // 15 + 1).cast(NUMBER),
    "interval_start": _interval_start,
    "month_of": lambda day: day.dt.month_start(),
    "overlap": _overlap,
    "seconds": lambda hours: (_within(hours, 24 * _MOST_DAYS) * number(3600)).round(6),
    "start_of": calendar.start_of,
    "end_of": calendar.end_of,
    "add_days": _add_days,
    "days_between": lambda a, b: (b - a).dt.total_days().cast(NUMBER),
    "clock": lambda day, reading: calendar.from_wall_clock(
        _later(day.cast(pl.Datetime("us")), reading), pl.lit(False)
    ),
    "utc_offset": lambda moment: _hours(calendar.utc_offset(moment)),
    "on_boundary": _on_boundary,
    "length": lambda text: text.str.len_chars().cast(NUMBER),
    "starts_with": lambda text, start: text.str.starts_with(start),
    "contains": lambda text, part: text.str.contains(part, literal=True),
    "has_word": lambda text, word: (" " + text + " ").str.contains(" " + word + " ", literal=True),
}


@dataclass(frozen=True)
class _Single:
    """A column of one number, date or time, which equals another with the same value."""

    dtype: pl.DataType
    value: object
    column: pl.Series = field(compare=False)


@lru_cache(maxsize=1024)
def _of_single_values(function: Callable[..., pl.Expr], *values: _Single) -> pl.Series:
    return apply(function, *(each.column for each in values))


def applied(function: Callable[..., Any], columns: Sequence[pl.Series]) -> pl.Series:
    """Many rules ask the calendar the same of one trade date, so such answers are kept."""
    if function in _DIRECT:
        return cast(pl.Series, function(*columns))
    if all(len(each) == 1 and each.dtype != pl.String for each in columns):
        values = (_Single(each.dtype, each.item(), each) for each in columns)
        return _of_single_values(function, *values)
    return apply(function, *columns)
