"""Tell from a file's rows whether they are quarters of an hour. Its header may not say."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import polars as pl

from compliance.inputs.tabular.formats.sheet import Header, column
from compliance.inputs.tabular.headers.layout import END, INTERVAL, START
from compliance.inputs.tabular.headers.match import Match
from compliance.inputs.tabular.values.dates import Notation, read_times
from compliance.market.calendar import TIME

_QUARTER, _MINUTE = timedelta(minutes=15), timedelta(minutes=1)


def with_quarters(laid: Sequence[Match], header: Header) -> list[Match]:
    """Plain tables laid over a header. In a file of quarters, `Interval Start` gives `interval`.

    An hourly table that reads no more of such a file than one of quarters is then left out.
    """
    able = [each for each in laid if _could_be_by_quarter(each)]
    if not able or not _has_quarters(able[0], header):
        return list(laid)
    return [
        replace(each, by_quarter=True) if each in able else each
        for each in laid
        if each in able or not (each.layout.minutes and any(each.used <= a.used for a in able))
    ]


def _could_be_by_quarter(table: Match) -> bool:
    if not table.layout.has_quarters or table.has(INTERVAL) or not table.has(START):
        return False
    return table.lacks in ([], [INTERVAL])


def _has_quarters(table: Match, header: Header) -> bool:
    """Whether most rows last a quarter of an hour or, if they have no end, start as quarters do."""
    positions = [at for at in map(table.find, (START, END)) if at is not None]
    frame = header.read(sorted(positions), 0).frame
    starts, *ends = (_times(frame[column(at)], header) for at in positions)
    if ends:
        quarters = (ends[0] - starts).is_between(_QUARTER - _MINUTE, _QUARTER)
        return 2 * quarters.sum() > quarters.count()
    minutes = starts.dt.minute().drop_nulls()
    past_the_hour = 2 * (minutes != 0).sum() >= len(minutes)
    return past_the_hour and set(minutes) <= {0, 15, 30, 45} and minutes.is_in([15, 45]).any()


def _times(text: pl.Series, header: Header) -> pl.Series:
    """Only their clocks matter, so the order of day and month need not be the right one."""
    notations = (Notation(order, to_second=header.in_workbook) for order in ("mdy", "dmy"))
    readings = (read_times(text, None, each).data for each in notations)
    return next(
        (times for times in readings if times.count()), pl.Series(dtype=TIME).clear(len(text))
    )
