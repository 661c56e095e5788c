"""Mark the findings that waivers cover."""

import hashlib
import json
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path

import polars as pl

from compliance.inputs.checks import CHECKS
from compliance.language.namespaces import BUILTIN
from compliance.market.calendar import CENTRAL
from compliance.model import rows
from compliance.model.findings import SCHEMA, Findings
from compliance.model.options import Options
from compliance.model.result import Result, RuleSummary
from compliance.model.rows import INSIDE
from compliance.model.waiver import Waiver, Waivers, WaiverUse
from compliance.support.text import listed, nearest
from compliance.support.toml_file import TomlFile
from compliance.waivers.file import read_waivers
from compliance.waivers.match import KEY, NO_HOUR, matches_of, slots_of


def apply_waivers(result: Result, *, on: date | None = None) -> Result:
    """The result under `result.options.waivers`. Applying them twice changes nothing.

    `on` takes the place of `waiver_day`.
    """
    if result.options.waivers is None or result.waivers is not None:
        return result
    path = Path(result.options.waivers)
    file = TomlFile(path)
    waivers, day = read_waivers(file), on or waiver_day(result)
    in_force = [n for n, waiver in enumerate(waivers) if day and day <= waiver.expires]

    slots = slots_of(result.findings.stored, waivers)
    hashes = file_hashes(result, set(slots["file"].drop_nulls().unique()))
    matches = matches_of(slots, waivers, path.parent, hashes, result.rules)
    covered = dict(matches.unique(["key", "entry"]).group_by("entry").agg(pl.sum("count")).rows())

    def status(entry: int) -> str:
        if day is None or day > waivers[entry].expires:
            return "expired" if day else "undated"
        return "used" if entry in covered else "unused"

    hint = _hints(result, slots)
    uses = [
        WaiverUse(each, status(n), covered.get(n, 0), hint(each) if status(n) == "unused" else "")
        for n, each in enumerate(waivers)
    ]
    result = replace(
        result, waivers=Waivers(file.name, hashlib.sha256(file.bytes).hexdigest(), day, uses)
    )
    chosen = matches.filter(pl.col("entry").is_in(in_force)).group_by("slot").agg(pl.min("entry"))
    return _marked(result, _parts(slots, chosen, waivers)) if chosen.height else result


def waiver_day(result: Result) -> date | None:
    """The day that expiry dates are compared with.

    It is never the clock, so that a run can be repeated. With no time of sending, it is the last
    day of the data, or `--to` if the data goes on past that. `--as-of` can only make it later.
    """
    options = result.options
    day = _day_sent(options) or _last_day(result)
    if day and options.date_to and not options.submitted_at:
        day = min(day, options.date_to)
    return max(filter(None, [day, options.as_of]), default=None)


def _last_day(result: Result) -> date | None:
    """Where there are submissions, no other data counts, because it may reach far ahead."""

    def last(frame: pl.LazyFrame) -> date | None:
        day: date | None = frame.select(pl.max("trade_date")).collect().item()
        return day

    bidsets = result.table(BUILTIN + "bidsets")
    sent = None if bidsets is None else last(bidsets.filter(rows.has_role(rows.SUBMISSION)))
    return max(filter(None, [sent or result.last_day, last(result.findings.stored)]), default=None)


def _day_sent(options: Options) -> date | None:
    return options.submitted_at.astimezone(CENTRAL).date() if options.submitted_at else None


def without_waived(
    found: pl.DataFrame, options: Options, rules: Iterable[RuleSummary]
) -> pl.DataFrame:
    """The findings that can still reject a bid.

    A bid with a waived error has to stand, or the waiver would also hide it from the rules on
    what stands. With no time of sending, a finding's own day stands in for `waiver_day`, so that
    what stood on a day does not depend on the later days in the run.
    """
    if options.waivers is None or found.is_empty():
        return found
    path = Path(options.waivers)
    waivers = read_waivers(TomlFile(path))
    slots = slots_of(found.lazy(), waivers)
    matches = matches_of(slots, waivers, path.parent, {}, rules)
    expires = pl.Series([each.expires for each in waivers], dtype=pl.Date).gather(matches["entry"])
    sent = pl.coalesce(pl.lit(_day_sent(options), pl.Date), "trade_date")
    day = pl.max_horizontal(sent, pl.lit(options.as_of or date.min))
    covered = matches.filter(day <= expires)["slot"].implode()
    waived = slots.filter(pl.col("slot").is_in(covered).all().over("key"))
    return found.join(waived, on=KEY, how="anti", nulls_equal=True, maintain_order="left")


def file_hashes(result: Result, files: set[str]) -> dict[str, str]:
    """The SHA-256 of each file. A compressed payload has that of its message."""
    known = {each.file: each.sha256 for each in result.inputs}
    return {file: known.get(file) or known.get(file.rpartition(INSIDE)[0], "") for file in files}


def _hints(result: Result, slots: pl.DataFrame) -> Callable[[Waiver], str]:
    """Gives the likely reason why a waiver covers nothing."""
    ran = {rule.rule: rule for rule in result.rules}
    subjects = slots.group_by("rule").agg(pl.min("subject")).rows()
    keyed = {rule: list(json.loads(subject)) for rule, subject in subjects}
    near = cache(lambda rule: nearest(rule, ran))

    def hint(waiver: Waiver) -> str:
        if waiver.rule not in ran and waiver.rule not in CHECKS:
            meant = f" Did you mean `{near(waiver.rule)}`?" if near(waiver.rule) else ""
            return f"No such rule ran.{meant}"
        if waiver.rule in ran and ran[waiver.rule].skipped:
            return "The rule was skipped."
        if waiver.rule in keyed and not set(waiver.subject) <= set(keyed[waiver.rule]):
            return f"The rule's subject has {listed(keyed[waiver.rule]) or 'no keys'}."
        if waiver.rule in keyed and (waiver.message or waiver.values):
            return "It holds only for the message or values that it names."
        return ""

    return hint


def _parts(slots: pl.DataFrame, chosen: pl.DataFrame, waivers: list[Waiver]) -> pl.DataFrame:
    """Covered findings, cut where their hours fall to different waivers, or to none."""
    slots = slots.join(chosen, on="slot", how="left", maintain_order="left")
    slots = slots.filter(pl.col("entry").is_not_null().any().over("key"))
    parts = slots.group_by("key", "entry", maintain_order=True).agg(
        pl.col(KEY).first(), part=pl.col("hour").filter(pl.col("hour") != NO_HOUR), size=pl.len()
    )
    notes = {entry: waiver.note for entry, waiver in enumerate(waivers)}
    return parts.select(
        *KEY,
        "part",
        "size",
        upto=pl.col("size").cum_sum().over("key"),
        whole=pl.col("size").sum().over("key"),
        note=pl.col("entry").replace_strict(notes, default=None, return_dtype=pl.String),
    )


def _marked(result: Result, parts: pl.DataFrame) -> Result:
    joined = result.findings.stored.join(
        parts.lazy(), on=KEY, how="left", nulls_equal=True, maintain_order="left_right"
    )
    # A finding's records are shared out by hour, so that the parts add up to the whole.
    upto, whole, waived = pl.col("upto"), pl.col("whole"), pl.col("note").is_not_null()
    records = pl.col("records")
    share = records * upto // whole - records * (upto - pl.col("size")) // whole
    joined = joined.with_columns(records=pl.coalesce(share, records).cast(pl.Int64))
    moved = joined.filter(waived).group_by("rule", "outcome").agg(pl.sum("records")).collect()
    counts = {(rule, outcome): count for rule, outcome, count in moved.rows()}

    def corrected(rule: RuleSummary) -> RuleSummary:
        failed, undecided = (counts.get((rule.rule, each), 0) for each in ("fail", "undecided"))
        return replace(
            rule,
            failed=rule.failed - failed,
            undecided=rule.undecided - undecided,
            waived=rule.waived + failed + undecided,
        )

    frame = joined.with_columns(
        outcome=pl.when(waived).then(pl.lit("waived")).otherwise("outcome"),
        hours=pl.coalesce("part", "hours"),
        waiver=pl.coalesce("note", "waiver"),
    ).select(*SCHEMA)
    return replace(result, findings=Findings(frame), rules=list(map(corrected, result.rules)))
