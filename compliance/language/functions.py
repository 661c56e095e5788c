"""The built-in functions: what each takes and gives. The engine holds how each is computed."""

from dataclasses import dataclass

from compliance.language import types as t


@dataclass(frozen=True)
class Function:
    usage: str
    doc: str
    takes: tuple[t.Type | None, ...]  # None: a number, in the same unit as the other Nones
    gives: t.Type | None


def _function(signature: str, doc: str) -> Function:
    """`signature` names each value and its type, as in `add_days(date: DATE, n: PLAIN) DATE`."""
    name, _, rest = signature.partition("(")
    listed, _, gives = rest.partition(")")
    values = [each.partition(": ") for each in listed.split(", ")]
    usage = f"{name}({', '.join(value for value, _, _ in values)})"
    takes = tuple(getattr(t, kind) if kind else None for _, _, kind in values)
    return Function(usage, doc, takes, getattr(t, gives.strip()) if gives else None)


_DOCS = {
    "abs(x)": "The size of x, without its sign.",
    "round(x, step)": "The nearest multiple; a half goes away from 0.",
    "round_down(x, step)": "The multiple at or below x.",
    "round_up(x, step)": "The multiple at or above x.",
    "multiple_of(x, step) BOOLEAN": "Whether x is whole steps.",
    "date_of(time: TIME) DATE": "The trade date that holds a time.",
    "hour_of(time: TIME) HOUR": "The hour that holds a time.",
    "hour_ending(time: TIME) HOUR_ENDING": 'Its hour ending, "1" to "24" or "2R".',
    "interval_of(time: TIME) PLAIN": "Which quarter of its hour holds a time, 1 to 4.",
    "interval_start(hour: TIME, n: PLAIN) TIME": "The time at which an hour's nth quarter starts.",
    "month_of(date: DATE) DATE": "The first day of its month.",
    "overlap(start: TIME, end: TIME, other_start: TIME, other_end: TIME) DURATION": "How long two "
    "periods have in common.",
    "seconds(length: DURATION) PLAIN": "A length of time as a plain number of seconds.",
    "start_of(date: DATE) TIME": "The time at which a trade date starts.",
    "end_of(date: DATE) TIME": "The time at which a trade date ends.",
    "add_days(date: DATE, n: PLAIN) DATE": "The date n whole days later. Given a time, the "
    "same reading of the clock on that day, or absent if the clock skips it.",
    "days_between(a: DATE, b: DATE) PLAIN": "Days from date a to date b.",
    "clock(date: DATE, reading: DURATION) TIME": "When the Central clock shows this on a date: "
    "`clock(day, 14.5 h)` is 14:30.",
    "utc_offset(time: TIME) DURATION": "Central time's offset then: -5 or -6 h.",
    "on_boundary(time: TIME, length: DURATION) BOOLEAN": "Whether a time starts an interval of "
    "this length, an hour or less.",
    "length(text: TEXT) PLAIN": "The number of characters.",
    "starts_with(text: TEXT, start: TEXT) BOOLEAN": "Whether the text starts that way.",
    "contains(text: TEXT, part: TEXT) BOOLEAN": "Whether the part is in it.",
    "matches(text: TEXT, pattern: TEXT) BOOLEAN": "Whether the whole text fits a regular "
    "expression.",
    "has_word(text: TEXT, word: TEXT) BOOLEAN": "Whether the word is one of those between spaces.",
}
FUNCTIONS = {each.partition("(")[0]: _function(each, doc) for each, doc in _DOCS.items()}
# The checker gives these their types itself.
SPECIAL = {
    "min": "min(a, b, ...) is the least. It is absent if any of them is.",
    "max": "max(a, b, ...) is the greatest. It is absent if any of them is.",
    "previous": "previous(x) is x in the row before, as `order by` lines the rows up.",
    "next": "next(x) is x in the row after, as `order by` lines the rows up.",
    "unusable": 'unusable("cause") is no value, for a branch of `if`. The record is undecided.',
    "known": "known(x) is whether x has a value. It is false where x is absent or unusable.",
    "cause_of": "cause_of(x) is the text that says why x has no value. Otherwise it is absent.",
    "supplied": "supplied(table) is whether any file filled the table. supplied(table, day) and "
    "supplied(table, day, resource) ask for rows, and supplied(row.column) for the column.",
    "assumed": "assumed(x, ...) is the text of what these values take for granted, or absent.",
}
# Added after formulas were, so a stored formula may have one of these names.
NEWER_THAN_FORMULAS = ("assumed",)


def whole_text(pattern: str) -> str:
    """A regular expression that fits only from the first character to the last."""
    return rf"\A(?:{pattern})\z"
