"""The other messages and values by which a stored waiver may name a finding of today."""

import json
import re
from collections.abc import Iterator
from functools import cache

import polars as pl

from compliance.language.released import released_entries
from compliance.model.findings import RELEASED, RULE_MESSAGE

_FORM = {"slot": pl.UInt32(), "outcome": pl.String(), "message": pl.String(), "values": pl.String()}


def earlier_forms(slots: pl.DataFrame) -> pl.DataFrame:
    """The slots again, once for each other outcome, message and values that they go by."""
    columns = ["slot", "hour", "outcome", "message", "values", RULE_MESSAGE, RELEASED]
    reworded = [each for each in slots["message"].unique() if earlier_wordings(each)]
    differing = slots.filter(
        pl.col(RELEASED).is_not_null()
        | (pl.col(RULE_MESSAGE) != pl.col("message"))
        | pl.col("message").is_in(reworded)
    )
    found = {(slot, *form) for slot, *rest in differing[columns].rows() for form in _forms(*rest)}
    forms = pl.DataFrame(list(found), schema=_FORM, orient="row")
    return slots.drop("outcome", "message", "values").join(forms, on="slot").select(slots.columns)


def _forms(
    hour: str,
    outcome: str,
    message: str,
    values: str,
    rule_message: str | None,
    released: str | None,
) -> Iterator[tuple[str, str, str]]:
    """A finding that states a failure, and is undecided for what that assumes, goes by the failure.

    So a waived error stays waived when a later release is less sure of it.
    """
    messages = {message, *earlier_wordings(message), *filter(None, [rule_message])}
    states_failure = rule_message and rule_message.removesuffix(".") in message
    outcomes = {outcome, "fail"} if outcome == "undecided" and states_failure else {outcome}
    yield from ((each, said, values) for each in outcomes for said in messages)
    for form in json.loads(released or "[]"):
        if (form["hour"] or "") == hour:
            then = json.dumps(json.loads(values) | form["values"])
            earlier = {*messages, *filter(None, [form["message"]])}
            yield from ((each, said, then) for each in outcomes for said in earlier)


def earlier_wordings(message: str) -> set[str]:
    """How earlier releases put a message that the readers or the engine word."""
    found = {message}
    for now, was in _sentences():
        found |= {was.format_map(it.groupdict()) for each in found if (it := now.fullmatch(each))}
    return found - {message}


@cache
def _sentences() -> list[tuple[re.Pattern[str], str]]:
    """The latest change comes first, so that an earlier one can take its result further back."""
    entries = reversed(released_entries()["sentence"])
    return [(_pattern(each["now"]), each["was"]) for each in entries]


def _pattern(wording: str) -> re.Pattern[str]:
    pieces = re.split(r"\{(\w+)\}", wording)
    parts = (f"(?P<{each}>.*?)" if n % 2 else re.escape(each) for n, each in enumerate(pieces))
    return re.compile("".join(parts), re.DOTALL)
