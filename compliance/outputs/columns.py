"""Parts of a finding as text, for a whole column at a time."""

import os
from collections.abc import Callable, Collection
from typing import TextIO

import polars as pl

from compliance.market.hours import hour_ranges
from compliance.model.findings import KIND, subject_of
from compliance.model.rows import INSIDE
from compliance.outputs.wording import with_money
from compliance.support.text import printable

# All that `printable` escapes, and the two characters that XML cannot hold.
_CODES = (*range(0xA0), *range(0x2028, 0x2070))
_ESCAPES = {chr(code): shown for code in _CODES if (shown := printable(chr(code))) != chr(code)}
_ESCAPES |= {"\ufffe": "\\ufffe", "\uffff": "\\uffff"}

# CI runners act on these anywhere in a line of their log.
LOG_COMMANDS = {"##[": "##\\[", "##vso[": "##vso\\["}

# In JSON an unescaped quote is always structure, so these undo a flat object of texts.
_UNQUOTED = {
    "\\\\": "\\",
    '\\"': '"',
    '":"': " = ",
    '","': ", ",
    '":null,"': " = (missing), ",
    '":null}': " = (missing)",
    '"}': "",
}


def inert(text: pl.Expr) -> pl.Expr:
    """`printable` for a column."""
    return text.str.replace_many(_ESCAPES)


def for_log(line: pl.Expr) -> pl.Expr:
    """A whole line that neither a terminal nor a CI runner acts on."""
    return inert(line).str.replace_many(LOG_COMMANDS).str.replace(r"^(\s*)::", r"${1}\::")


def mapped(text: pl.Expr, function: Callable[[str], str | None]) -> pl.Expr:
    """Call a function once for each distinct text."""

    def each(column: pl.Series) -> pl.Series:
        distinct = column.drop_nulls().unique()
        results = pl.Series([function(value) for value in distinct.to_list()], dtype=pl.String)
        return column.replace_strict(distinct, results, default=None, return_dtype=pl.String)

    return text.map_batches(each, pl.String, is_elementwise=True)


def worded(column: str) -> pl.Expr:
    """A message or a fix, with its amounts written as money."""
    text = pl.col(column)
    has_money = text.str.contains(" $", literal=True)
    return pl.coalesce(mapped(pl.when(has_money).then(text), with_money), text)


def hours() -> pl.Expr:
    """`HE 1-6, 9`, or null."""
    listed = pl.col("hours").list.join(",")
    return mapped(listed, lambda text: f"HE {hour_ranges(text.split(','))}" if text else None)


def subject(show: Callable[[dict[str, str]], str | None]) -> pl.Expr:
    return mapped(pl.col("subject"), lambda text: show(subject_of(text)) or None)


def who(keys: dict[str, str]) -> str:
    """A subject's values. An mRID begins with its QSE, which is not said twice."""
    repeats = keys.get("mrid", "").startswith(f"{keys.get('qse')}.")
    return " ".join(value for key, value in keys.items() if not (repeats and key == "qse"))


def about() -> pl.Expr:
    """Who and when: `QDEMO ECRS 2026-07-15 HE 17-18`, or null."""
    return or_null(
        pl.concat_str(subject(who), "trade_date", hours(), separator=" ", ignore_nulls=True)
    )


def values() -> pl.Expr:
    """`o.price = 5200, offer_cap = 5000`, or null."""
    text = pl.col("values").str.slice(2).str.replace_many(_UNQUOTED, leftmost=True)
    return or_null(text)


def place() -> pl.Expr:
    return or_null(pl.concat_str("file", "line", separator=":", ignore_nulls=True))


def or_null(text: pl.Expr) -> pl.Expr:
    return text.replace("", None)


def joined(batch: pl.DataFrame, line: pl.Expr, separator: str) -> str:
    return str(batch.lazy().select(line.str.join(separator)).collect().item())


def write_lines(batch: pl.DataFrame, line: pl.Expr, stream: TextIO) -> None:
    if batch.height:
        stream.write(joined(batch, line, "\n") + "\n")


def details() -> pl.Expr:
    """A finding in a few lines, for formats that show it away from its file."""
    lines = [
        worded("message"),
        pl.concat_str(place(), about(), separator="  ", ignore_nulls=True),
        "Values: " + values(),
        "Fix: " + or_null(worded("fix")),
        "Cite: " + or_null(pl.col("citation")),
        "Waived: " + pl.col("waiver"),
    ]
    return pl.concat_str(map(inert, lines), separator="\n", ignore_nulls=True)


def level(fail_on: Collection[str], quiet: str) -> pl.Expr:
    """For CI, a finding is an error exactly when it fails the run. A waived one is `quiet`."""
    levels = {"waived": quiet} | dict.fromkeys(fail_on, "error")
    return KIND.replace_strict(levels, default="warning", return_dtype=pl.String)


def on_disk(name: str) -> str:
    """The file that holds `outer!inner`. A file's own name may have a `!` too."""
    parts = name.split(INSIDE)
    outers = (INSIDE.join(parts[:count]) for count in range(1, len(parts)))
    return next(filter(os.path.isfile, outers), name)
