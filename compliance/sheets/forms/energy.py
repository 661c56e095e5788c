"""Energy curves, and the fuel shares and costs that make a resource's curve a three-part offer."""

from dataclasses import replace
from datetime import timedelta

import polars as pl

from compliance.market import calendar
from compliance.model import rows
from compliance.sheets.forms.as_offers import curve_data
from compliance.sheets.forms.form import (
    CURVE,
    DEFAULT_ID,
    EXPIRES_AT_END,
    MULTI_HOUR,
    TABLE,
    TYPE,
    Form,
    Occasion,
    bid_id,
    expiration,
    with_curves,
    with_stand_in_rows,
)
from compliance.sheets.markup import BID, PERIOD, STAND_IN, Parent, Value, code, number, text
from compliance.sheets.problems import LACKING, LEFT_OUT, ROW, UNSAYABLE, Problem, left_out

_TYPES = {
    "resource-offer": "ThreePartOffer",
    "storage-curve": "ThreePartOffer",
    "energy-only-offer": "EnergyOnlyOffer",
    "energy-bid": "EnergyBid",
    "rtm-bid": "RTMEnergyBid",
    "inc-offer": "IncDecOffer",
    "dec-offer": "IncDecOffer",
}
_kind = pl.col("kind")
_IS_POINT = pl.col(TABLE) == "energy_points"
_HAS_ID = _kind.is_in(["energy-only-offer", "energy-bid"])
_FLAGS_ROW = "_flags_row"
_OF_CURVE = ["linked", "reason", "reason_text"]
_STYLE = Value(
    "curveStyle", code("style"), column="style", default=pl.lit("CURVE"), default_is="curve"
)
_RESOURCE = Value("resource", pl.col("_name"), column="name")
_EXPIRES_BEFORE = expiration(
    calendar.start_of(pl.col(rows.DAY)) - timedelta(seconds=1), "23:59:59 on the day before"
)


def _given(*columns: str) -> pl.Expr:
    return pl.any_horizontal(pl.col(*columns).is_not_null())


def _prepare(these: pl.DataFrame, occasion: Occasion) -> pl.DataFrame:
    """A curve's flags come from its hour's row of three_part_offers.

    XML cannot tell a generator's curve from that of a battery that only discharges. So such a
    curve, like a generator's whose fuel is not given, is checked with stand-ins.
    """
    points = with_curves(these.filter(_IS_POINT), "position", "mw", "price", "style")
    flags = [pl.col(name).drop_nulls().first().over(BID, "hour") for name in _OF_CURVE]
    flags.append(pl.col(ROW).filter(~_IS_POINT).first().over(BID, "hour").alias(_FLAGS_ROW))
    these = pl.concat([points, these.filter(~_IS_POINT)], how="diagonal").with_columns(flags)
    unfuelled = (
        pl.col(TYPE).is_in(["ThreePartOffer", "IncDecOffer"])
        & ~_given("fip_percent", "fop_percent").any().over(BID)
        & ~((pl.col("mw") < 0) & (pl.col(TYPE) == "ThreePartOffer")).any().over(BID)
    )
    these = these.with_columns(
        _unfuelled=unfuelled
        & _IS_POINT
        & (~occasion.is_real_time() | (pl.col(TYPE) == "IncDecOffer")),
        _storage=(_kind == "storage-curve").any().over(BID),
    )
    cells = {TABLE: pl.lit("three_part_offers"), "resource": pl.col("_name")}
    return with_stand_in_rows(these, pl.col("_unfuelled"), **cells)


def _curves(tag: str, *after: Value, style: bool = False, when: pl.Expr = _IS_POINT) -> Parent:
    children: list[Value | Parent] = [*PERIOD, *[_STYLE] * style, curve_data(), *after, MULTI_HOUR]
    return Parent(tag, children, by=[CURVE], when=when, called="curve")


def _hourly(tag: str, called: str, *values: Value, when: pl.Expr | None = None) -> Parent:
    stated = _given(*(value.column for value in values))
    chosen = stated if when is None else stated | when
    return Parent(tag, [*PERIOD, *values], by=["hour"], when=chosen, called=called)


def _fuel(tag: str, prefix: str = "") -> Parent:
    fip = number("fipPercent", f"{prefix}fip_percent", required=True)
    fop = number("fopPercent", f"{prefix}fop_percent", required=True)
    called = f"{prefix}fip_percent and {prefix}fop_percent of three_part_offers"
    return _hourly(tag, called, fip, fop, when=None if prefix else pl.col(STAND_IN))


def _bid(tag: str, *children: Value | Parent) -> Parent:
    return Parent(tag, [*PERIOD, *children], when=pl.col(TYPE) == tag, called="bid")


def _flag(tag: str, column: str) -> Value:
    return Value(tag, code(column), column=column, source=_FLAGS_ROW)


_REASON = _flag("reason", "reason")
_THREE_PART_OFFER = _bid(
    "ThreePartOffer",
    EXPIRES_AT_END,
    _RESOURCE,
    text("combinedCycle", "combined_cycle"),
    _fuel("EocFipFop"),
    _fuel("SuMeFipFop", "startup_"),
    _hourly(
        "StartupCost",
        "start-up cost",
        *(number(tag, f"{tag}_start_cost") for tag in ("hot", "intermediate", "cold")),
    ),
    _hourly("MinimumEnergy", "min_energy_cost", number("cost", "min_energy_cost")),
    _curves(
        "EnergyOfferCurve",
        replace(_flag("incExcFlag", "linked"), default=pl.lit("INC"), default_is="INC"),
        replace(_REASON, when=~pl.col("_unfuelled")),
        replace(_REASON, when=pl.col("_unfuelled"), stand_in="FUEL", needed=False),
        replace(text("reasonText", "reason_text"), source=_FLAGS_ROW),
    ),
)
_INC_DEC = pl.col(TYPE) == "IncDecOffer"
_PROBLEMS = [
    left_out("bid_id", ~_HAS_ID, "only an energy-bid or an energy-only-offer has one"),
    left_out(
        "style",
        ~_HAS_ID & ~_INC_DEC & (pl.col("style") != "curve"),
        "only an energy-bid or an energy-only-offer can be a block",
    ),
    Problem(
        LEFT_OUT,
        _IS_POINT & (_kind.drop_nulls().n_unique().over(BID) > 1),
        pl.format("kind is {} here, and differs in other rows of the same bid.", _kind),
        "Write storage-curve in every row of a battery, and resource-offer for a generator.",
    ),
    Problem(
        LACKING,
        pl.col(STAND_IN) & ~pl.col("_storage") & ~_INC_DEC,
        pl.format("{} has no fuel shares, and a generator's BidSet needs them.", "_name"),
        "Give fip_percent and fop_percent in three_part_offers. For a battery, write "
        "storage-curve as the kind.",
    ),
    Problem(
        LACKING,
        pl.col(STAND_IN) & _INC_DEC,
        "An IncDecOffer is checked, but cannot be built: it was retired with RTC+B.",
        "Take its rows out.",
    ),
    Problem(
        UNSAYABLE,
        ~_IS_POINT & _given(*_OF_CURVE) & ~_IS_POINT.any().over(BID, "hour"),
        "linked, reason and reason_text belong to a curve, and this hour has none.",
        "Add the hour's curve to energy_points, or leave those cells blank.",
    ),
]

ENERGY = Form(
    tables=["energy_points", "three_part_offers"],
    type=_kind.replace_strict(_TYPES, return_dtype=pl.String).fill_null("ThreePartOffer"),
    identity={
        "_name": pl.coalesce("name", "resource"),
        "_id": pl.when(_HAS_ID).then("bid_id").otherwise(pl.lit("")),
        "_decremental": _kind.eq_missing("dec-offer"),
    },
    assumed={"_id": pl.lit(DEFAULT_ID)},
    order=[TABLE, "hour", "position"],
    elements=[
        _THREE_PART_OFFER,
        _bid(
            "EnergyOnlyOffer",
            _EXPIRES_BEFORE,
            text("sp", "name"),
            bid_id("bidID"),
            _curves("EnergyOfferCurve", style=True),
        ),
        _bid(
            "EnergyBid",
            _EXPIRES_BEFORE,
            text("sp", "name"),
            bid_id("bidID"),
            _curves("PriceCurve", style=True),
        ),
        _bid("RTMEnergyBid", EXPIRES_AT_END, _RESOURCE, _curves("PriceCurve")),
        _bid(
            "IncDecOffer",
            EXPIRES_AT_END,
            _RESOURCE,
            _fuel("FipFop"),
            _curves("IncrementalCurve", style=True, when=_kind == "inc-offer"),
            _curves("DecrementalCurve", style=True, when=_kind == "dec-offer"),
        ),
    ],
    prepare=_prepare,
    problems=lambda occasion: _PROBLEMS,
    repeats=[TABLE, CURVE, "position"],
    kept=["kind", "expiration"],
)
