"""What a run has to say besides its findings: rules not run, files not used, idle waivers."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from compliance.inputs.checks import REMARKS
from compliance.model.census import assumed_by_rule
from compliance.model.result import CAVEAT, LEFT_OUT, NOT_UNDERSTOOD, NOT_USED, InputSummary, Result
from compliance.model.waiver import Waivers, WaiverUse
from compliance.outputs.unchecked import advice_for, shortages
from compliance.pipeline.scope import findings_of_owners, unowned_findings
from compliance.support.text import counted, listed

SKIPPED, NOT_JUDGED, IDLE = "skipped", "not judged", "idle rule"
NOT_CHECKED, TURNED_OFF = "not checked", "turned off"
IN_REFERENCE, NO_ROWS, ASSUMED = "in reference data", "no rows", "assumed"
_NOTES_NAMED = 8
_FILES_NAMED = 2  # beside the first, of those that share a notice
_WHY_IDLE = "Its table was not given, or its dates or `where` left every row out."


@dataclass(frozen=True)
class Notice:
    kind: str  # what the text output labels it with, such as "skipped" or "expired waiver"
    message: str
    rule: str | None = None
    file: str | None = None
    line: int | None = None

    @property
    def place(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file or ""

    @property
    def text(self) -> str:
        return ": ".join(filter(None, [self.kind, self.place, self.message]))

    @property
    def urgent(self) -> bool:
        return self.kind not in (
            NOT_USED,
            NOT_JUDGED,
            NOT_CHECKED,
            TURNED_OFF,
            IDLE,
            IN_REFERENCE,
            ASSUMED,
            "unused waiver",
        )

    def fails(self, result: Result) -> bool:
        if self.kind in (SKIPPED, NOT_CHECKED) and not result.judged_anything:
            return True
        return ("idle" if self.kind == IDLE else self.kind) in result.options.fail_on


def notices(result: Result) -> list[Notice]:
    """With one for each rule that was skipped or lacked data."""
    skipped = [Notice(SKIPPED, rule.skipped, rule.rule) for rule in result.rules if rule.skipped]
    lacking = [
        Notice(
            NOT_CHECKED,
            f"{counted(gap.records, 'record')} went unjudged. {advice_for(gap.needs)}",
            rule.rule,
        )
        for rule in result.rules
        if rule.lacked_data
        for gap in rule.gaps
    ]
    return skipped + lacking + _others(result)


def grouped_notices(result: Result) -> list[Notice]:
    """With one for each missing table or column."""
    waiting: dict[str, list[str]] = defaultdict(list)
    for rule in result.rules:
        for table, header in rule.needs.items():
            reason = f"No {table} table was given. Pass ERCOT's file, or a table of {header}."
            waiting[reason].append(rule.rule)
    skipped = [
        Notice(SKIPPED, f"{reason} Not run: {listed(rules)}.")
        for reason, rules in sorted(waiting.items())
    ]
    lacking = []
    for each in shortages(result):
        rules = [f"{rule.rule} ({counted(count, 'record')})" for rule, count in each.rules]
        lacking.append(Notice(NOT_CHECKED, f"{each.advice} Not run: {listed(rules)}."))
    return skipped + lacking + _others(result)


def file_notices(inputs: Sequence[InputSummary]) -> list[Notice]:
    """What was not used of the files, and what had to be taken for granted in reading them."""
    found = [
        Notice(NOT_USED, each.note or "Nothing in it was checked.", file=each.file)
        for each in inputs
        if each.kind == NOT_USED
    ]
    found += [
        Notice(NOT_JUDGED, "It is a query, and not a submission.", file=each.file)
        for each in inputs
        if each.kind == "query"
    ]
    found += [
        Notice(NO_ROWS, each.note or "", file=each.file) for each in inputs if _is_empty(each)
    ]
    return [*found, *_remarks(inputs, LEFT_OUT), *_remarks(inputs, CAVEAT)]


def role_notices(result: Result) -> list[Notice]:
    """The sheets that are no submissions, and the faults in reference data, once for each rule."""
    topic = pl.when(pl.col("rule").is_in(REMARKS)).then("message")
    groups = result.remarks.stored.group_by("rule", topic.alias("topic"), maintain_order=True).agg(
        pl.col("file", "line", "message").first(),
        files=pl.col("file").unique(maintain_order=True),
        count=pl.len(),
    )
    found = []
    for rule, said, file, line, message, files, count in groups.collect().rows():
        if said:
            also = f" {_also_in(files[1:])}" if files[1:] else ""
            found.append(Notice(NOT_JUDGED, said + also, file=file, line=line))
        else:
            more = f" There are {count - 1:,} more, which --format json lists." * (count > 1)
            found.append(Notice(IN_REFERENCE, f"{rule}: {message}{more}", None, file, line))
    return sorted(found, key=lambda each: each.kind)


def _others(result: Result) -> list[Notice]:
    found = [*file_notices(result.inputs), *role_notices(result), *assumed_notices(result)]
    found += [Notice("no effect", sentence) for sentence in result.idle_options]
    found += [
        Notice(TURNED_OFF, f"{rule}: {reason}", rule) for rule, reason in result.turned_off.items()
    ]
    for rule in result.idle_rules:
        if rule.had_no_record or "idle" in result.options.fail_on:
            why = _WHY_IDLE if rule.had_no_record else "It lacked data."
            found.append(Notice(IDLE, f"{rule.rule} judged no record. {why}", rule.rule, rule.file))
    if count := unowned_findings(result):
        said = f"--only leaves out {counted(count, 'finding')} with no QSE named."
        found.append(Notice("out of scope", said))
    if count := findings_of_owners(result):
        said = f"--only leaves out {counted(count, 'finding')} about the whole of a resource's QSE."
        found.append(Notice("out of scope", said))
    if waivers := result.waivers:
        for status in ("expired", "undated", "unused"):
            found += [_idle(waivers, use) for use in waivers.having(status)]
    return found


def assumed_notices(result: Result) -> list[Notice]:
    """A rule that only repeats the notes of those before it gets no line."""
    found, told = [], set[str]()
    for rule, (records, notes) in assumed_by_rule(result.census).items():
        if told.issuperset(notes):
            continue
        told.update(notes)
        more = len(notes) - _NOTES_NAMED
        said = "; ".join(notes[:_NOTES_NAMED]) + f"; {more:,} more, in --format json" * (more > 0)
        passes = f"{counted(records, 'record')} passed {rule}"
        found.append(Notice(ASSUMED, f"{passes} with this taken for granted: {said}.", rule))
    return found


def _is_empty(file: InputSummary) -> bool:
    return bool(file.note) and not file.records and file.kind not in (NOT_USED, NOT_UNDERSTOOD)


def _remarks(inputs: Sequence[InputSummary], kind: str) -> list[Notice]:
    """One notice for a file. Files with the same remarks, such as a report's days, share one."""
    files: dict[str, list[str]] = defaultdict(list)
    for each in inputs:
        said = " ".join(remark.message for remark in each.remarks if remark.kind == kind)
        if said and not _is_empty(each):
            files[said].append(each.file)
    return [
        Notice(kind, f"{said} {_also_in(others)}" if others else said, file=first)
        for said, (first, *others) in files.items()
    ]


def _also_in(files: list[str]) -> str:
    if len(files) <= _FILES_NAMED:
        return f"The same goes for {listed(files)}."
    return f"The same goes for {len(files):,} more files, which --format json lists."


def _idle(waivers: Waivers, use: WaiverUse) -> Notice:
    waiver = use.waiver
    if use.status == "expired":
        said = f"expired on {waiver.expires}, and this run is dated {waivers.day}."
        said += f" It no longer covers {counted(use.findings, 'finding')}." if use.findings else ""
    elif use.status == "undated":
        said = "is not applied, because nothing in this run has a date. Pass --submitted-at."
    else:
        said = f"covers no finding. {use.hint}".strip()
    message = f"The waiver of {waiver.rule} for {waiver.scope} ({waiver.owner}) {said}"
    return Notice(f"{use.status} waiver", message, waiver.rule, waivers.file, waiver.line)
