"""Validate one BidSet, so that one fault hides neither the other bids nor the rest of its own."""

from copy import deepcopy
from dataclasses import dataclass, field, replace
from datetime import date, datetime

from lxml import etree

from compliance.inputs.cells import Unreadable, read_date
from compliance.inputs.checks import finding
from compliance.inputs.ews.messages import Header, Payload
from compliance.inputs.xml.parsing import Element, child_text, line_of, local, require_layout
from compliance.inputs.xml.schemas import Fault, Mended, Schemas
from compliance.inputs.xml.tree import Flat, flatten
from compliance.model.findings import Finding

_HEAD = ("tradingDate", "status", "mode", "submitTime")
_REPLY_FIELDS = {"startTime", "endTime", "mRID", "externalId", "marketType", "status", "error"}


@dataclass
class Submission:
    file: str
    line: int
    size: int
    header: Header
    trade_date: date | None
    first: int  # the number of bids before it in its file
    elements: Flat
    readable: list[bool]  # for each bid, whether its values are plain enough for the rules
    valid: list[bool]
    refused: bool = False  # whether a fault outside the bids rejects them all
    findings: list[Finding] = field(default_factory=list)
    submitted_at: datetime | None = None  # if the user says when it is sent

    def bid(self, index: int) -> str:
        return f"{self.file}#{self.first + index + 1}"

    def note(self, faults: list[Fault], bid: str | None = None) -> None:
        self.findings += [
            replace(finding("ews-schema", self.file, *fault), trade_date=self.trade_date, bid=bid)
            for fault in faults
        ]


def bids_in(bidset: Element) -> list[Element]:
    return [child for child in bidset if local(child.tag) not in _HEAD]


def is_reply(bidset: Element) -> bool:
    """Whether a bare BidSet holds only ERCOT's verdicts, with nothing in it to judge."""
    bids = bids_in(bidset)
    return bool(bids) and all(
        (child_text(bid, "status") or child_text(bid, "error", "text"))
        and {local(child.tag) for child in bid} <= _REPLY_FIELDS
        for bid in bids
    )


def read_submission(payload: Payload, header: Header, schemas: Schemas, first: int) -> Submission:
    bidset = payload.root
    bids = bids_in(bidset)
    outer: list[Fault] = []
    day = None
    try:
        day = read_date(child_text(bidset, "tradingDate") or "")
    except Unreadable as error:
        outer = [Fault(line_of(bidset), f"The trade date {error}.", "Correct <tradingDate>.")]
    checked = [Mended([], set())] * len(bids)
    if not schemas.accepts(bidset):
        require_layout(bidset)
        outer = _outer_faults(bidset, schemas) or outer
        checked = [schemas.mend(bid) if schemas.declares(bid) else Mended([], None) for bid in bids]
        if not outer and not any(each.faults for each in checked):
            outer = schemas.faults(bidset)
    edited = {b: each.in_doubt or () for b, each in zip(bids, checked, strict=True) if each.faults}
    readable = [day is not None and each.in_doubt is not None for each in checked]
    found = Submission(
        payload.file,
        line_of(bidset),
        len(payload.document),
        header,
        day,
        first,
        flatten(bids, payload.document, edited),
        readable,
        [plain and not each.faults for plain, each in zip(readable, checked, strict=True)],
        refused=bool(outer),
    )
    for index, each in enumerate(checked if edited else ()):
        found.note(each.faults, found.bid(index))
    found.note(outer)
    return found


def _outer_faults(bidset: Element, schemas: Schemas) -> list[Fault]:
    """The faults of the BidSet itself: those that remain when its bids are emptied."""
    shell = etree.Element(bidset.tag, dict(bidset.attrib), bidset.nsmap)
    shell.text = bidset.text
    lines = [line_of(bidset)]
    for child in bidset:
        copy = deepcopy(child) if local(child.tag) in _HEAD else etree.Element(child.tag)
        copy.tail = child.tail
        shell.append(copy)
        lines.append(line_of(child))
    # An element's own line cannot be set past 65,535, so it holds a position in `lines`.
    for position, element in enumerate([shell, *shell], 1):
        element.sourceline = min(position, 65000)  # type: ignore[misc]
    return [
        fault._replace(line=lines[min(fault.line, len(lines)) - 1])
        for fault in schemas.faults(shell)
    ]
