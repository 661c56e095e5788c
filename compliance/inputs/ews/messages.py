"""Unwrap SOAP envelopes, messages and packed payloads."""

import base64
import binascii
import gzip
import io
import re
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from compliance.inputs.xml.parsing import Element, check_size, child_text, line_of, local, parse
from compliance.model.rows import INSIDE
from compliance.support import limits
from compliance.support.errors import InputError

MESSAGES = ("RequestMessage", "ResponseMessage", "Message", "FaultMessage", "Fault")
NOTIFYING = ("created", "changed", "updated", "canceled", "closed", "deleted")
REFUSING = ("ERROR", "ERRORS", "FATAL")  # the codes of a reply that is not OK
_WRAPPERS = ("Envelope", "Body", "Notify", "NotificationMessage", "NotificationMessages")
_PACKED = ("Compressed", "Document")


@dataclass(frozen=True)
class Header:
    """What a message says about its payload. A bare payload has an empty one."""

    verb: str | None = None
    source: str | None = None
    created: str | None = None
    message_id: str | None = None
    replied: str | None = None  # a reply's Timestamp: when ERCOT received the request
    refusal: str | None = None  # a reply's code, unless it is OK
    sequence: int = 1  # the message's place in its file
    noun: str | None = None
    errors: str | None = None  # what a reply says of the message as a whole


@dataclass(frozen=True)
class Payload:
    root: Element
    file: str  # a packed payload has its own lines, and so its own name
    document: bytes  # the XML that it stands in, after any unpacking
    nested: bool = False  # whether it is among the notifications in the reply to a query


def is_wrapper(element: Element) -> bool:
    name = local(element.tag)
    return name in _WRAPPERS or (name == "Message" and element.find("{*}Header") is None)


def contents(root: Element) -> Iterator[Element]:
    """The messages or bare payloads inside any transport wrappers."""
    name = local(root.tag)
    if not is_wrapper(root):
        yield root
        return
    for child in root:
        if not (name == "Envelope" and local(child.tag) == "Header"):
            yield from contents(child)


def header_of(message: Element, sequence: int = 1) -> Header:
    if local(message.tag) == "Fault":  # SOAP's own refusal, which may hold ERCOT's
        said = _joined(message.iter("{*}faultstring", "{*}Error"))
        return Header("reply", refusal="FATAL", sequence=sequence, errors=said)
    header = message.find("{*}Header")
    verb, code = child_text(header, "Verb"), child_text(message, "Reply", "ReplyCode")
    answers = local(message.tag) in ("ResponseMessage", "FaultMessage")
    return Header(
        "reply" if answers and verb not in NOTIFYING else verb,
        child_text(header, "Source"),
        child_text(header, "ReplayDetection", "Created"),
        child_text(header, "MessageID"),
        child_text(message, "Reply", "Timestamp"),
        code.upper() if code and code.upper() in REFUSING else None,
        sequence,
        child_text(header, "Noun"),
        _joined(message.iterfind("{*}Reply/{*}Error")),
    )


def _joined(elements: Iterable[Element]) -> str | None:
    return " ".join((each.text or "").strip() for each in elements).strip() or None


def payloads_of(message: Element, file: str, document: bytes) -> Iterator[Payload]:
    for child in message.iterfind("{*}Payload/*"):
        if local(child.tag) in _PACKED:
            name = file + INSIDE + _part_name(child)
            data = _unpack(child, file)
            yield Payload(parse(data, name), name, data)
        elif local(child.tag) != "format":
            yield Payload(child, file, document)


def _part_name(packed: Element) -> str:
    """The tag, and its number if the file has several."""
    alike = list(packed.getroottree().iter(str(packed.tag)))
    return local(packed.tag) + (str(alike.index(packed) + 1) if len(alike) > 1 else "")


def packed_payload(data: bytes, part: str) -> bytes:
    """The XML that a packed payload holds, by the name that `payloads_of` gave it."""
    packed = parse(data, part).iter(*(f"{{*}}{tag}" for tag in _PACKED))
    return next((_unpack(each, part) for each in packed if _part_name(each) == part), b"")


def _unpack(packed: Element, file: str) -> bytes:
    text = (packed.text or "").strip()
    if local(packed.tag) == "Document":
        return re.sub(r"^<\?xml.*?\?>", "", text).encode()  # it is already decoded
    try:
        zipped = base64.b64decode("".join(text.split()), validate=True)
        with gzip.GzipFile(fileobj=io.BytesIO(zipped)) as stream:
            data = stream.read(limits.XML_BYTES + 1)
    except (binascii.Error, ValueError):
        raise InputError(file, line_of(packed), "<Compressed> does not hold base64.") from None
    except (OSError, EOFError, zlib.error):
        cause = "<Compressed> holds base64, but not of a whole gzip stream."
        raise InputError(file, line_of(packed), cause) from None
    check_size(len(data), file)
    return data
