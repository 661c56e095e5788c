"""The stages between reading and the result. Each returns a value, and changes nothing.

Each row first gets its role, and a user's sheets of submissions become bids. Rules that look at
each record by itself run next, because they decide which bids are rejected. The rules that read
what stands come last, and see a copy of a bid once.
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
from compliance.model.supply import Supply
from compliance.pipeline.dependencies import rejecting_rules, waits_for_replay
from compliance.pipeline.invalid_bids import without_echoes
from compliance.pipeline.reference_faults import set_aside
from compliance.pipeline.roles import Sheets, with_roles
from compliance.pipeline.scope import has_scope
from compliance.pipeline.sheet_bids import with_sheet_bids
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


@dataclass(frozen=True)
class Batch:
    """What was read, and what is known of it."""

    frames: Mapping[str, pl.DataFrame]
    faults: pl.DataFrame  # the readers' findings
    supply: Supply
    sheets: Sheets = Sheets.UNSTATED


def judge(
    book: Rulebook, rules: list[s.Rule], batch: Batch, options: Options, days: Days | None = None
) -> Judged:
    """Go through every stage. With `days`, only the records of those days are judged."""
    frames, remarks = with_roles(book, batch.frames, options, batch.supply, batch.sheets)
    batch = replace(batch, frames=frames, faults=pl.concat([batch.faults, remarks]))
    judged = _judge(book, rules, batch, options, days)
    found, summaries = judged.findings, judged.rules
    if batch.supply.reference:

        def alone(rules: list[s.Rule]) -> pl.DataFrame:
            unnamed = replace(options, qse=None)  # a clash with --qse is no fault of the data's
            return _judge(book, rules, _reference_in(batch), unnamed, days).findings

        found, summaries = set_aside(book, batch.supply, found, summaries, alone)
    summaries = sorted([*summaries, *_checks(found)], key=lambda each: each.rule)
    return replace(judged, findings=found, rules=summaries)


def _judge(
    book: Rulebook, rules: list[s.Rule], batch: Batch, options: Options, days: Days | None
) -> Judged:
    supplied = batch.frames
    bids = with_sheet_bids(book, supplied, options, building=batch.sheets is Sheets.TO_BUILD)
    read = pl.concat([still_relevant(batch.faults, supplied.values()), bids.findings])
    tables = merge(book, replace(batch, frames=bids.frames, faults=read), options)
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
        [each.summary for each in judged],
        tables.engine,
        [part for each in judged for part in each.census],
        coverage(supplied.values() if days is None else ()),
        bids.written,
    )


def _reference_in(batch: Batch) -> Batch:
    """The batch as it would be had only its reference data been given."""
    supply = batch.supply
    frames = {name: f.filter(rows.has_role(rows.REFERENCE)) for name, f in batch.frames.items()}
    frames = {n: f for n, f in frames.items() if f.height or n not in supply.judged}
    faults = batch.faults.filter(supply.is_reference(batch.faults["file"]))
    return Batch(frames, faults, Supply(supply.complete))


def merge(book: Rulebook, batch: Batch, options: Options) -> Tables:
    """The tables, with what plain files give twice counted once."""
    frames, faults = {}, [batch.faults]
    for name, frame in batch.frames.items():
        if not frame[rows.FILE].is_sorted():  # one order, however the reading was shared out
            frame = frame.sort(rows.FILE, maintain_order=True)
        if batch.supply.reference:  # of two copies, the first is kept and judged
            frame = frame.sort(rows.has_role(rows.REFERENCE), maintain_order=True)
        frames[name], conflicts = without_duplicates(book.tables[name], frame)
        faults.append(conflicts)
    engine = Engine(book, frames, as_of=options.as_of, supply=batch.supply)
    return Tables(engine, pl.concat(faults))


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


def _checks(found: pl.DataFrame) -> list[RuleSummary]:
    """A line for each of the readers' checks that found something."""
    read = found.filter(pl.col("rule").is_in(list(CHECKS)), pl.col("outcome") != findings.REMARK)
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
