"""Findings for a person at a terminal."""

import os
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import groupby, pairwise
from typing import TextIO

import click

from compliance.market.hours import hour_ranges
from compliance.market.sources import link_for
from compliance.model.findings import Finding
from compliance.model.result import NOT_USED, Result
from compliance.outputs.columns import LOG_COMMANDS, who
from compliance.outputs.folding import Entry, Group, folded
from compliance.outputs.notices import ASSUMED, NOT_CHECKED, SKIPPED, Notice, grouped_notices
from compliance.outputs.summary import summary
from compliance.support.text import counted, printable

_COLOURS = {"error": "red", "FAIL": "red", "PASS": "green", "undecided": "magenta"}
_COLOURS |= {
    "waived": "cyan",
    NOT_USED: "cyan",
    NOT_CHECKED: "cyan",
    ASSUMED: "cyan",
    "unused waiver": "cyan",
    "margin": "blue",
}
_WIDTH = 100
_LONGEST = 1000  # of one piece of text
_NOTICES = 10  # of each kind
_NUMBER = re.compile(r"(?<![\w.:-])-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?![\w.:-])")


def write(result: Result, stream: TextIO) -> None:
    groups = folded(result.findings.stored)
    excerpts = _excerpts(result, [group.entries[0].said[0] for group in groups])
    lines: list[str] = []
    for group in groups:
        first = group.entries[0].said[0]
        lines += _entry(group.entries[0], excerpts[first.file].get(first.line or 0))
        lines += [*_rest(group), ""]
    for kind, same in groupby(grouped_notices(result), key=lambda notice: notice.kind):
        lines += [*_notices(kind, list(same)), ""]
    if any(group.hidden or any(each.unsaid for each in group.entries) for group in groups):
        lines.append("Repeats are folded. --format concise lists every finding.")
    verdict, totals = summary(result)
    lines.append(f"{_label(verdict)}: {totals}")
    click.echo("\n".join(lines), stream, color=_wants_colour(stream))


def _wants_colour(stream: TextIO) -> bool:
    if os.environ.get("NO_COLOR"):
        return False
    if os.environ.get("FORCE_COLOR", "0") not in ("", "0"):
        return True
    return stream.isatty() and os.environ.get("TERM") != "dumb"


def _label(text: str, kind: str | None = None) -> str:
    return click.style(text, fg=_COLOURS.get(kind or text, "yellow"), bold=True)


def _plain(text: str) -> str:
    """Every text from a user's file passes through here, and none begins a line."""
    text = printable(text if len(text) <= _LONGEST else text[:_LONGEST] + "...")
    for command, broken in LOG_COMMANDS.items():
        text = text.replace(command, broken)
    return text


def _excerpts(result: Result, shown: list[Finding]) -> Mapping[str | None, Mapping[int, str]]:
    wanted: dict[str, set[int]] = defaultdict(set)
    for finding in shown:
        if finding.file and finding.line:
            wanted[finding.file].add(finding.line)
    return defaultdict(dict, {file: result.excerpts(file, lines) for file, lines in wanted.items()})


def _entry(entry: Entry, excerpt: str | None) -> Iterator[str]:
    first, *others = entry.said
    indent = " " * max(2, len(str(first.line or "")))
    head = _label(f"{entry.kind}[{_plain(first.rule)}]", entry.kind)
    yield f"{head}: {click.style(_plain(first.message), bold=True)}"
    yield f"{indent}{_label('-->', 'margin')} {_where(entry)}"
    notes = [("waiver", first.waiver)]
    if not first.waiver:
        if excerpt:
            yield from _excerpt(entry, excerpt, indent)
        values = (f"{name} = {value or '(missing)'}" for name, value in first.values.items())
        notes = [("values", ", ".join(values)), ("fix", first.fix), ("cite", first.citation)]
        notes.append(("link", link_for(first.citation)))
    for other in others:
        line = f", line {other.line}" if other.line else ""
        notes.append(("also", f"HE {hour_ranges(other.hours)}{line}: {other.message}"))
    notes.append(("also", f"{entry.unsaid:,} more" if entry.unsaid else None))
    for name, text in notes:
        if text:
            yield f"{indent} {_label('=', 'margin')} {click.style(name, bold=True)}: {_plain(text)}"


def _where(entry: Entry) -> str:
    first = entry.said[0]
    place = f"{first.file}:{first.line}" if first.line else first.file
    about = [who(first.subject), str(first.trade_date or "")]
    about.append(f"HE {hour_ranges(entry.hours)}" if entry.hours else "")
    about.append(f"({counted(entry.count, 'finding')})" if entry.count > 1 else "")
    return _plain("  ".join(filter(None, [place, " ".join(filter(None, about))])))


def _excerpt(entry: Entry, source: str, indent: str) -> Iterator[str]:
    first, text = entry.said[0], _plain(source.strip().replace("\t", " "))
    start, end = _offending(text, first) or (0, len(text))
    if len(text) > _WIDTH:
        left = max(0, start - _WIDTH // 2)
        before, after = "..." * (left > 0), "..." * (left + _WIDTH < len(text))
        text = before + text[left : left + _WIDTH] + after
        start, end = start - left + len(before), min(end - left, _WIDTH) + len(before)
    # Where the hours differ in their messages, say which ones this message is about.
    hours = f" HE {hour_ranges(first.hours)}" if len(entry.said) > 1 else ""
    bar = _label("|", "margin")
    yield f"{indent} {bar}"
    yield f"{_label(str(first.line).rjust(len(indent)), 'margin')} {bar} {text}"
    yield f"{indent} {bar} {' ' * start}{_label('^' * (end - start) + hours, entry.kind)}"


def _offending(text: str, finding: Finding) -> tuple[int, int] | None:
    """Where the first cell that the rule read stands in its line, if only one number can be it."""
    cell = next((v for name, v in finding.values.items() if re.fullmatch(r"\w+\.\w+", name)), None)
    if finding.outcome != "fail" or not cell or not _NUMBER.fullmatch(cell):
        return None
    same = [each.span() for each in _NUMBER.finditer(text) if Decimal(each[0]) == Decimal(cell)]
    return same[0] if len(same) == 1 else None


def _rest(group: Group) -> Iterator[str]:
    for before, entry in pairwise(group.entries):
        yield f"  {_label('-->', 'margin')} {_where(entry)}"
        if _gist(entry) != _gist(before):
            yield f"   {_label('=', 'margin')} {_plain(_gist(entry))}"
    if group.hidden:
        total = group.hidden + sum(entry.count for entry in group.entries)
        yield f"  {_label('...', 'margin')} and {group.hidden:,} more; {total:,} in all"


def _gist(entry: Entry) -> str:
    first = entry.said[0]
    hours = f"HE {hour_ranges(first.hours)}: " if len(entry.said) > 1 else ""
    return f"waiver: {first.waiver}" if first.waiver else hours + first.message


def _notices(kind: str, same: list[Notice]) -> Iterator[str]:
    about_rules = kind in (SKIPPED, NOT_CHECKED)
    shown = same if about_rules else same[:_NOTICES]
    for notice in shown:
        if about_rules:
            # Wrapped lines hold only names from rule files.
            text = "\n  ".join(
                textwrap.wrap(printable(notice.text), _WIDTH, break_on_hyphens=False)
            )
        else:
            text = _plain(notice.text)
        yield _label(kind) + text.removeprefix(kind)
    if len(same) > len(shown):
        yield f"{_label(kind)}: {len(same) - len(shown):,} more. --format concise lists them all."
