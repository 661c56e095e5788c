"""What every form says, and the steps that several share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

import polars as pl

from compliance.language.rulebook import Rulebook
from compliance.market import calendar
from compliance.model import rows
from compliance.model.options import Options
from compliance.sheets.markup import BID, TO, Parent, Value, time_text
from compliance.sheets.problems import ROW, Problem

TABLE = "_table"  # the table that a row is from
TYPE = "_type"  # the element of its bid, such as ASOffer
CURVE = "_curve"  # the first hour of the curve that it is on
PLAIN = "_plain"  # a form may set it on a row that is not to be counted as its bid's
DEFAULT_ID = "BID1"
PARAMS = ("adjustment_lead", "bidset_size_safe", "rrs_subtypes_start")  # all that writing reads


@dataclass(frozen=True)
class Occasion:
    """What a form may need to know of the run."""

    book: Rulebook
    options: Options

    def param(self, name: str) -> Any:
        """The value of a parameter that has no dates."""
        assert name in PARAMS
        return self.book.values_of(name)[0].value

    def is_since(self, change: str) -> pl.Expr:
        """Whether a row is judged by the rules from this dated change of the market on."""
        day = pl.lit(self.options.as_of) if self.options.as_of else pl.col(rows.DAY)
        return day >= pl.lit(self.param(change))

    def is_real_time(self) -> pl.Expr:
        """Whether a row is sent after its hour's Adjustment Period."""
        if (sent := self.options.submitted_at) is None:
            return pl.lit(False)
        lead = timedelta(hours=float(self.param("adjustment_lead")))
        return pl.col("hour") - lead <= pl.lit(sent).cast(calendar.TIME)


@dataclass(frozen=True)
class Default:
    """A value that a form supplies where the sheet has none."""

    when: pl.Expr
    column: str
    words: str


@dataclass(frozen=True, kw_only=True)
class Form:
    """How the rows of some tables become bids. It sees those tables stacked, as one frame."""

    tables: Sequence[str]
    type: pl.Expr
    # What tells a QSE's bids of one day and type apart. It is null where a row does not say, which
    # the first never is.
    identity: Mapping[str, pl.Expr]
    assumed: Mapping[str, pl.Expr] = field(default_factory=dict)  # for such nulls
    order: Sequence[str | pl.Expr] = ("hour",)  # of the rows of one bid
    elements: Sequence[Parent]
    # Adds the columns that the elements read. The rows are in order, and know their bid.
    prepare: Callable[[pl.DataFrame, Occasion], pl.DataFrame] = lambda these, occasion: these
    problems: Callable[[Occasion], Sequence[Problem]] = lambda occasion: ()
    defaults: Sequence[Default] = ()
    repeats: Sequence[str] = ()  # rows of a bid that agree in these share one element
    kept: Sequence[str] = ()  # columns that say more in the sheet than in its XML


def with_curves(these: pl.DataFrame, *content: str) -> pl.DataFrame:
    """Give each hour a curve of its own, except that equal multi-hour rows share one.

    They are equal when they run on from hour to hour with the same `content` and `curve` label.
    """
    if not these["multi_hour"].any():
        return these.with_columns(pl.col("hour").alias(CURVE))
    hours = these.group_by(BID, "hour", maintain_order=True).agg(
        _block=pl.col("multi_hour").any(), _content=pl.struct("curve", *content).hash().sort()
    )
    runs_on = pl.all_horizontal(
        pl.col("_block") & pl.col("_block").shift(),
        pl.col(BID) == pl.col(BID).shift(),
        pl.col("hour") == pl.col("hour").shift() + calendar.HOUR,
        pl.col("_content") == pl.col("_content").shift(),
    )
    first = pl.when(~runs_on.fill_null(False)).then("hour").forward_fill()
    curves = hours.select(BID, "hour", first.alias(CURVE))
    return these.join(curves, on=[BID, "hour"], maintain_order="left")


def with_stand_in_rows(these: pl.DataFrame, chosen: pl.Expr, **cells: pl.Expr) -> pl.DataFrame:
    """Add a row with these cells to each bid that has a `chosen` row, at that row's place."""
    kept = ("qse", "resource", "hour")
    context = [name for name in these.columns if name.startswith("_") or name in kept]
    first = these.filter(chosen).unique(BID, keep="first", maintain_order=True).select(context)
    number = pl.int_range(pl.len(), dtype=pl.UInt32) + these.height
    added = first.with_columns(number.alias(ROW), _stand_in=True, **cells)
    return pl.concat([these, added], how="diagonal_relaxed")


def expiration(default: pl.Expr, words: str) -> Value:
    stated = time_text(pl.col("expiration"))
    return Value(
        "expirationTime", stated, column="expiration", default=time_text(default), default_is=words
    )


def bid_id(tag: str) -> Value:
    default = pl.lit(DEFAULT_ID)
    return Value(tag, pl.col("bid_id"), column="bid_id", default=default, default_is=DEFAULT_ID)


EXPIRES_AT_END = expiration(pl.col(TO), "the end of the bid's last hour")
MULTI_HOUR = Value(
    "multiHourBlock", pl.col("multi_hour").cast(pl.String), column="multi_hour", omitted_is="false"
)
