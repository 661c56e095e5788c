"""The checks that the readers make themselves, before any rule."""

from dataclasses import replace

import polars as pl

from compliance.model import findings, rows
from compliance.model.findings import Finding
from compliance.model.result import RuleSummary

_SCHEMA = "EWS specification, Error Handling"
_REQUEST = "EWS specification, Market Transaction Service: Interfaces Required"
CHECKS = {
    rule: RuleSummary(rule, title=title, citation=citation)
    for rule, title, citation in [
        ("xml-malformed", "An XML file is well formed, and has no DTD.", _SCHEMA),
        ("ews-schema", "A submission is valid against the schema.", _SCHEMA),
        (
            "ews-message",
            "A request has a whole header, a fitting verb and noun, and at most one BidSet.",
            _REQUEST,
        ),
        ("input-limit", "A submission is within the limits of what can be checked.", ""),
        ("input-not-understood", "Every data file is of a kind that can be checked.", ""),
        ("input-row", "Every row says which record it is.", ""),
        ("input-value", "Every value can be read.", ""),
        ("sheet-unwritable", "A sheet of submissions says only what a BidSet can say.", ""),
        ("sheet-incomplete", "A sheet that is built has all that its BidSet needs.", ""),
        ("input-name-case", "A name is written in one letter case throughout.", ""),
        ("input-conflict", "Rows with the same key agree.", ""),
    ]
}


# These are said, and are never findings.
REMARKS = ("sheet-as-record", "sheet-partial", "reference-replaced")


def finding(rule: str, file: str, line: int | None, message: str, fix: str = "") -> Finding:
    citation = CHECKS[rule].citation
    return Finding(rule, "fail", "error", file, line, message=message, citation=citation, fix=fix)


def not_understood(file: str, message: str, fix: str = "") -> Finding:
    return replace(finding("input-not-understood", file, None, message, fix), outcome="undecided")


def remarks_at(frame: pl.DataFrame, topic: str, message: pl.Expr) -> pl.DataFrame:
    """A remark for each file, day and message among some rows, at the first of them."""
    assert topic in REMARKS
    firsts = frame.group_by(rows.FILE, rows.DAY, _said=message).agg(
        pl.min(rows.LINE), _rows=pl.len()
    )
    return findings_at(firsts, "input-row", records=pl.col("_rows")).with_columns(
        rule=pl.lit(topic), outcome=pl.lit(findings.REMARK), message=firsts["_said"]
    )


def findings_at(frame: pl.DataFrame, rule: str, **columns: pl.Expr) -> pl.DataFrame:
    """A finding for each row of a table. `columns` gives the message, and whatever differs."""
    common = findings.frame_of([finding(rule, "", None, "")])
    fields = {name: pl.lit(common[name]).first() for name in common.columns}
    fields |= {"file": pl.col(rows.FILE), "line": pl.col(rows.LINE), "trade_date": pl.col(rows.DAY)}
    if rows.BID in frame:
        fields["bid"] = pl.col(rows.BID)
    return frame.select(**fields | columns).cast(pl.Schema(findings.SCHEMA))
