"""The same data supplied twice counts once. Two values for one key are reported."""

import polars as pl

from compliance.engine.display import show
from compliance.engine.relation import merge_duplicates
from compliance.inputs.checks import findings_at
from compliance.inputs.tabular.ercot.republished import without_replaced
from compliance.language.rulebook import TableInfo
from compliance.market import calendar
from compliance.market.mrid import UNKNOWN_QSE
from compliance.model import findings, rows
from compliance.reconcile.matching import Kinds, Matching, is_from_bid, matching_of
from compliance.reconcile.possible_repeats import MESSAGE, with_doubts, without_notes
from compliance.support.keys import may_repeat


def without_duplicates(info: TableInfo, frame: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The table, and a finding for each conflict. Rows from bids are left to `bid_vs_table`."""
    found = nothing = findings.frame_of([])
    if not frame.height or rows.BID in info.key:
        return without_notes(frame), nothing
    if not info.key:
        return _without_copied_files(info, without_replaced(frame)), nothing
    sent, plain = frame.clear(), frame
    if info.is_replayed and frame[rows.BID].count():
        if frame.select(is_from_bid().all()).item():
            return without_notes(frame), nothing
        sent, plain = frame.filter(is_from_bid()), frame.filter(~is_from_bid())
    matching = matching_of(info)
    plain = _with_owners(matching, without_replaced(plain, info.key))
    plain = _with_kinds(matching, matching.kinds, plain) if matching.kinds else plain
    if repeats := may_repeat(plain[info.key].get_columns()):
        found = _unmarked_repeats(info, plain, _cells(info, plain))
        plain, questions = with_doubts(matching, plain)
        found = pl.concat(
            [
                found,
                _asked(info, questions).join(
                    found, on=["file", "line"], how="anti", maintain_order="left"
                ),
            ]
        )
        plain = plain.unique(_cells(info, plain), keep="first", maintain_order=True)
    sent, plain = without_notes(sent), without_notes(plain)
    if not (repeats and may_repeat(plain[info.key].get_columns())):
        return (pl.concat([sent, plain], how="diagonal") if sent.height else plain), found
    twice = plain.select(info.key).is_duplicated()
    merged = merge_duplicates(plain.filter(twice), info)
    unused = [n for n in merged.columns if n not in plain and not merged[n].count()]
    parts = [sent, plain.filter(~twice), merged.drop(unused)]
    conflicts = _conflicts(info, plain.filter(twice), merged)
    return pl.concat(parts, how="diagonal"), pl.concat([found, conflicts])


def _cells(info: TableInfo, frame: pl.DataFrame) -> list[str]:
    return [name for name in frame.columns if name.removesuffix("@bad") in info.columns]


def _asked(info: TableInfo, questions: pl.DataFrame) -> pl.DataFrame:
    said = conflict_fields(info) | {
        "outcome": pl.lit("undecided"),
        "message": pl.col(MESSAGE),
        "fix": _fix(matching_of(info)),
    }
    return findings_at(questions, "input-conflict", **said)


def _unmarked_repeats(info: TableInfo, frame: pl.DataFrame, cells: list[str]) -> pl.DataFrame:
    """Findings where a sheet has hour ending 2 twice on the autumn day, and has no 2R.

    The second row may be a copy, or may be meant for the hour that would otherwise have nothing.
    """
    if not (hour := info.first_of("hour")) or rows.SHEET not in frame:
        return findings.frame_of([])
    own, later = (calendar.hour_ending(pl.col(hour) + n * calendar.HOUR) for n in (0, 1))
    marked = (own == calendar.REPEATED).any().over(rows.FILE, rows.DAY)
    first = frame.filter(rows.SHEET).filter(later == calendar.REPEATED, ~marked)
    again = first.filter(pl.col(rows.LINE) > pl.col(rows.LINE).min().over(rows.FILE, *cells))
    said = conflict_fields(info) | {
        "outcome": pl.lit("undecided"),
        "message": pl.lit("This row repeats one for hour ending 2, on the day that has two."),
        "fix": pl.lit("If it is meant for the second of them, write 2R. If not, remove it."),
    }
    return findings_at(again, "input-conflict", **said)


def _without_copied_files(info: TableInfo, frame: pl.DataFrame) -> pl.DataFrame:
    """With no key, equal rows may be separate records. Only a whole file can be a repeat."""
    if (rows.BID in info.columns and frame[rows.BID].count()) or frame[rows.FILE].n_unique() < 2:
        return frame
    cells = pl.struct(*info.columns)
    contents = frame.group_by(rows.FILE, maintain_order=True).agg(_rows=cells.hash().sort())
    first = contents.unique("_rows", keep="first", maintain_order=True)[rows.FILE]
    return frame.filter(pl.col(rows.FILE).is_in(first.implode()))


def _with_owners(matching: Matching, frame: pl.DataFrame) -> pl.DataFrame:
    """The rows, where one that names no QSE has that of its copy."""
    if not matching.owner_by:
        return frame
    owned, qse = pl.col(matching.owner_by[0]), pl.col("qse")
    named = pl.when(qse != UNKNOWN_QSE, owned.is_not_null()).then(qse)
    ownerless = frame.select(owned.filter(named.is_null()).drop_nulls().unique()).to_series()
    if (
        not len(ownerless)
        or not frame.filter(owned.is_in(ownerless.implode()), named.is_not_null()).height
    ):
        return frame
    owner = named.drop_nulls().first().over(matching.owner_by)
    return frame.with_columns(qse=pl.coalesce(named, owner, qse))


def _with_kinds(matching: Matching, kinds: Kinds, frame: pl.DataFrame) -> pl.DataFrame:
    """The rows, where one of no stated kind has that of its copy in another file."""
    if frame[kinds.column].null_count() in (0, frame.height) or frame[rows.FILE].n_unique() < 2:
        return frame
    frame, kind = frame.with_row_index("_row"), pl.col(kinds.column)
    columns = matching.info.columns
    amounts = [name for name in matching.values if columns[name].type.unit]
    cells = frame.select("_row", *kinds.shared_by, kinds.of, kind, *amounts, rows.FILE)
    differs = pl.any_horizontal(pl.col(n).ne_missing(pl.col(f"{n}_right")) for n in amounts)
    taken = (
        cells.filter(kind.is_null())
        .join(cells.filter(kind.is_not_null()), on=[*kinds.shared_by, kinds.of])
        .filter(pl.col(rows.FILE) != pl.col(f"{rows.FILE}_right"))
        .sort(differs, "_row_right")
        .unique("_row", keep="first")
        .select("_row", _taken=f"{kinds.column}_right")
    )
    frame = frame.join(taken, on="_row", how="left", maintain_order="left")
    fellows = [rows.FILE, *kinds.shared_by]  # they go with it, or they would no longer share its MW
    beside = (
        pl.when((pl.col("_taken") == k).any().over(fellows), kinds.admits(k)).then(pl.lit(k))
        for k in kinds.admit
    )
    return frame.with_columns(pl.coalesce(kind, "_taken", *beside)).drop("_row", "_taken")


def conflict_fields(info: TableInfo) -> dict[str, pl.Expr]:
    """What a conflict's finding says of its row."""
    said = {"fix": pl.lit("Keep one of the two.")}
    if info.subject:
        who = [show(pl.col(n), info.columns[n].type).alias(n) for n in info.subject]
        said["subject"] = pl.struct(who).struct.json_encode()
    if hour := info.first_of("hour"):
        ending = calendar.hour_ending(pl.col(hour))
        said["hours"] = pl.concat_list(ending).list.drop_nulls()
    return said


def _fix(matching: Matching) -> pl.Expr:
    """What to do about two rows with one key."""
    both = (
        "give each a number or ID of its own"
        if matching.numbered
        else "write one row with their sum"
    )
    adding = f"If both count, {both}. If not, keep one of the two."
    usual = pl.lit(adding if matching.adds_up else "Keep one of the two.")
    if not (hour := matching.info.first_of("hour")):
        return usual
    again = calendar.hour_ending(pl.col(hour) + calendar.HOUR) == calendar.REPEATED
    advice = pl.lit("Keep one of the two, or write the repeated hour as 2R.")
    return pl.when(again).then(advice).otherwise(usual)


def _conflicts(info: TableInfo, copies: pl.DataFrame, merged: pl.DataFrame) -> pl.DataFrame:
    found, said = [findings.frame_of([])], conflict_fields(info)
    matching = matching_of(info)
    said["fix"] = _fix(matching)
    if matching.is_market_wide:
        said["severity"] = pl.lit("warning")
    for name in (name for name in info.columns if name not in info.key):
        if not merged[rows.bad(name)].count():
            continue
        shown = show(pl.col(name), info.columns[name].type, unit=True).unique(maintain_order=True)
        stated = copies.filter(pl.col(name).is_not_null()).group_by(info.key)
        both = stated.agg(_both=shown.head(2).str.join(" and "), _count=pl.col(name).n_unique())
        both = both.filter(pl.col("_count") > 1)
        clashes = merged.join(both, on=info.key, nulls_equal=True, maintain_order="left")
        if clashes.height:
            message = pl.format("{}: {}.", rows.bad(name), "_both")
            found.append(findings_at(clashes, "input-conflict", message=message, **said))
    return pl.concat(found)
