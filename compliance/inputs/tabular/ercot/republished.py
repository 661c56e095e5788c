"""ERCOT posts some days again, and corrects some prices. What it published later holds."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import polars as pl

from compliance.inputs.tabular.headers.layout import settings
from compliance.model import rows
from compliance.model.rows import INSIDE
from compliance.support.columns import distinct

CORRECTED = "@corrected"  # after a column's name, it holds the time at which ERCOT corrected a cell


class Edition(NamedTuple):
    report: str
    corrects: bool
    posted: str | None  # as digits that sort by time, where a later posting replaces an earlier


def edition(file: str) -> Edition | None:
    """What the name of a file says of the report that it holds."""
    patterns = settings("ercot/republished")
    names = [part.rpartition("/")[2] for part in file.split(INSIDE)]
    reposted = re.search(patterns["reposted"], names[-1])
    if not (report := reposted or re.search(patterns["report"], names[-1])):
        return None
    # A supplemental zip may have been unpacked into a folder of its name.
    folder = [part for part in file.split("/")[-2:-1] if re.search(r"(?i)(^|\.)60_?d", part)]
    names = [*names[::-1], *folder]
    corrects = any(re.search(patterns["correction"], name) for name in names)
    times = (found for name in names if (found := re.search(patterns["posted"], name)))
    posted = next(times, None) if corrects or reposted else None
    return Edition(
        report[report.lastindex or 0].lower(), corrects, posted and posted[1] + posted[2]
    )


def without_replaced(frame: pl.DataFrame, key: Sequence[str] = ()) -> pl.DataFrame:
    """A table's rows, less the days and the prices that ERCOT has replaced."""
    frame = _of_latest_editions(frame)
    for marker in (name for name in frame.columns if name.endswith(CORRECTED)):
        frame = (_corrected(frame, marker, key) if key else frame).drop(marker)
    return frame


def _of_latest_editions(frame: pl.DataFrame) -> pl.DataFrame:
    """Two files whose order is unknown both stay, so that a difference is reported."""
    files = distinct(frame[rows.FILE])
    known = {file: found for file in files if file and len(files) > 1 and (found := edition(file))}
    if len(set(known.values())) == len({each.report for each in known.values()}):
        return frame
    report, corrects, posted = (
        pl.col(rows.FILE).replace_strict(
            {file: found[n] for file, found in known.items()}, default=None, return_dtype=kind
        )
        for n, kind in enumerate([pl.String, pl.Boolean, pl.String])
    )
    replaced = (corrects < corrects.max().over(report, rows.DAY)) | (
        posted < posted.max().over(report, corrects, rows.DAY)
    )
    return frame.filter(~replaced.fill_null(False))


def _corrected(frame: pl.DataFrame, marker: str, key: Sequence[str]) -> pl.DataFrame:
    """Leave only the last correction of a cell. A row that says nothing else goes with its cell."""
    name, time = marker.removesuffix(CORRECTED), pl.col(marker)
    replaced = frame.select(time.ne_missing(time.max().over(key))).to_series()
    others = [
        each
        for each in frame.columns
        if each.partition("@")[0] not in (name, *key) and each not in rows.PLACE
    ]
    says_more = pl.any_horizontal(pl.lit(False), *(pl.col(each).is_not_null() for each in others))
    cells = [each for each in (name, rows.bad(name)) if each in frame]
    frame = frame.with_columns(pl.when(~replaced).then(each).alias(each) for each in cells)
    return frame.filter(~pl.lit(replaced) | says_more)


def still_relevant(found: pl.DataFrame, frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """The readers' findings, less those on a day of a file that a later one replaces."""
    if not found.height or not any(map(edition, found["file"].drop_nulls().unique())):
        return found
    read = [frame.select(rows.FILE, rows.DAY).unique() for frame in frames]
    places = pl.concat([*read, found.select(**{rows.FILE: "file", rows.DAY: "trade_date"})])
    places = places.drop_nulls().unique()
    replaced = places.join(_of_latest_editions(places), on=places.columns, how="anti")
    return found.join(
        replaced,
        left_on=["file", "trade_date"],
        right_on=[rows.FILE, rows.DAY],
        how="anti",
        maintain_order="left",
    )
