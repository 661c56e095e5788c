"""AS offers, with a resource and without."""

from dataclasses import replace

import polars as pl

from compliance.model import rows
from compliance.sheets.forms.form import (
    CURVE,
    DEFAULT_ID,
    EXPIRES_AT_END,
    MULTI_HOUR,
    Default,
    Form,
    Occasion,
    bid_id,
    with_curves,
)
from compliance.sheets.markup import BID, PERIOD, Parent, Value, code, number, text
from compliance.sheets.problems import FORBIDDEN, LACKING, UNSAYABLE, Problem, left_out

_AS_TYPES = {"online": "REGUP-RRS-ONNS", "reg-down": "Reg-Down", "offline": "Off-Non-Spin"}
_SUBTYPES = {
    "RRS": ["PFR", "FFR", "UFR"],
    "ECRS": ["SCED", "manual"],
    "Non-Spin": ["SCED", "manual"],
}
_service, _subtype, _offer = (pl.col(name) for name in ("service", "subtype", "_offer_type"))
_EITHER = _service.is_in(["ECRS", "Non-Spin"])  # these can be offered on line or off line
_FIRST_OFFER = pl.col("offer").eq_missing(pl.col("offer").first().over(BID, "hour"))


def _price(tag: str, service: str, subtype: str | None = None) -> Value:
    when = _service == service
    if service == "RRS":
        when &= pl.col("_written_as") == (subtype or "")
    return replace(number(tag, "price", required=True), when=when, called=f"price ({service})")


def _blocks(tag: str, offer_type: str, *prices: Value) -> Parent:
    kind = Value(
        "block",
        code("block_type"),
        column="block_type",
        default=pl.lit("VARIABLE"),
        default_is="variable",
    )
    children = [number("xvalue", "mw", required=True), *prices, kind]
    return Parent(tag, children, by=["block"], when=_offer == offer_type, called="block")


_CURVE = Parent(
    "ASPriceCurve",
    [
        *PERIOD,
        _blocks(
            "OnLineReserves",
            "online",
            _price("REGUP", "Reg-Up"),
            _price("RRS", "RRS"),
            _price("RRSPF", "RRS", "PFR"),
            _price("RRSFF", "RRS", "FFR"),
            _price("RRSUF", "RRS", "UFR"),
            _price("ONNS", "Non-Spin"),
            _price("ECRS", "ECRS"),
        ),
        _blocks("RegDown", "reg-down", _price("REGDN", "Reg-Down")),
        _blocks("OffLineNonSpin", "offline", _price("OFFNS", "Non-Spin"), _price("OFFEC", "ECRS")),
        MULTI_HOUR,
    ],
    by=[CURVE],
    when=_FIRST_OFFER,
    called="hour's offer",
)


def _prepare(these: pl.DataFrame, occasion: Occasion) -> pl.DataFrame:
    """Since RRS has had sub-types, a price with none is checked as its block's PFR price."""
    has_pfr = (_subtype == "PFR").any().over(BID, "hour", "offer", "block")
    unstated = pl.when(~occasion.is_since("rrs_subtypes_start")).then(pl.lit(""))
    these = these.with_columns(
        _written_as=pl.coalesce(_subtype, unstated.when(~has_pfr).then(pl.lit("PFR")))
    )
    return with_curves(these, "block", "service", "subtype", "mw", "price", "block_type")


def _problems(occasion: Occasion) -> list[Problem]:
    fitting = [(_service == name) & _subtype.is_in(kinds) for name, kinds in _SUBTYPES.items()]
    off_line = pl.when(_offer == "offline").then(_EITHER)
    priced = off_line.otherwise((_offer == "reg-down") == (_service == "Reg-Down"))
    return [
        Problem(
            UNSAYABLE,
            _subtype.is_not_null() & ~pl.any_horizontal(fitting),
            pl.format("subtype is {}, which {} does not have.", _subtype, _service),
            "Leave subtype blank, or correct the service. PFR, FFR and UFR are kinds of RRS.",
        ),
        left_out("subtype", _EITHER, "an offer has one price for ECRS, and one for Non-Spin"),
        Problem(
            FORBIDDEN,
            ~priced,
            pl.format("An offer of type {} cannot price {}.", _offer, _service),
            "Correct offer_type.",
        ),
        Problem(
            LACKING,
            (_service == "RRS") & _subtype.is_null() & occasion.is_since("rrs_subtypes_start"),
            "This RRS price has no subtype, and a BidSet needs one.",
            "Write PFR, FFR or UFR as its subtype.",
        ),
        Problem(
            LACKING,
            ~_FIRST_OFFER,
            "This row is of an alternative offer, and a BidSet has one offer for an hour.",
            "Keep one of the offers.",
        ),
    ]


AS_OFFERS = Form(
    tables=["as_offers"],
    type=pl.lit("ASOffer"),
    identity={
        "_resource": pl.col("resource"),
        "_offer_type": pl.coalesce(
            "offer_type",
            pl.when(_service == "Reg-Down").then(pl.lit("reg-down")),
            pl.when(~_EITHER).then(pl.lit("online")),
        ),
    },
    assumed={"_offer_type": pl.lit("online")},
    order=[
        "hour",
        "offer",
        pl.col("block").cast(pl.Int64, strict=False),
        "block",
    ],
    elements=[
        Parent(
            "ASOffer",
            [
                *PERIOD,
                EXPIRES_AT_END,
                text("resource", "resource"),
                Value("asType", _offer.replace_strict(_AS_TYPES, return_dtype=pl.String)),
                _CURVE,
            ],
            called="bid",
        )
    ],
    prepare=_prepare,
    problems=_problems,
    defaults=[Default(_EITHER & pl.col("offer_type").is_null(), "offer_type", "online")],
    repeats=[CURVE, "offer", "block", "service", "subtype"],
    kept=["block", "subtype", "offer", "expiration"],
)


def curve_data() -> Parent:
    point = [number("xvalue", "mw", required=True), number("y1value", "price", required=True)]
    return Parent("CurveData", point, by=["position"], called="point")


_AS_ONLY_TYPE = _service.replace({"RRS": "RRSPF", "ECRS": "ECRSS"})
_MRID = pl.format(
    "{}.{}.AOO.{}.{}", "qse", pl.col(rows.DAY).dt.to_string("%Y%m%d"), _AS_ONLY_TYPE, "_id"
)
_OTHER_MRID = left_out("mrid", pl.col("mrid") != _MRID, "ERCOT makes it of service and bid_id")

AS_ONLY_OFFERS = Form(
    tables=["as_only_offers"],
    type=pl.lit("ASOnlyOffer"),
    identity={"_any": pl.lit(True), "_service": _service, "_id": pl.col("bid_id")},
    assumed={"_id": pl.lit(DEFAULT_ID)},
    order=["hour", "position"],
    elements=[
        Parent(
            "ASOnlyOffer",
            [
                *PERIOD,
                Value("asType", _AS_ONLY_TYPE, column="service", stand_in="Reg-Up"),
                bid_id("bidID"),
                Parent(
                    "ASOnlyPriceCurve", [*PERIOD, curve_data()], by=["hour"], called="hour's offer"
                ),
            ],
            called="bid",
        )
    ],
    problems=lambda occasion: [_OTHER_MRID],
    kept=["service"],
)
