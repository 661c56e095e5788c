"""What the schema allows in a message's header, and what would leave its bids unchecked."""

from collections.abc import Iterator
from dataclasses import replace

from compliance.inputs.cells import Unreadable, read_time, shown
from compliance.inputs.checks import finding
from compliance.inputs.ews.messages import REFUSING, Header
from compliance.inputs.xml.parsing import Element, child_text, line_of, local
from compliance.model.findings import Finding

_SUBMITTING = ("create", "change", "update", "submit")
_HEADER = "EWS specification, Services Organization: Message Header"
# The fields that "must be populated", but for those with a default or a check of their own.
_REQUIRED = {
    "Header/ReplayDetection/Nonce": "Write a text that no other request of the day has.",
    "Header/ReplayDetection/Created": "Write the time at which the message was made.",
    "Header/Source": "Write the QSE's short name.",
}


def request_faults(message: Element, header: Header, bidsets: int, file: str) -> list[Finding]:
    """Why a request about bids would not submit, query or cancel them.

    `bidsets` is the number of BidSets that it carries.
    """
    noun = child_text(message, "Header", "Noun") or ""
    if local(message.tag) != "RequestMessage" or not (bidsets or noun.lower() == "bidset"):
        return []
    return [*_misdirected(message, header, noun, bidsets, file), *_empty_fields(message, file)]


def _at(message: Element, path: str) -> Element | None:
    return message.find("/".join(f"{{*}}{tag}" for tag in path.split("/")))


def _empty_fields(message: Element, file: str) -> Iterator[Finding]:
    for path, fix in _REQUIRED.items():
        if (field := _at(message, path)) is not None and not (field.text or "").strip():
            cause = f"<{local(field.tag)}> is empty, and a request must fill it in."
            found = finding("ews-message", file, line_of(field), cause, fix)
            yield replace(found, citation=_HEADER)


def _misdirected(
    message: Element, header: Header, noun: str, bidsets: int, file: str
) -> list[Finding]:
    submits = header.verb in _SUBMITTING
    if not submits and header.verb not in ("get", "cancel"):
        path, fix = "Header/Verb", "Write create or change to submit, or cancel to cancel."
        cause = f'A request with the verb "{header.verb or ""}" neither submits nor cancels a bid.'
    elif submits and noun.lower() != "bidset":
        path, fix = "Header/Noun", "Write BidSet."
        cause = f'The noun is "{shown(noun)}", and the payload is a BidSet.'
    elif submits and not bidsets:
        path, fix = "Header/Verb", "Put a BidSet in <Payload>."
        cause = f'The verb is "{header.verb}", and the request carries no BidSet.'
    elif bidsets > 1:
        path, fix = "Payload", "Send each BidSet in a message of its own."
        cause = f"The request carries {bidsets} BidSets, and ERCOT permits one."
    else:
        return []
    place = _at(message, path)
    return [finding("ews-message", file, line_of(message if place is None else place), cause, fix)]


def unknown_reply_code(message: Element, file: str) -> list[Finding]:
    """The schema takes any text as a reply's code. One that is not known may be a refusal."""
    code = _at(message, "Reply/ReplyCode")
    if code is None or (text := (code.text or "").strip()).upper() in ("OK", *REFUSING):
        return []
    cause = f'<ReplyCode> is "{shown(text)}", so whether ERCOT took the request is not known.'
    found = finding("input-value", file, line_of(code), cause, "ERCOT writes OK, ERROR or FATAL.")
    return [replace(found, outcome="undecided")]


def unreadable_time(message: Element, file: str) -> list[Finding]:
    """The schema takes any text as the time of sending. Without it, no deadline is checked."""
    created = _at(message, "Header/ReplayDetection/Created")
    if created is None:
        return []
    text = (created.text or "").strip()
    try:
        read_time(text)
    except Unreadable as error:
        cause = f'Deadlines cannot be decided: <Created> is "{shown(text)}", which {error}.'
        fix = "Correct it, or pass --submitted-at."
        return [
            replace(finding("input-value", file, line_of(created), cause, fix), outcome="undecided")
        ]
    return []
