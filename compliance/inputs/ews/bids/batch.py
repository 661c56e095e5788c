"""All the submitted bids of a run, and the steps that their readers share."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cached_property

import polars as pl

from compliance.inputs.cells import Unreadable, read_cells, read_time
from compliance.inputs.ews.submission import Submission
from compliance.inputs.xml.tree import ID, Tree
from compliance.language import types as t
from compliance.market import calendar
from compliance.market.mrid import mrid
from compliance.model import rows
from compliance.support import limits

FIELDS: dict[str, str | Sequence[str]] = {
    "start": "startTime",
    "end": "endTime",
    "expiration": "expirationTime",
    "external_id": "externalId",
    "resource": "resource",
    "as_type": "asType",
    "availability_type": "availabilityType",
    "point": "sp",
    "source": "source",
    "sink": "sink",
    "buyer": "buyer",
    "seller": "seller",
    "bid_id": ("bidID", "bidId", "offerId"),
    "crr_id": "crrId",
    "account_holder": "crrAccountHolderId",
}
_BIDSET: dict[str, pl.DataType | type[pl.DataType]] = {
    "bidset": pl.String,
    "qse": pl.String,
    "trade_date": pl.Date,
    "verb": pl.String,
    "message_id": pl.String,
    "submitted_at": calendar.TIME,
    "size_bytes": pl.Int64,
    "bid_count": pl.Int64,
    rows.FILE: pl.String,
    rows.LINE: pl.Int64,
}
# What every row that comes from a bid inherits from it.
CONTEXT = [ID, rows.BID, "type", "qse", "trade_date", "mrid", rows.FILE, rows.LINE, rows.DAY]
_SCHEDULES = ("CapacitySchedule", "EnergySchedule", "ASSchedule")


class Batch:
    def __init__(self, sent: Sequence[Submission], qse: str) -> None:
        self.tree = Tree([each.elements for each in sent])
        self.bidsets = pl.DataFrame(
            [
                (
                    each.bid(0),
                    each.header.source or qse,
                    each.trade_date,
                    each.header.verb,
                    each.header.message_id,
                    each.submitted_at or _created(each),
                    each.size,
                    len(each.valid),
                    each.file,
                    each.line,
                )
                for each in sent
            ],
            schema=_BIDSET,
            orient="row",
        ).with_columns(pl.col("trade_date").alias(rows.DAY))
        own = pl.DataFrame(
            [
                (n, each.bid(index), index + 1, each.readable[index], valid and not each.refused)
                for n, each in enumerate(sent)
                for index, valid in enumerate(each.valid)
            ],
            schema={
                "_set": pl.UInt32,
                rows.BID: pl.String,
                "position": pl.Int64,
                "_readable": pl.Boolean,
                "valid": pl.Boolean,
            },
            orient="row",
        )
        top = self.tree.fields(self.tree.top().rename({"element": "type"}), FIELDS)
        names = [name for name in FIELDS if name not in ("start", "end", "expiration")]
        given = [top[name] for name in names if top[name].null_count() < top.height]
        top = top.with_columns(read_cells(column, t.TEXT).data for column in given)
        frame = own.hstack(self.bidsets.drop(rows.LINE)[own["_set"]]).hstack(top)
        self.types = set(top["type"].unique())
        frame = frame.with_columns(direction=self._direction())
        self.sent = frame.with_columns(mrid=mrid(sorted(self.types)))
        if spoilt := [rows.bad(name) for name in names if rows.bad(name) in frame]:
            unnamed = pl.when(pl.col("mrid").is_null()).then(pl.coalesce(spoilt))
            self.sent = self.sent.with_columns(unnamed.alias(rows.bad("mrid")))
        self.bids = times(self.sent.filter("_readable"), "start", "end", "expiration")

    def reject(self, bids: pl.Series) -> None:
        """Mark these bids as not valid in `sent`."""
        kept = ~pl.col(rows.BID).is_in(bids.drop_nulls().implode())
        self.sent = self.sent.with_columns(pl.col("valid") & kept)

    def _direction(self) -> pl.Expr:
        """Whether an IncDecOffer is INC or DEC. Only the name of its curves says so."""
        return pl.coalesce(
            pl.when(pl.col(ID).is_in(self.tree.tagged(tag)["parent"].implode())).then(pl.lit(code))
            for tag, code in (("IncrementalCurve", "INC"), ("DecrementalCurve", "DEC"))
        )

    def distinct(self, *tags: str) -> pl.DataFrame:
        """The elements with these names, each name and text once to a bid."""
        found = self.tree.tagged(*tags)
        return self.within_bids(found.filter(pl.struct("root", "tag", "text").is_first_distinct()))

    def of_type(self, *types: str, keeping: Sequence[str] = ()) -> pl.DataFrame:
        """The readable bids of these types, with their context and any columns named."""
        reasons = [rows.bad(name) for name in keeping if rows.bad(name) in self.bids]
        return self.bids.filter(pl.col("type").is_in(types)).select(*CONTEXT, *keeping, *reasons)

    def within_bids(self, elements: pl.DataFrame) -> pl.DataFrame:
        """Give elements from any depth the context of their bid."""
        context = self.bids.select(CONTEXT).drop(rows.LINE)
        joined = elements.join(context, left_on="root", right_on=ID, maintain_order="left")
        return joined.rename({"tag": "element", "line": rows.LINE})

    def timed(self, parents: pl.DataFrame, *tags: str) -> pl.DataFrame:
        """The children that have a `start` and an `end` of their own."""
        found = self.tree.children(parents, *tags)
        found = self.tree.fields(found, {"start": "startTime", "end": "endTime"})
        return times(found, "start", "end")

    def curve_points(self, curves: pl.DataFrame) -> pl.DataFrame:
        """Each CurveData, with its `mw`, its `price` and the number of its `curve` in the bid."""
        found = self.tree.children(curves.with_columns(curve="position"), "CurveData")
        return numbers(self.tree.fields(found, {"mw": "xvalue", "price": "y1value"}), "mw", "price")

    def points_of(self, *types: str, keeping: Sequence[str]) -> pl.DataFrame:
        """The TmPoints of these types of bid, with the named columns of their bids."""
        bids = self.of_type(*types, keeping=keeping).select(rows.BID, *keeping)
        return self.points.join(bids, on=rows.BID, maintain_order="left")

    @cached_property
    def points(self) -> pl.DataFrame:
        """Every TmPoint. One with no `ending` lasts until the next, or the end of its schedule."""
        bids = self.bids.select(*CONTEXT, bid_end="end")
        schedules = self.timed(bids, *_SCHEDULES)
        # A self-arrangement's schedule times are not used while the bid has its own.
        own_end = pl.when(type="SelfArrangedAS").then("bid_end")
        last = pl.coalesce(own_end, "end", "bid_end", calendar.end_of(pl.col("trade_date")))
        found = self.tree.children(schedules.select(*CONTEXT, _last=last), "TmPoint")
        found = self.tree.fields(found, {"start": "time", "end": "ending", "mw": "value1"})
        found = numbers(times(found, "start", "end"), "mw")
        following = pl.col("start").shift(-1).over("_parent", order_by="start")
        stated = pl.col(rows.line("end")).is_not_null()
        end = pl.when(stated).then("end").otherwise(pl.coalesce(following, "_last"))
        return found.with_columns(end=end, end_stated=stated)


def _created(sent: Submission) -> datetime | None:
    with suppress(Unreadable):
        return read_time(sent.header.created or "")
    return None


def _read(frame: pl.DataFrame, names: Sequence[str], kind: t.Type) -> pl.DataFrame:
    read = []
    for name in names:
        cells = read_cells(frame[name], kind)
        if cells.bad is not None and rows.bad(name) in frame:
            cells = cells._replace(bad=cells.bad.fill_null(frame[rows.bad(name)]))
        read += cells.columns(name)
    return frame.with_columns(read)


def times(frame: pl.DataFrame, *names: str) -> pl.DataFrame:
    return _read(frame, names, t.TIME)


def numbers(frame: pl.DataFrame, *names: str) -> pl.DataFrame:
    """Read numbers before `hourly` repeats their rows."""
    return _read(frame, names, t.PLAIN)


def hourly(periods: pl.DataFrame) -> pl.DataFrame:
    """A row for each hour that a period touches.

    A period that is empty, backwards or absurdly long has none; the time rules report it.
    """
    start, end = pl.col("start"), pl.col("end")
    sound = periods.filter(start < end, end - start <= timedelta(days=limits.SPAN_DAYS))
    first = start.dt.truncate("1h")
    if sound.select((end <= first + calendar.HOUR).all()).item():  # no row to repeat
        return sound.with_columns(hour=first)
    return sound.with_columns(hour=calendar.hours_between(start, end)).explode("hour")
