"""Read what ERCOT sends a QSE as reference data. Only the DAM's figures are read, not a SASM's."""

from collections.abc import Callable
from datetime import timedelta

import polars as pl

from compliance.inputs.cells import read_cells
from compliance.inputs.ews.bids.batch import hourly, times
from compliance.inputs.ews.bids.common import Tables
from compliance.inputs.xml.parsing import Element, child_text, local
from compliance.inputs.xml.tree import ID, Tree
from compliance.language import types as t
from compliance.market.mrid import UNKNOWN_QSE
from compliance.market.services import AWARDED_SUBTYPE_OF, SERVICE_OF
from compliance.model import rows
from compliance.model.result import LEFT_OUT, Remark
from compliance.support.text import listed

_HOUR = timedelta(hours=1)
_MARKET = {"market": "marketType", "_sasm": "SASMid"}
_AS_AWARDS = ("AwardedAS", "AwardedASOnlyOffer")
_BLOCKS = ("OnLineReserves", "RegDown", "OffLineNonSpin", "CurveData")
_CODE = pl.col("service").str.strip_chars()
_SERVICE = _CODE.replace(SERVICE_OF)
_SUBTYPE = _CODE.replace_strict(AWARDED_SUBTYPE_OF, default=None, return_dtype=pl.String)


def remarks_on(root: Element) -> list[Remark]:
    """What the readers leave out: a SASM's figures, and the awards that are not of AS."""
    said = []
    if any(
        child_text(each, "marketType") == "SASM"
        or (child_text(each, "SASMid") and not child_text(each, "marketType"))
        for each in (root, *root)
    ):
        said.append("Figures of a SASM were not read.")
    awards = {local(each.tag) for each in root if local(each.tag).startswith("Awarded")}
    if others := sorted(awards.difference(_AS_AWARDS)):
        said.append(f"Not read: {listed(others)}.")
    return [Remark(LEFT_OUT, each) for each in said]


def _obligations(tree: Tree, root: pl.DataFrame) -> Tables:
    fields = {"qse": "qse", "service": "asType", "_last": "endTime", **_MARKET}
    each = _day_ahead(tree.fields(tree.children(root, "ASObligation"), fields))
    points = _points(tree, tree.children(times(each, "_last"), "TmPoint"), "obligation_mw")
    yield "obligations", _until_next(points, pl.col("_last"))


def _plan(tree: Tree, root: pl.DataFrame) -> Tables:
    each = tree.fields(tree.children(root, "ASServicePlan"), {"service": "asType"})
    schedules = tree.children(each, "Schedule")
    # The specification's example shortens some schedules to "...".
    schedules = schedules.filter(pl.col(ID).is_in(tree.elements["parent"].implode()))
    yield "as_plan", _until_next(_points(tree, schedules, "plan_mw"), pl.col("start") + _HOUR)


def _load_shares(tree: Tree, root: pl.DataFrame) -> Tables:
    """The payload does not name its QSE: it is whoever asked."""
    each = tree.fields(tree.children(root, "LoadRatioShare"), {"_last": "endTime"})
    points = _points(tree, tree.children(times(each, "_last"), "TmPoint"), "load_ratio_share")
    # The specification's example ends its point, and its schedule, at the moment they start.
    start, end, last = pl.col("start"), pl.col("end"), pl.col("_last")
    points = points.with_columns(qse=pl.lit(UNKNOWN_QSE), end=pl.when(end != start).then(end))
    yield (
        "load_shares",
        _until_next(points, pl.when(last > start).then(last).otherwise(start + _HOUR)),
    )


def _prices(tree: Tree, root: pl.DataFrame) -> Tables:
    each = tree.fields(tree.children(root, "MCPCSchedule"), {"service": "asType", **_MARKET})
    points = _points(tree, _day_ahead(each), "mcpc")
    if points.height:
        end = pl.coalesce("end", pl.col("start") + _HOUR)
        yield "prices", hours_or_fault(points.with_columns(service=_SERVICE, end=end))


def _awards(tree: Tree, root: pl.DataFrame) -> Tables:
    """An AwardSet of energy awards alone does not count as supplying AS awards."""
    root = tree.fields(root, {"_whole": "marketType"})
    fields = {"qse": "qse", "resource": "resource", "service": "asType", "_offer": "bidID"}
    each = tree.fields(
        tree.children(root, *_AS_AWARDS),
        {**fields, **_MARKET, "start": "startTime", "end": "endTime"},
    )
    each = _day_ahead(each.with_columns(market=pl.coalesce("market", "_whole")))
    if not each.height:
        return
    curves = tree.children(each, "awardedMW", "awardedMWh")
    curves = tree.fields(curves, {"_from": "startTime", "_to": "endTime"}).with_columns(
        start=pl.coalesce("_from", "start"), end=pl.coalesce("_to", "end")
    )
    bare = each.join(curves, left_on=ID, right_on="_parent", how="anti")
    curves = pl.concat([_with_awarded_mw(tree, curves), bare], how="diagonal")
    curves = curves.with_columns(pl.col(list(fields)).str.strip_chars())
    yield "awards", _by_service(hours_or_fault(times(curves, "start", "end")))


def _with_awarded_mw(tree: Tree, curves: pl.DataFrame) -> pl.DataFrame:
    blocks = tree.fields(tree.children(curves.select(ID), *_BLOCKS), {"award_mw": "xvalue"})
    read = read_cells(blocks["award_mw"], t.PLAIN).columns("award_mw")
    blocks = blocks.with_columns(pl.lit(None, pl.String).alias(rows.bad("award_mw")))
    totals = blocks.with_columns(read).group_by("_parent").agg(_total())
    return curves.join(totals, left_on=ID, right_on="_parent", how="left", maintain_order="left")


def _total() -> list[pl.Expr]:
    """A sum that is missing if any of its terms is."""
    mw = pl.col("award_mw")
    return [
        pl.when(mw.null_count() == 0).then(mw.sum()),
        pl.col(rows.bad("award_mw")).drop_nulls().first(),
    ]


def _by_service(awards: pl.DataFrame) -> pl.DataFrame:
    """Add up on-line and off-line awards of one service, and a QSE's several AS-only offers.

    An award that is repeated counts once. If the copies differ, both stay, to be reported.
    """
    which = ["qse", "resource", "service", "_offer", "hour"]
    awards = awards.unique([*which, "award_mw"], keep="first", maintain_order=True).with_columns(
        service=_SERVICE, subtype=_SUBTYPE, _copy=pl.int_range(pl.len()).over(which)
    )
    key = ["qse", "resource", "service", "subtype", "hour", "_copy"]
    place = pl.col(rows.FILE, rows.LINE, rows.bad("hour")).first()
    return awards.group_by(key, maintain_order=True).agg(*_total(), place)


def _day_ahead(frame: pl.DataFrame) -> pl.DataFrame:
    market = pl.col("market").str.strip_chars()
    return frame.filter(~(market == "SASM").fill_null(pl.col("_sasm").is_not_null()))


def _points(tree: Tree, points: pl.DataFrame, value: str) -> pl.DataFrame:
    fields = {"start": "time", "end": "ending", value: "value1"}
    return times(tree.fields(points, fields), "start", "end")


def _until_next(points: pl.DataFrame, last: pl.Expr) -> pl.DataFrame:
    """A point with no ending lasts until the next one, or else until `last`."""
    following = pl.col("start").shift(-1).over("_parent", order_by="start")
    return hours_or_fault(points.with_columns(end=pl.coalesce("end", following, last)))


def hours_or_fault(points: pl.DataFrame) -> pl.DataFrame:
    """Like `hourly`, but a point that covers no hour stays, so that it is reported."""
    unread = [name for name in map(rows.bad, ("start", "end")) if name in points]
    cause = pl.coalesce(*unread, pl.lit(None, pl.String))
    hours = hourly(points.filter(cause.is_null()))
    lost = points.join(hours, on=ID, how="anti")
    reason = cause.fill_null("its time and ending do not make a period of one or more hours")
    return pl.concat([hours, lost.with_columns(reason.alias(rows.bad("hour")))], how="diagonal")


# By root element. Each takes the tree and the row of its root, which has the file's name.
READERS: dict[str, Callable[[Tree, pl.DataFrame], Tables]] = {
    "ASObligations": _obligations,
    "ASServicePlan": _plan,
    "AwardSet": _awards,
    "LoadRatioShares": _load_shares,
    "MCPCs": _prices,
}
