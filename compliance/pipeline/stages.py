"""The stages between reading and the result. Each returns a value, and changes nothing.

Each row first gets its role, and a user's sheets of submissions become bids. Rules that look at
each record by itself run next, because they decide which bids are rejected. The rules that read
what stands come last, and see a copy of a bid once.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from compliance.engine.candidates import with_candidate
from compliance.engine.engine import Engine
from compliance.engine.verdicts import Judgement, summary_of
from compliance.inputs.checks import CHECKS
from compliance.inputs.tabular.ercot.republished import still_relevant
from compliance.language import syntax as s
from compliance.language.rulebook import Rulebook
from compliance.model import findings, rows
from compliance.model.candidates import CANDIDATE, Diverged, mark_of, require_alike, unmarked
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
    skipped: list[tuple[Sequence[str], RuleSummary]]  # as in `Judgement`


@dataclass(frozen=True)
class Batch:
    """What was read, and what is known of it."""

    frames: Mapping[str, pl.DataFrame]
    faults: pl.DataFrame  # the readers' findings
    supply: Supply
    sheets: Sheets = Sheets.UNSTATED


@dataclass(frozen=True)
class Together:
    """Candidates that go through the stages in one batch."""

    book: Rulebook  # with the candidate in the key of each table that differs by candidate
    marks: Sequence[str]
    reference: Batch  # the reference data, once


def judge(
    book: Rulebook, rules: list[s.Rule], batch: Batch, options: Options, days: Days | None = None
) -> Judged:
    """Go through every stage. With `days`, only the records of those days are judged."""
    batch = _with_roles(book, batch, options)
    judged = _judge(book, rules, batch, options, days)
    found, summaries = judged.findings, judged.rules
    if batch.supply.reference:
        alone = partial(_in_reference_alone, book, batch, options, days)
        found, summaries = set_aside(
            book, batch.supply, batch.frames.values(), found, summaries, alone
        )
    summaries = sorted([*summaries, *_checks(found)], key=lambda each: each.rule)
    return replace(judged, findings=found, rules=summaries)


def judge_together(
    book: Rulebook, rules: list[s.Rule], batch: Batch, options: Options, together: Together
) -> Judged:
    """The same for several candidates. The findings have their mark in a column of its own.

    Raises `Diverged` if some of them must go through the stages apart from the others.
    """
    if names_in_two_cases(book, batch.frames, options.qse).height:
        raise Diverged(together.marks[: len(together.marks) // 2])
    batch = _with_roles(book, batch, options)
    judged = _judge(book, rules, batch, options, None, together)
    found = judged.findings.with_columns(mark_of(pl.col("file")).alias(CANDIDATE))
    found = unmarked(found).with_columns(pl.col("file").replace("", None))
    if batch.supply.reference:
        reference = replace(together.reference, supply=batch.supply)
        alone = partial(
            _in_reference_alone, book, _with_roles(book, reference, options), options, None
        )
        found, _ = set_aside(book, batch.supply, batch.frames.values(), found, [], alone)
    return replace(judged, findings=found)


def _with_roles(book: Rulebook, batch: Batch, options: Options) -> Batch:
    frames, remarks = with_roles(book, batch.frames, options, batch.supply, batch.sheets)
    return replace(batch, frames=frames, faults=pl.concat([batch.faults, remarks]))


def _judge(
    book: Rulebook,
    rules: list[s.Rule],
    batch: Batch,
    options: Options,
    days: Days | None,
    together: Together | None = None,
) -> Judged:
    supplied, building = batch.frames, batch.sheets is Sheets.TO_BUILD
    keyed, marks = (together.book, together.marks) if together else (book, ())
    bids = with_sheet_bids(book, supplied, options, building=building, keyed=keyed)
    read = pl.concat([still_relevant(batch.faults, supplied.values()), bids.findings])
    tables = merge(keyed, replace(batch, frames=bids.frames, faults=read), options, marks)
    later = [rule for rule in rules if SENT in bids.frames and waits_for_replay(book, rule)]
    judged = judge_rules(tables.engine, [r for r in rules if r not in later], options, days)
    if SENT in bids.frames:
        errors = bids.reworded(rejections(tables, judged, options, days))
        errors = _not_waived(book, errors, options)
        replayed = Replay(book, tables.engine.frames, errors)
        rejected = Rejections(replayed, tables.engine.frames, errors)
        tables = reconcile(replay(tables, replayed))
        on_standing = judge_rules(tables.engine, later, options, days)
        judged += [replace(j, findings=rejected.explained(j.findings)) for j in on_standing]
    faults = tables.faults
    if not together:
        faults = pl.concat([faults, names_in_two_cases(book, supplied, options.qse)])
    faults = faults if days is None else faults.filter(rows.on_days(pl.col("trade_date"), days))
    found = pl.concat([faults, *(each.findings for each in judged if each.findings.height)])
    return Judged(
        findings.in_order([bids.reworded(found)]),
        [each.summary for each in judged],
        tables.engine,
        [part for each in judged for part in each.census],
        coverage(supplied.values() if days is None and not together else ()),
        bids.written,
        [skipped for each in judged for skipped in each.skipped],
    )


def _not_waived(book: Rulebook, errors: pl.DataFrame, options: Options) -> pl.DataFrame:
    """A waiver names a file without any candidate's mark."""
    if options.waivers is None or errors.is_empty():
        return errors
    named = unmarked(errors).with_row_index("_at")
    return errors[without_waived(named, options, map(summary_of, book.rules.values()))["_at"]]


def _in_reference_alone(
    book: Rulebook, batch: Batch, options: Options, days: Days | None, rules: list[s.Rule]
) -> pl.DataFrame:
    """What these rules would find had only the batch's reference data been given."""
    supply = batch.supply
    frames = {name: f.filter(rows.has_role(rows.REFERENCE)) for name, f in batch.frames.items()}
    frames = {n: f for n, f in frames.items() if f.height or n not in supply.judged}
    faults = batch.faults.filter(supply.is_reference(batch.faults["file"]))
    unnamed = replace(options, qse=None)  # a clash with --qse is no fault of the data's
    return _judge(
        book,
        rules,
        Batch(frames, faults, Supply(supply.complete, short=supply.short)),
        unnamed,
        days,
    ).findings


def merge(book: Rulebook, batch: Batch, options: Options, marks: Sequence[str]) -> Tables:
    """The tables, with what plain files give twice counted once."""
    frames, faults = {}, [batch.faults]
    for name, frame in batch.frames.items():
        if CANDIDATE in (frame := with_candidate(book.tables[name], frame)):
            require_alike(frame[CANDIDATE], marks)  # or the table is supplied only for some
        if not frame[rows.FILE].is_sorted():  # one order, however the reading was shared out
            frame = frame.sort(rows.FILE, maintain_order=True)
        if batch.supply.reference:  # of two copies, the first is kept and judged
            frame = frame.sort(rows.has_role(rows.REFERENCE), maintain_order=True)
        frames[name], conflicts = without_duplicates(book.tables[name], frame)
        faults.append(conflicts)
    engine = Engine(book, frames, as_of=options.as_of, supply=batch.supply, marks=marks)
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
    if engine.marks:
        filled[VERDICTS] = unmarked(filled[VERDICTS], ["mrid"])
    infos = [book.tables[name] for name in filled if name in book.tables]
    frames = {i.name: with_candidate(i, filled[i.name]).select(list(i.dtypes)) for i in infos}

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


def coverage(frames: Iterable[pl.DataFrame], *more: str) -> pl.DataFrame:
    """Each trade date, QSE and resource that a record has together, with any `more` texts."""
    schema = dict(ROSTER) | dict.fromkeys(more, pl.String())
    keys, nobody = pl.col(*schema), pl.lit(None, pl.String)
    changes = pl.any_horizontal(keys.ne_missing(keys.shift()), pl.int_range(pl.len()) == 0)
    found = [pl.DataFrame(schema=schema)]
    for frame in (each for each in frames if each.height):
        names = {n: n if frame.schema.get(n) == pl.String else nobody for n in [*schema][1:]}
        own = frame.select(trade_date=rows.DAY, **names)
        found.append(own.filter(changes).unique() if own.height > _FEW_ROWS else own)
    return pl.concat(found).unique().sort(keys)
