"""The response that ERCOT would send: an mRID and a status for each bid, in order.

One BidSet is answered by a bare BidSet. Several, or one that cannot be read, are answered by a
ResponseMessage, whose payload may hold any number of them.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import Any, TextIO

import polars as pl
from lxml import etree

from compliance.inputs.xml.parsing import EWS, MESSAGE, Element
from compliance.language.namespaces import BUILTIN
from compliance.market.mrid import KEYS
from compliance.model import findings, rows
from compliance.model.findings import Finding
from compliance.model.result import Result
from compliance.outputs.wording import with_money
from compliance.support.errors import ComplianceError
from compliance.support.text import printable

Row = dict[str, Any]
_UNREAD = ("xml-malformed", "ews-schema", "input-limit")
_SHARED = 3  # how many faults of a whole file are repeated on each of its bids


def write(result: Result, stream: TextIO) -> None:
    result = result.whole or result  # ERCOT answers every bid, whatever is reported on
    shown = (pl.col("severity") == "error") | (pl.col("outcome") == "undecided")
    said: dict[str | None, list[Finding]] = defaultdict(list)
    for finding in findings.records(result.findings.stored.filter(shown).collect()):
        said[finding.bid or finding.file].append(finding)
    replies, answered = [], set()
    for bidset, bids in _bidsets(result):
        if bidset["trade_date"]:  # without one, no BidSet is valid
            replies.append(_bidset(bidset["trade_date"], bids, said[bidset[rows.FILE]], said))
            answered.add(bidset[rows.FILE])
    unanswered = [
        finding
        for group in said.values()
        for finding in group
        if finding.rule in _UNREAD and finding.file not in answered
    ]
    if not replies and not unanswered:
        raise ComplianceError("--format ews needs a BidSet that is submitted, and there is none.")
    alone = len(replies) == 1 and not unanswered
    root = replies[0] if alone else _message(replies, unanswered)
    # ASCII with character references reads the same in whatever encoding it is saved.
    stream.write(etree.tostring(root, pretty_print=True).decode())


def _bidsets(result: Result) -> list[tuple[Row, list[Row]]]:
    names = ("bidsets", "sent_bids", "verdicts")
    bidsets, sent, verdicts = (result.table(BUILTIN + name) for name in names)
    if bidsets is None:
        return []
    by_set: dict[str, list[Row]] = defaultdict(list)
    if sent is not None and verdicts is not None:
        errors = pl.concat_str(pl.col("^(policy_)?errors$"), separator=", ", ignore_nulls=True)
        bids = sent.select("bidset", rows.BID, "type", "mrid", "external_id").join(
            verdicts.select(rows.BID, rejected=errors != "", errors=errors),
            on=rows.BID,
            maintain_order="left",
        )
        for bid in bids.collect().iter_rows(named=True):
            by_set[bid["bidset"]].append(bid)
    return [
        (each, by_set[each["bidset"]] if each["bid_count"] else [])
        for each in bidsets.filter(~rows.has_role(rows.REFERENCE)).collect().iter_rows(named=True)
    ]


def _add(parent: Element, tag: str, text: str | None = None) -> Element:
    child = etree.SubElement(parent, etree.QName(etree.QName(parent).namespace, tag))
    child.text = text and printable(text)
    return child


def _text(finding: Finding) -> str:
    line = f"Line {finding.line}, " if finding.line else ""
    return f"{line}{finding.rule}: {with_money(finding.message)}"


def _bidset(
    day: date, bids: list[Row], shared: list[Finding], said: dict[str | None, list[Finding]]
) -> Element:
    root = etree.Element(f"{{{EWS}}}BidSet", nsmap={"ns1": EWS})
    _add(root, "tradingDate", day.isoformat())
    # The schema allows a BidSet one type. ERCOT refuses a mixed one whole, and never sends one.
    tag = next((bid["type"] for bid in bids if bid["type"] in KEYS), None)
    if tag is None:
        _add(root, "status", " ".join(["ERRORS", *map(_text, shared[:_SHARED])]))
        return root
    for bid in bids:
        element = _add(root, tag)
        for name, text in (("mRID", bid["mrid"]), ("externalId", bid["external_id"])):
            if text:
                _add(element, name, text)
        _add(element, "status", "REJECTED" if bid["rejected"] else "SUBMITTED")
        _explain(element, bid, [*shared[:_SHARED], *said.get(bid[rows.BID], [])])
        if bid["type"] != tag:
            _error(element, "ERROR", f"This entry answers a <{bid['type']}>.")
    return root


def _explain(element: Element, bid: Row, found: list[Finding]) -> None:
    """What rejects the bid is an ERROR. What could not be decided, or does not reject it, warns."""
    causes = set(re.findall(r"[\w.-]+", bid["errors"] or ""))
    for finding in found:
        rejects = finding.rule in causes and finding.outcome != "undecided"
        if rejects or finding.bid:
            _error(element, "ERROR" if rejects else "WARNING", _text(finding))
    # A rule that was left out of the findings still rejects the bid.
    for rule in sorted(causes - {finding.rule for finding in found}):
        _error(element, "ERROR", f"{rule}: The bid fails this check.")


def _error(bid: Element, severity: str, text: str) -> None:
    error = _add(bid, "error")
    _add(error, "severity", severity)
    _add(error, "text", text)


def _message(replies: Sequence[Element], unanswered: Sequence[Finding]) -> Element:
    root = etree.Element(f"{{{MESSAGE}}}ResponseMessage", nsmap={"msg": MESSAGE})
    header = _add(root, "Header")
    _add(header, "Verb", "reply")
    _add(header, "Noun", "BidSet")
    # The schema requires these two. They are fixed, so that the same inputs give the same bytes.
    replay = _add(header, "ReplayDetection")
    _add(replay, "Nonce", "0")
    _add(replay, "Created", datetime.fromtimestamp(0, UTC).isoformat())
    _add(header, "Revision", "001")
    _add(header, "Source", "ercot-compliance")
    statuses = (each.text for reply in replies for each in reply.iter(f"{{{EWS}}}status"))
    accepted = not unanswered and all(status == "SUBMITTED" for status in statuses)
    reply = _add(root, "Reply")
    _add(reply, "ReplyCode", "OK" if accepted else "ERROR")
    for finding in unanswered:
        _add(reply, "Error", f"{finding.file}: {_text(finding)}")
    _add(root, "Payload").extend(replies)
    return root
