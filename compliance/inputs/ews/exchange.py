"""The rows of the tables that record the exchange with ERCOT: messages, cancels and responses."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from typing import Any, TypeVar

import polars as pl

from compliance.inputs.cells import Unreadable, read_date, read_time
from compliance.inputs.ews.messages import Header, Payload
from compliance.inputs.ews.mrids import read_mrid
from compliance.inputs.ews.submission import Submission, bids_in
from compliance.inputs.loaded import Loaded
from compliance.inputs.xml.parsing import Element, child_text, line_of
from compliance.market.statuses import REJECTING
from compliance.model import rows

Row = dict[str, Any]
T = TypeVar("T")


def _read(reader: Callable[[str], T], *texts: str | None) -> T | None:
    """The first of some texts that can be read."""
    for text in filter(None, texts):
        try:
            return reader(text)
        except Unreadable:
            continue
    return None


def message_row(sent: Submission, bidset: Element) -> Row:
    return {
        "bidset": sent.bid(0),
        "trade_date": sent.trade_date,
        "message_id": sent.header.message_id,
        "created": _read(read_time, sent.header.created, child_text(bidset, "submitTime")),
        "sequence": sent.header.sequence,
        rows.FILE: sent.file,
        rows.LINE: sent.line,
    }


def cancel_rows(
    message: Element, file: str, header: Header, payloads: Iterable[Payload], *, valid: bool
) -> list[Row]:
    """A cancel that names nothing still has a row, so that a rule reports it."""
    places = [(file, each, each.text) for each in message.iterfind("{*}Request/{*}ID")]
    for payload in payloads:
        for bid in bids_in(payload.root):
            own = bid.find("{*}mRID")
            places.append((payload.file, bid if own is None else own, child_text(bid, "mRID")))
    found: list[Row] = []
    for position, (name, element, text) in enumerate(places or [(file, message, "")], 1):
        written = (text or "").strip()
        own_cells = {
            rows.BID: f"{file}#cancel-{header.sequence}-{position}",
            "written": written,
            "position": position,
            rows.FILE: name,
            rows.LINE: line_of(element),
        }
        found.append(vars(read_mrid(written)) | own_cells)
    shared = {
        "source": header.source,
        "message_id": header.message_id,
        "created": _read(read_time, header.created),
        "sequence": header.sequence,
        "trade_dates": len({row["trade_date"] for row in found} - {None}),
        "valid": valid,
    }
    return [row | shared for row in found]


def header_row(message: Element, file: str, header: Header, trade_date: date | None) -> Row | None:
    """What guards a request against being replayed, if it has both parts."""
    nonce = message.find("{*}Header/{*}ReplayDetection/{*}Nonce")
    text, created = "" if nonce is None else nonce.text or "", _read(read_time, header.created)
    if nonce is None or not (text.strip() and created and header.source and trade_date):
        return None
    return {
        "qse": header.source,
        "trade_date": trade_date,
        "nonce": text.strip(),
        "created": created,
        rows.FILE: file,
        rows.LINE: line_of(nonce),
    }


def response_rows(payload: Payload, header: Header) -> Iterator[Row]:
    bidset = payload.root
    day = _read(read_date, child_text(bidset, "tradingDate"))
    for position, bid in enumerate(bids_in(bidset), 1):
        remarks = [
            ((child_text(each, "severity") or "").upper(), child_text(each, "text"))
            for each in bid.iterfind("{*}error")
        ]
        failed = any(severity == "ERROR" for severity, _ in remarks)
        status = (child_text(bid, "status") or header.refusal or "ERRORS" * failed).upper()
        if not status:
            continue
        # The second phase of validation rejects a bid by cancelling it.
        rejected = status in REJECTING or (status == "CANCELED" and failed)
        said = [text for severity, text in remarks if text and not severity.startswith("INFO")]
        written = child_text(bid, "mRID")
        named = read_mrid(written or "")
        yield _response(header, child_text(bidset, "submitTime")) | {
            "status": status,
            "rejected": rejected,
            "text": " ".join(said) or (header.errors if rejected else None),
            "qse": named.qse,
            "trade_date": named.trade_date or day,
            "mrid": None if named.fault else named.mrid,
            "written": written,
            "start": named.start,
            "end": named.end,
            "external_id": child_text(bid, "externalId"),
            "position": position,
            rows.FILE: payload.file,
            rows.LINE: line_of(bid),
        }


def refusal_row(message: Element, file: str, header: Header) -> Row:
    """A reply that refuses a whole message. It rejects bids only if the message was about bids."""
    return _response(header, None) | {
        "status": header.refusal,
        "rejected": (header.noun or "BidSet").lower() == "bidset",
        "text": header.errors or "It gave no reason.",
        rows.FILE: file,
        rows.LINE: line_of(message),
    }


def _response(header: Header, received: str | None) -> Row:
    """The time of receipt places a response best, where there is one."""
    return {
        "message_id": header.message_id,
        "time": _read(read_time, received, header.replied, header.created),
        "notification": header.verb not in ("reply", None),
    }


def add_rows(loaded: Loaded, table: str, found: list[Row]) -> None:
    if not found or not loaded.declares(table):
        return
    schema = dict(loaded.book.tables[table].dtypes)
    del schema[rows.DAY]
    counts = [name for name, dtype in schema.items() if dtype == pl.Decimal]
    frame = pl.DataFrame(found, schema=schema | dict.fromkeys(counts, pl.Int64()))
    if "submitted_at" in schema:
        frame = frame.with_columns(pl.coalesce("submitted_at", "created"))
    loaded.add(table, frame.cast(pl.Schema(schema)), keyed=False)
