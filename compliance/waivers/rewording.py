"""Whether a waiver that pins a message or values still names a finding of a user's rewritten rule.

What the rule calls its values, and how its message runs, may change. An amount may not.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from compliance.model.waiver import Waiver

_NUMBER = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?")


def is_same_finding(
    waiver: Waiver, message: str, values: Mapping[str, str], wording: Sequence[object]
) -> bool:
    """`wording` is the rule's message now: pieces of text, and None for each value."""
    if any(values[name] != value for name, value in waiver.values.items() if name in values):
        return False
    pattern = "".join("(.*?)" if part is None else re.escape(str(part)) for part in wording)
    shown = re.fullmatch(pattern, message, re.DOTALL)
    pinned = waiver.message
    if pinned and shown and pinned != message and re.fullmatch(pattern, pinned, re.DOTALL):
        return False  # the words are the same, so it is a value that differs
    said, says = _numbers([pinned or ""]), _numbers(shown.groups() if shown else [message])
    gone = _facts(value for name, value in waiver.values.items() if name not in values)
    added = _facts(value for name, value in values.items() if name not in waiver.values)
    then, now = _facts(waiver.values.values()) | said, _facts(values.values()) | says
    # A rewrite may add amounts or drop some. A finding that has done both has changed.
    if not pinned:
        return gone <= now
    return gone | said <= now | _numbers([message]) or added | says <= then


def _numbers(texts: Iterable[str]) -> set[object]:
    return {Decimal(found) for text in texts for found in _NUMBER.findall(text)}


def _facts(values: Iterable[str]) -> set[object]:
    return {Decimal(each) if _NUMBER.fullmatch(each) else each for each in values}
