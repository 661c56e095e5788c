"""The bids that are a run of TmPoints: trades and PTP obligations."""

import polars as pl

from compliance.inputs.ews.bids.ancillary import service_of
from compliance.market import calendar
from compliance.sheets.forms.form import (
    CURVE,
    DEFAULT_ID,
    MULTI_HOUR,
    TYPE,
    Form,
    bid_id,
    with_curves,
)
from compliance.sheets.markup import FROM, PERIOD, TO, Parent, Value, number, text, time_text
from compliance.sheets.problems import FORBIDDEN, UNSAYABLE, Problem, left_out

_MW = number("value1", "mw", required=True)
_HOUR_START, _HOUR_END = pl.col(FROM), pl.col(TO)


def tm_points(
    *values: Value,
    by: tuple[str, ...] = ("hour",),
    start: pl.Expr = _HOUR_START,
    end: pl.Expr = _HOUR_END,
) -> Parent:
    times = [Value("time", time_text(start)), Value("ending", time_text(end))]
    return Parent("TmPoint", [*times, *values], by=by, called="row")


_hour, _product = pl.col("hour"), pl.col("product")
_START, _END = pl.coalesce("start", _hour), pl.coalesce("end", _hour + calendar.HOUR)


def _trade(tag: str, schedule: str, *product: Value) -> Parent:
    points = tm_points(_MW, by=("hour", "start"), start=_START, end=_END)
    parties = [text("buyer", "buyer"), text("seller", "seller")]
    children: list[Value | Parent] = [*PERIOD, *parties, *product, Parent(schedule, [points])]
    return Parent(tag, children, when=pl.col(TYPE) == tag, called="trade")


_TRADE_PROBLEMS = [
    left_out("service", pl.col(TYPE) != "ASTrade", "only an ASTrade has one"),
    Problem(
        FORBIDDEN,
        (pl.col(TYPE) == "CapacityTrade") & (_product != "capacity"),
        "The product of a CapacityTrade is capacity.",
        "Write capacity as its product.",
    ),
    Problem(
        UNSAYABLE,
        (pl.col(TYPE) == "ASTrade") & (pl.col("service") != service_of(_product)),
        pl.format("service is {}, and the product {} is not of that service.", "service", _product),
        "Correct one of the two, or leave service blank.",
    ),
    Problem(
        UNSAYABLE,
        (_hour > _START) | (_hour + calendar.HOUR < _END),
        "start and end reach outside the row's hour.",
        "Give each hour of the trade a row of its own.",
    ),
]

TRADES = Form(
    tables=["trades"],
    type=pl.col("type"),
    identity={"_product": _product, "_buyer": pl.col("buyer"), "_seller": pl.col("seller")},
    order=["hour", _START],
    elements=[
        _trade("ASTrade", "ASSchedule", text("asType", "product")),
        _trade("CapacityTrade", "CapacitySchedule"),
        _trade("EnergyTrade", "EnergySchedule", text("sp", "product")),
    ],
    problems=lambda occasion: _TRADE_PROBLEMS,
)

PTP_BIDS = Form(
    tables=["ptp_bids"],
    type=pl.lit("PTPObligation"),
    identity={"_source": pl.col("source"), "_sink": pl.col("sink"), "_id": pl.col("bid_id")},
    assumed={"_id": pl.lit(DEFAULT_ID)},
    elements=[
        Parent(
            "PTPObligation",
            [
                *PERIOD,
                text("source", "source"),
                text("sink", "sink"),
                bid_id("bidId"),
                Parent("CapacitySchedule", [tm_points(_MW, MULTI_HOUR, by=(CURVE,))]),
                Parent(
                    "MaximumPrice",
                    [*PERIOD, number("price", "price")],
                    by=["hour"],
                    when=pl.col("price").is_not_null(),
                    called="price",
                ),
            ],
            called="bid",
        )
    ],
    prepare=lambda these, occasion: with_curves(these.with_columns(curve=None), "mw"),
    repeats=[CURVE],
)
