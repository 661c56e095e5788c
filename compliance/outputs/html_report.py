"""The HTML report: one file that opens offline, prints, and can be read without scripts."""

from functools import cache
from typing import TextIO

from compliance.language.rulebook import Rulebook
from compliance.model.result import Result
from compliance.outputs.notices import assumed_notices, role_notices
from compliance.outputs.pages import fitted
from compliance.outputs.report.charts.source import Source
from compliance.outputs.report.entries import RuleFindings, by_rule
from compliance.outputs.report.figures import figures
from compliance.outputs.report.filters import filters
from compliance.outputs.report.money import money_of
from compliance.outputs.report.parties import party_tables
from compliance.outputs.report.provenance import provenance
from compliance.outputs.report.statement import statement_section
from compliance.outputs.report.summary import summarize
from compliance.outputs.report.tally import Tally
from compliance.pipeline.rulebook import rulebook_for
from compliance.support.errors import ComplianceError

ROOM = 1000  # the most items in any one list, such as findings, QSEs, files or rules


def write(result: Result, stream: TextIO, *, findings_csv: str | None = None) -> None:
    """`findings_csv` names the complete list that an audit saves beside the report."""
    book, tally = _rulebook(result), Tally(result.findings)

    @cache
    def groups(room: int) -> list[RuleFindings]:
        return by_rule(result, book, tally, room)

    source = Source(result, book, tally, groups(ROOM))
    origin, money = provenance(result, book, audit=findings_csv is not None), money_of(source)
    fixed = {
        "result": result,
        "findings_csv": findings_csv,
        "summary": summarize(result, source.groups, len(origin.left_out)),
        "money": money,
        "statement": statement_section(source),
        "parties": party_tables(result, tally, money),
        "figures": figures(source, money),
        "provenance": origin,
        "role_notices": role_notices(result),
        "assumed_notices": assumed_notices(result),
    }

    def contents(room: int) -> dict[str, object]:
        return fixed | {"groups": groups(room), "filters": filters(tally, groups(room), room)}

    stream.write(fitted("report.html.j2", contents, ROOM))


def _rulebook(result: Result) -> Rulebook:
    """The run's rules, for their formulas and units. If they have since changed, none."""
    try:
        book = rulebook_for(result.options)
    except ComplianceError:
        return Rulebook()
    return book if book.sha256 == result.rules_sha256 else Rulebook()
