"""Every bid and cancel that was sent, in the order in which ERCOT would act on them."""

from collections.abc import Mapping

import polars as pl

from compliance.market import calendar
from compliance.market.mrid import UNKNOWN_QSE
from compliance.model import rows
from compliance.model.candidates import MARK

_SHARED = [rows.BID, "qse", "trade_date", "type", "mrid", "submitted_at", "valid", *rows.PLACE]
_SHARED += [rows.ROLE]
_OF_MESSAGE = {"message_id": pl.String(), "created": calendar.TIME, "sequence": pl.Int64()}


def requests_in(frames: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    """`_time` is when each was sent, and `_from` and `_to` are the period that it acts on.

    Of the messages with no time, reference data comes first and the others last. Ties go by file
    name, then by place in the file.
    """
    sent = frames["sent_bids"]
    own = sent.select(*_SHARED, "bidset", "external_id", pl.col("position").cast(pl.Int64))
    known = pl.DataFrame(schema={"bidset": pl.String(), **_OF_MESSAGE})
    if "messages" in frames:
        known = frames["messages"].select(known.columns).cast(known.schema)
    parts = [
        own.join(known.unique("bidset", keep="last"), on="bidset", how="left")
        .join(_periods(frames), on=rows.BID, how="left")
        .with_columns(cancel=False)
    ]
    if "cancels" in frames:
        cancels = frames["cancels"].select(
            *_SHARED,
            *_OF_MESSAGE,
            "position",
            mrid_sent=as_sent(pl.col("mrid"), sent),
            _from="start",
            _to="end",
            cancel=True,
        )
        cancels = cancels.cast({"position": pl.Int64, "sequence": pl.Int64})
        parts.append(cancels.with_columns(mrid="mrid_sent").drop("mrid_sent"))
    day = pl.col("trade_date")
    return (
        pl.concat(parts, how="diagonal")
        .with_columns(
            _time=pl.coalesce("created", "submitted_at"),
            _from=pl.coalesce("_from", calendar.start_of(day)),
            _to=pl.coalesce("_to", calendar.end_of(day)),
        )
        .sort(
            in_time(),
            rows.has_role(rows.SUBMISSION),
            rows.FILE,
            "sequence",
            "position",
            rows.BID,
            nulls_last=True,
        )
    )


def in_time() -> pl.Expr:
    """When a request was sent, where reference data with no time is older than all else."""
    oldest = pl.when(rows.has_role(rows.REFERENCE)).then(pl.lit(0).cast(calendar.TIME))
    return pl.coalesce("_time", oldest)


def as_sent(mrid: pl.Expr, sent: pl.DataFrame) -> pl.Expr:
    """An mRID as `sent` has it. A bare BidSet whose submitter is not known answers to any QSE."""
    known = sent["mrid"].drop_nulls().implode()
    nameless = mrid.str.replace(f"^({MARK})?[^.]*", "${1}" + UNKNOWN_QSE)
    return pl.when(~mrid.is_in(known) & nameless.is_in(known)).then(nameless).otherwise(mrid)


def _periods(frames: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    """A bid acts from its start to its end, and on any of its curves that lie outside them."""
    empty = pl.DataFrame(schema={rows.BID: pl.String, "start": calendar.TIME, "end": calendar.TIME})
    stated = [frames[name].select(empty.columns) for name in ("bids", "periods") if name in frames]
    bids = pl.concat([empty, *stated]).group_by(rows.BID)
    return bids.agg(_from=pl.col("start").min(), _to=pl.col("end").max())
