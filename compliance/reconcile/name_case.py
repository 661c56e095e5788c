"""Report a name that is written in two letter cases, since no lookup would join the two.

Names are compared within a trade date, and with the rows that have none. An audit sees no more
than that at a time, so it finds what a check finds.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import polars as pl

from compliance.inputs.checks import findings_at
from compliance.language.rulebook import Rulebook, TableInfo
from compliance.market.mrid import UNKNOWN_QSE
from compliance.model import findings, rows
from compliance.support.columns import distinct

RULE = "input-name-case"
# For each kind of name in the market, the other columns that hold it in the built-in tables.
# In a user's table, such a column may hold anything.
_MARKET_NAMES = {
    "qse": ("buyer", "seller"),
    "resource": ("name",),
    "settlement_point": ("point", "source", "sink", "name", "bus"),
}
_OWNERS = ("qse", "resource")


class _Names(NamedTuple):
    """One column of names."""

    kind: str  # it is compared with the other columns of its kind
    column: str
    frame: pl.DataFrame

    @property
    def is_label(self) -> bool:
        """Whether its owner chose it, as with a bid's id. Two owners' labels are unrelated."""
        return self.kind not in _MARKET_NAMES


def names_in_two_cases(
    book: Rulebook, frames: Mapping[str, pl.DataFrame], qse: str | None
) -> pl.DataFrame:
    """A finding for each day on which a name has a further spelling. `qse` is that of `--qse`."""
    kinds: dict[str, list[_Names]] = defaultdict(list)
    for table, frame in frames.items():
        for each in _name_columns(book.tables[table], frame) if frame.height else ():
            kinds[each.kind].append(each)
    found = []
    for kind, columns in kinds.items():
        option = qse if kind == "qse" else None
        if suspects := _spellings_that_clash(columns, option):
            uses = pl.concat(_first_uses(each, suspects) for each in columns)
            found.append(_findings(uses, option, columns[0].is_label))
    if not found:
        return findings.frame_of([])
    return pl.concat(found).unique(["trade_date", "file", "line", "message"], maintain_order=True)


def _name_columns(info: TableInfo, frame: pl.DataFrame) -> Iterator[_Names]:
    """The market's names, and the other texts in the key of a user's own table or sheet."""
    builtin = info.statement.span.source.builtin
    for name, column in info.columns.items():
        if column.type.kind != "text" or column.type.options or name == rows.BID:
            continue
        kinds = [k for k, rest in _MARKET_NAMES.items() if name == k or (builtin and name in rest)]
        yield from (_Names(kind, name, frame) for kind in kinds)
        if not kinds and name in info.key and (not builtin or rows.SHEET in frame):
            yield _Names(name, name, frame)


def _spellings_that_clash(columns: list[_Names], option: str | None) -> list[str]:
    """Whatever their days and owners. Most runs have none, and then no row is looked at again."""
    names = {option}.union(*(distinct(each.frame[each.column]).to_list() for each in columns))
    spellings = defaultdict(list)
    for name in filter(None, names - {UNKNOWN_QSE}):
        spellings[name.lower()].append(name)
    return [name for same in spellings.values() if len(same) > 1 for name in same]


def _first_uses(names: _Names, spellings: list[str]) -> pl.DataFrame:
    """Where a column first has each of these spellings, for each day and owner."""
    these, name = names.frame, pl.col(names.column)
    typed = pl.col(rows.SHEET) if names.is_label and rows.SHEET in these else True
    these = these.filter(name.is_in(spellings), typed)
    owners = [each for each in _OWNERS if names.is_label and each in these]
    owner = pl.concat_str(pl.lit(""), *owners, separator="\n", ignore_nulls=True)
    return (
        these.select(*rows.PLACE, name=name, column=pl.lit(names.column), _owner=owner)
        .sort(rows.FILE, rows.LINE)
        .unique([rows.DAY, "_owner", "name"], keep="first")
    )


def _findings(uses: pl.DataFrame, option: str | None, is_label: bool) -> pl.DataFrame:
    """Each spelling is held against one other, which is the first of these that there is: that of
    `--qse`, one with no date, one in capitals as ERCOT's are, and the earliest.
    """
    name, day = pl.col("name"), pl.col(rows.DAY)
    same_name = ["_owner", "_lower"]
    uses = (
        uses.with_columns(_lower=name.str.to_lowercase(), place=rows.place())
        .sort(day.is_not_null(), name != name.str.to_uppercase(), rows.FILE, rows.LINE, "column")
        .unique([rows.DAY, "_owner", "name"], keep="first", maintain_order=True)
    )
    other = pl.struct(name, where="at " + pl.col("place"))
    usual = pl.coalesce(
        pl.when(pl.col("_lower") == (option or "").lower()).then(
            pl.struct(name=pl.lit(option, pl.String), where=pl.lit("in --qse"))
        ),
        pl.when(day.first().over(same_name).is_null()).then(other.first().over(same_name)),
        other.first().over(rows.DAY, *same_name),
    )
    slips = uses.with_columns(usual=usual.struct["name"], where=usual.struct["where"])
    said = '{} is "{}" here, and "{}" {}. They differ only in case, and count as two.'
    return findings_at(
        slips.filter(name != pl.col("usual")),
        RULE,
        severity=pl.lit("warning" if is_label else "error"),
        message=pl.format(said, "column", "name", "usual", "where"),
        fix=pl.lit("If they are one, spell it the same way everywhere."),
    )
