"""A table or one of ERCOT's reports may repeat what a bid says. That counts once, as the bid.

This comes after the replay, because a bid that was replaced or rejected contradicts nothing.
"""

import polars as pl

from compliance.engine.display import show
from compliance.engine.engine import Engine, Standing
from compliance.inputs.checks import findings_at, remarks_at
from compliance.market.mrid import UNKNOWN_QSE
from compliance.model import findings, rows
from compliance.reconcile.duplicate_rows import conflict_fields
from compliance.reconcile.matching import ROW, Matching, differs, is_from_bid, matching_of, of_bid

_SUPERSEDED, _SENT_AS = "_superseded", "_sent_as"


def reconcile_with_bids(engine: Engine) -> tuple[dict[str, pl.DataFrame], pl.DataFrame]:
    """The tables that both bids and plain rows fill, and a finding for each conflict."""
    frames, found = {}, [findings.frame_of([])]
    for name, frame in engine.frames.items():
        info = engine.book.tables[name]
        if info.is_replayed and info.key and frame.select(is_from_bid().n_unique()).item() > 1:
            matching = matching_of(info)
            numbered, remarks = _without_replaced(engine, matching, frame.with_row_index(ROW))
            frames[name], conflicts = _reconciled(engine, matching, numbered)
            found += [remarks, conflicts]
    return frames, pl.concat(found)


def without_superseded(standing: Standing) -> Standing:
    """What stands, less the plain rows that a bid sent after their snapshot has replaced."""

    def rows_standing(name: str, frame: pl.DataFrame) -> pl.DataFrame:
        if _SENT_AS in frame:  # other bids, such as its COP, know it by that name
            frame = frame.with_columns(qse=_SENT_AS)
        return standing(name, frame.filter(~pl.col(_SUPERSEDED)) if _SUPERSEDED in frame else frame)

    return rows_standing


def _without_replaced(
    engine: Engine, matching: Matching, frame: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A submission is an update of what reference data says of its hours, and no conflict."""
    older = frame.filter(rows.has_role(rows.REFERENCE), ~is_from_bid())
    if older.is_empty():
        return frame, findings.frame_of([])
    newer = frame.filter(rows.has_role(rows.SUBMISSION), is_from_bid())
    # The rows stay for the DAM to see if the update came after it.
    then = _in_snapshot(engine, matching, newer)
    pairs = matching.pairs(
        older, engine.standing(matching.info.name, newer) if then is None else then
    )
    pairs = pairs.filter(pl.col("qse") == of_bid("qse")) if matching.needs_owner else pairs
    changed = older.filter(_among(pairs[ROW]), ~_among(matching.agreeing(pairs)[ROW]))
    said = pl.lit(f"A submission replaces rows of {matching.info.label} that are given here.")
    return frame.filter(~_among(pairs[ROW])), remarks_at(changed, "reference-replaced", said)


def _in_snapshot(engine: Engine, matching: Matching, sent: pl.DataFrame) -> pl.DataFrame | None:
    """The bids' rows as they were when the table's plain rows were taken, if that can be told."""
    if (snapshot := matching.snapshot) not in engine.book.tables or not engine.supplied(snapshot):
        return None
    return sent.join(engine.relation(snapshot).frame, on=[rows.BID, "hour"], how="semi")


def _reconciled(
    engine: Engine, matching: Matching, frame: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    info, plain, sent = matching.info, frame.filter(~is_from_bid()), frame.filter(is_from_bid())
    versions = [matching.pairs(plain, engine.standing(info.name, sent))]
    if (then := _in_snapshot(engine, matching, sent)) is not None:
        frame = frame.with_columns(_among(versions[0][ROW]).alias(_SUPERSEDED))
        versions.append(matching.pairs(plain, then))
    sure = pl.col("qse") == of_bid("qse") if matching.needs_owner else pl.lit(True)
    # A row may agree with either version of the bid. It clashes with the one in the snapshot.
    pairs, unsure = versions[-1].filter(sure), _unsure(matching, versions[-1].filter(~sure))
    agreed = pl.concat(matching.agreeing(each.filter(sure)) for each in versions)
    taken = of_bid(ROW).is_in(agreed[f"{ROW}_right"].implode())
    clashes = _clashes(matching, pairs.filter(~_among(agreed[ROW])).with_columns(_taken=taken))
    frame = _with_senders(frame, pairs) if matching.owner_by else frame
    frame = frame.filter(~_among(pairs[ROW]) | _among(clashes["_unusable"]))
    said = conflict_fields(info) | {"message": pl.col("_message")}
    asked = {"outcome": pl.lit("undecided"), "fix": pl.lit("Pass --qse with the submitter's name.")}
    found = [
        findings_at(clashes, "input-conflict", **said),
        findings_at(unsure, "input-conflict", **said | asked),
    ]
    return _mark_unusable(_mark_unusable(frame, clashes), unsure).drop(ROW), pl.concat(found)


def _among(these: pl.Series) -> pl.Expr:
    return pl.col(ROW).is_in(these.implode())


def _quantity(matching: Matching) -> pl.Expr:
    """A key cannot be unusable, so a row that is at odds as a whole loses this cell."""
    values = sorted(matching.values, key=lambda name: not matching.info.columns[name].type.unit)
    return pl.lit(values[0] if values else None, pl.String)


def _places() -> tuple[pl.Expr, pl.Expr]:
    return pl.format("{}:{}", of_bid(rows.FILE), of_bid(rows.LINE)), rows.place()


def _unsure(matching: Matching, pairs: pl.DataFrame) -> pl.DataFrame:
    """A row that may be the bid's copy, or another QSE's own. The bid's value is not used."""
    said = " has a row at {} that may repeat the bid at {}; one of them has no QSE"
    reason = pl.format(matching.info.label + said, *_places()[::-1])
    return (
        pairs.sort(ROW, of_bid(ROW))
        .unique(f"{ROW}_right", keep="first", maintain_order=True)
        .with_columns(
            _reason=reason,
            _message=reason + ".",
            _column=_quantity(matching),
            _unusable=of_bid(ROW),
        )
    )


def _clashes(matching: Matching, pairs: pl.DataFrame) -> pl.DataFrame:
    """For each plain row: what to say, and which cell of which row is now unusable."""
    info, values = matching.info, matching.values
    apart = pl.any_horizontal(False, *map(differs, matching.locating))
    order = [apart] * bool(matching.locating) + [pl.col("_taken")]
    order += [differs(name) for name in matching.labels if name in info.key]
    if matching.period:  # of the parts that cover the row, name the one that disagrees
        order = [~pl.any_horizontal(map(differs, values))]
    pairs = pairs.sort(ROW, *order, of_bid(ROW)).unique(ROW, keep="first", maintain_order=True)
    places = _places()

    def both(name: str) -> pl.Expr:
        shown = (show(c, info.columns[name].type, unit=True) for c in (of_bid(name), pl.col(name)))
        return pl.format(": {} and {}", *shown)

    def first(said: list[pl.Expr]) -> pl.Expr:
        each = (pl.when(~apart & differs(n)).then(s) for n, s in zip(values, said, strict=True))
        return pl.coalesce(*each, pl.lit(None, pl.String))

    column = first([pl.lit(name) for name in values])
    reason = pl.coalesce(
        pl.format(f"{info.label}.{{}} differs between {{}} and {{}}", column, *places),
        pl.format(f"{info.label} has a row at {{}} that the bid at {{}} lacks", *places[::-1]),
    )
    return pairs.with_columns(
        _reason=reason,
        _message=pl.concat_str(reason, first(list(map(both, values))).fill_null(""), pl.lit(".")),
        _column=pl.when(~column.is_in(info.key)).then(column).otherwise(_quantity(matching)),
        _unusable=pl.when(column.is_null()).then(ROW).otherwise(of_bid(ROW)),
    )


def _mark_unusable(frame: pl.DataFrame, clashes: pl.DataFrame) -> pl.DataFrame:
    """Neither value is used, as when two plain rows disagree."""
    for name in clashes["_column"].drop_nulls().unique().sort():
        these = clashes.filter(_column=name).unique("_unusable", keep="first")
        reason = pl.col(ROW).replace_strict(these["_unusable"], these["_reason"], default=None)
        bad = rows.bad(name)
        frame = frame.with_columns(
            pl.when(reason.is_null()).then(name),
            (pl.coalesce(reason, bad) if bad in frame else reason).alias(bad),
        )
    return frame


def _with_senders(frame: pl.DataFrame, pairs: pl.DataFrame) -> pl.DataFrame:
    """A bare BidSet names no QSE. Awards find its offers by the QSE that the copy named."""
    named = pairs.filter(of_bid("qse") == UNKNOWN_QSE, pl.col("qse") != UNKNOWN_QSE)
    if not named.height:
        return frame
    owners = named.group_by(of_bid(rows.BID)).agg(pl.col("qse").min())
    return frame.with_columns(
        pl.col("qse").alias(_SENT_AS),
        qse=pl.col(rows.BID).replace_strict(*owners.get_columns(), default=pl.col("qse")),
    )
