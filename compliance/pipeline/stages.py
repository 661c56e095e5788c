"""The stages between reading and the result. Each returns a value, and changes nothing.

A user's sheets of submissions first become bids. Rules that look at each record by itself run
next, because they decide which bids are rejected. The rules that read what stands come last, and
see a copy of a bid once.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import polars as pl

from compliance.engine.engine import Engine
from compliance.engine.verdicts import Judgement, summary_of
from compliance.inputs.checks import CHECKS
from compliance.inputs.tabular.ercot.republished import still_relevant
from compliance.language import syntax as s
from compliance.language.rulebook import Rulebook
from compliance.model import findings, rows
from compliance.model.options import Options
from compliance.model.result import ROSTER, RuleSummary
from compliance.model.rows import Days
from compliance.pipeline.dependencies import rejecting_rules, waits_for_replay
from compliance.pipeline.invalid_bids import without_echoes
from compliance.pipeline.scope import has_scope
from compliance.pipeline.sheet_bids import SheetUse, with_sheet_bids
from compliance.reconcile.bid_vs_table import reconcile_with_bids, without_superseded
from compliance.reconcile.duplicate_rows import without_duplicates
from compliance.reconcile.name_case import names_in_two_cases
from compliance.replay.rejections import Rejections
from compliance.replay.standing import Replay
from compliance.replay.tables import BID_HOURS, SENT, VERDICTS
from compliance.sheets.writer import Written
from compliance.support.threads import in_threads
from compliance.waivers.apply import without_waived

_FEW_ROWS = 10_000
_MANY_ROWS = 200_000  # threads pay once Polars does most of the work


@dataclass(frozen=True)
class Tables:
    engine: Engine
    faults: pl.DataFrame  # findings about the data itself: the readers', and conflicts


@dataclass(frozen=True)
class Judged:
    findings: pl.DataFrame
    rules: list[RuleSummary]
    engine: Engine  # holds the tables, and knows which bids stand
    census: list[pl.DataFrame]
    roster: pl.DataFrame  # of the files' own rows; an audit's jobs leave it empty
    written: list[Written]  # the bids that were made of sheets


def judge(
    book: Rulebook,
    rules: list[s.Rule],
    supplied: Mapping[str, pl.DataFrame],
    read: pl.DataFrame,
    options: Options,
    days: Days | None = None,
    sheets: SheetUse = SheetUse.BIDS,
) -> Judged:
    """Go through every stage, starting from the tables and the readers' findings in `read`.

    With `days`, only the records of those days are judged.
    """
    bids = with_sheet_bids(book, supplied, options, sheets)
    read = pl.concat([still_relevant(read, supplied.values()), bids.findings])
    tables = merge(book, bids.frames, read, options)
    later = [rule for rule in rules if SENT in bids.frames and waits_for_replay(book, rule)]
    judged = judge_rules(tables.engine, [r for r in rules if r not in later], options, days)
    if SENT in bids.frames:
        errors = bids.reworded(rejections(tables, judged, options, days))
        errors = without_waived(errors, options, map(summary_of, book.rules.values()))
        replayed = Replay(book, tables.engine.frames, errors)
        rejected = Rejections(replayed, tables.engine.frames, errors)
        tables = reconcile(replay(tables, replayed))
        on_standing = judge_rules(tables.engine, later, options, days)
        judged += [replace(j, findings=rejected.explained(j.findings)) for j in on_standing]
    faults = pl.concat([tables.faults, names_in_two_cases(book, supplied, options.qse)])
    faults = faults if days is None else faults.filter(rows.on_days(pl.col("trade_date"), days))
    found = pl.concat([faults, *(each.findings for each in judged if each.findings.height)])
    return Judged(
        findings.in_order([bids.reworded(found)]),
        sorted([*(each.summary for each in judged), *_checks(faults)], key=lambda each: each.rule),
        tables.engine,
        [part for each in judged for part in each.census],
        coverage(supplied.values() if days is None else ()),
        bids.written,
    )


def merge(
    book: Rulebook, supplied: Mapping[str, pl.DataFrame], read: pl.DataFrame, options: Options
) -> Tables:
    """The tables, with what plain files give twice counted once."""
    frames, faults = {}, [read]
    for name, frame in supplied.items():
        if not frame[rows.FILE].is_sorted():  # one order, however the reading was shared out
            frame = frame.sort(rows.FILE, maintain_order=True)
        frames[name], conflicts = without_duplicates(book.tables[name], frame)
        faults.append(conflicts)
    return Tables(Engine(book, frames, as_of=options.as_of), pl.concat(faults))


def judge_rules(
    engine: Engine, rules: list[s.Rule], options: Options, days: Days | None
) -> list[Judgement]:
    """Each rule's judgement. An audit, which gives `days`, uses processes and so no threads."""
    large = days is None and sum(frame.height for frame in engine.frames.values()) > _MANY_ROWS
    threads = options.workers if large else 1
    scoped = has_scope(options)
    judged = in_threads(lambda rule: engine.judge(rule, days, by_subject=scoped), rules, threads)
    return [without_echoes(each, engine.frames) for each in judged]


def rejections(
    tables: Tables, judged: list[Judgement], options: Options, days: Days | None
) -> pl.DataFrame:
    """The findings that reject bids, unless waived, whichever rules or days are reported."""
    engine = tables.engine
    whole = days is None or set(engine.frames[SENT][rows.DAY].unique()) <= set(days)
    known = {each.summary.rule: each for each in judged if whole}
    rules = rejecting_rules(engine.book, options)
    errors = [(known.get(rule.id) or engine.judge(rule)).findings for rule in rules]
    return pl.concat([tables.faults, *(each for each in errors if each.height)])


def replay(tables: Tables, replayed: Replay) -> Tables:
    """The tables, with the verdict on each bid and the knowledge of which rows stand."""
    engine, book = tables.engine, tables.engine.book
    filled = {VERDICTS: replayed.verdicts, BID_HOURS: replayed.bid_hours()}
    frames = {n: filled[n].select(list(book.tables[n].dtypes)) for n in filled if n in book.tables}

    def unchanged(name: str) -> bool:
        return not waits_for_replay(book, book.tables[name].statement)

    return replace(tables, engine=engine.with_frames(frames, replayed.standing, unchanged))


def reconcile(tables: Tables) -> Tables:
    """The tables, with a plain row that repeats a bid counted once."""
    frames, conflicts = reconcile_with_bids(tables.engine)
    if not frames:
        return tables
    standing = without_superseded(tables.engine.standing)
    engine = tables.engine.with_frames(frames, standing, unchanged=lambda name: False)
    return Tables(engine, pl.concat([tables.faults, conflicts]))


def _checks(read: pl.DataFrame) -> list[RuleSummary]:
    """A line for each of the readers' checks that found something."""
    failed = (pl.col("outcome") == "fail").sum()
    counts = read.group_by("rule").agg(failed=failed, undecided=pl.len() - failed)
    return [replace(CHECKS[rule], failed=a, undecided=b) for rule, a, b in counts.rows()]


def coverage(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """Each trade date, QSE and resource that a record has together."""
    keys, nobody = pl.col(ROSTER.names()), pl.lit(None, pl.String)
    changes = pl.any_horizontal(keys.ne_missing(keys.shift()), pl.int_range(pl.len()) == 0)
    found = [pl.DataFrame(schema=ROSTER)]
    for frame in (each for each in frames if each.height):
        names = {n: n if frame.schema.get(n) == pl.String else nobody for n in ("qse", "resource")}
        own = frame.select(trade_date=rows.DAY, **names)
        found.append(own.filter(changes).unique() if own.height > _FEW_ROWS else own)
    return pl.concat(found).unique().sort(keys)
