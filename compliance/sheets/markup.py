"""Describe a bid's elements, and write rows as lines of XML that each know their row."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field

import polars as pl

from compliance.market import calendar
from compliance.model import rows
from compliance.sheets.problems import LACKING, ROW, UNSAYABLE, Problem
from compliance.support.numbers import plain_text

BID = "_bid"  # the first row of a row's bid
STAND_IN = "_stand_in"  # marks what lets an incomplete bid be checked. It is never saved.
FROM, TO = "_from", "_to"  # the hours that the rows of an element span
ARTICLE = "\x01"  # marks where a sentence may need "the", which `wording` decides
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
_CONTROL = r"[\x00-\x1f\x{fffe}\x{ffff}]"
_GROUP, _TEXT = "_group", "_text"


@dataclass(frozen=True)
class Value:
    """An element that holds one value, on which the rows of its parent must agree."""

    tag: str
    text: pl.Expr
    _: KW_ONLY
    column: str = ""  # what the sheet calls it. With none, it is worked out and cannot disagree.
    called: str = ""  # for messages, where the column's name is not enough
    when: pl.Expr | None = None  # the rows that give it, if not all do
    source: str = ""  # the column with the `ROW` that its cell is in, if that is another row
    default: pl.Expr | None = None
    default_is: str = ""  # the default, in words
    omitted_is: str | None = None  # what ERCOT takes it for where a blank leaves it out
    stand_in: str | None = None  # checked in place of a blank
    needed: bool = True  # whether a bid with that stand-in cannot be built


@dataclass(frozen=True)
class Parent:
    """An element that holds others. There is one for each value of `by` in its own parent."""

    tag: str
    children: Sequence["Value | Parent"]
    _: KW_ONLY
    by: Sequence[str] = ()
    when: pl.Expr | None = None
    called: str = ""  # what it is to someone who has only the sheet, such as "block"


def time_text(instant: pl.Expr) -> pl.Expr:
    """Central time, with the UTC offset of that moment."""
    return calendar.local(instant).dt.to_string("%Y-%m-%dT%H:%M:%S%.f%:z")


def number(tag: str, column: str, *, required: bool = False) -> Value:
    stand_in = "0" if required else None
    return Value(tag, plain_text(pl.col(column)), column=column, stand_in=stand_in)


def text(tag: str, column: str) -> Value:
    return Value(tag, pl.col(column), column=column)


def code(column: str) -> pl.Expr:
    return pl.col(column).cast(pl.String).str.to_uppercase()


PERIOD = (Value("startTime", time_text(pl.col(FROM))), Value("endTime", time_text(pl.col(TO))))


@dataclass
class Markup:
    """The XML of some bids, as plans that are run together."""

    has_column: Callable[[str], pl.Expr]  # whether a row's own table has this column
    lines: list[pl.LazyFrame] = field(default_factory=list)
    problems: list[pl.LazyFrame] = field(default_factory=list)
    defaults: list[pl.LazyFrame] = field(default_factory=list)

    def ordered_lines(self) -> pl.LazyFrame:
        """Each line's `text`, its `ROW` and `BID`, and whether it is a `STAND_IN`."""
        lines = pl.concat(self.lines, how="diagonal")
        path = sorted(name for name in lines.collect_schema() if name.startswith("_path"))
        return lines.sort(path).drop(path)

    def add(self, element: Parent, these: pl.DataFrame, path: Sequence[pl.Expr] = ()) -> None:
        """Write an element for each group of the rows. `path` sorts it among its siblings."""
        these = these if element.when is None else these.filter(element.when)
        if not these.height:
            return
        depth = len(path) // 2 + 1
        group = pl.col(f"{_GROUP}{depth}")
        same = [f"{_GROUP}{depth - 1}" if path else BID, *element.by]
        these = these.with_columns(
            pl.col(ROW).min().over(same).alias(f"{_GROUP}{depth}"),
            pl.col("hour").min().over(same).alias(FROM),
            (pl.col("hour").max().over(same) + calendar.HOUR).alias(TO),
        )
        path, first = [*path, group], these.filter(pl.col(ROW) == group).lazy()
        self._line(first, [*path, pl.lit(0)], depth, pl.lit(f"<{element.tag}>"))
        for place, child in enumerate(element.children, 1):
            if isinstance(child, Parent):
                self.add(child, these, [*path, pl.lit(place)])
            elif child.column:
                self._cell(child, element, these, [*path, pl.lit(place)])
            else:
                self._value(
                    child, first.with_columns(child.text.alias(_TEXT)), [*path, pl.lit(place)]
                )
        last = pl.lit(len(element.children) + 1)
        self._line(first, [*path, last], depth, pl.lit(f"</{element.tag}>"))

    def _cell(self, value: Value, parent: Parent, these: pl.DataFrame, path: list[pl.Expr]) -> None:
        these = these if value.when is None else these.filter(value.when)
        if not these.height:
            return
        group, cell = path[-2], pl.col(_TEXT)
        every = these.with_columns(value.text.alias(_TEXT))
        stated = every.filter(cell.is_not_null())
        first = stated.filter(group.is_first_distinct())
        if value.source:
            first = first.with_columns(pl.col(value.source).alias(ROW))
        if stated.height:
            self._value(value, first.lazy(), path)
            self.problems.append(unprintable(value.column, cell).found_in(first.lazy()))
        if 0 < first.height < every.height:
            self._compare(value, parent, every.lazy(), first.lazy(), group)
        if stated.height == every.height:
            return
        blank = every.filter(cell.is_null().all().over(group) & group.is_first_distinct()).lazy()
        if value.default is not None:
            self._value(value, blank.with_columns(value.default.alias(_TEXT)), path)
            said = {"column": pl.lit(value.column), "default": pl.lit(value.default_is)}
            self.defaults.append(blank.select(ROW).with_columns(**said))
        elif value.stand_in is not None:
            standing_in = {_TEXT: pl.lit(value.stand_in), STAND_IN: pl.lit(True)}
            self._value(value, blank.with_columns(**standing_in), path)
            self.problems.append(_lacking(value).found_in(blank))

    def _compare(
        self, value: Value, parent: Parent, every: pl.LazyFrame, first: pl.LazyFrame, group: pl.Expr
    ) -> None:
        """Hold each row against the `first` of its element that has a value."""
        firsts = first.select(group, _first=_TEXT, _first_place=rows.place())
        beside = every.join(firsts, on=group.meta.output_name(), maintain_order="left")
        self.problems.append(_disagreement(value, parent).found_in(beside))
        blank = beside.filter(
            pl.col(_TEXT).is_null(),
            ~pl.col(STAND_IN),
            bool(value.source) or self.has_column(value.column),
        )
        if (unreadable := rows.bad(value.column)) in every.collect_schema():
            blank = blank.filter(pl.col(unreadable).is_null())
        if value.source:
            blank = blank.with_columns(pl.coalesce(value.source, ROW).alias(ROW))
        required = value.stand_in is not None and value.needed
        problem = _lacking(value) if required else _blank_beside_value(value, parent)
        self.problems.append(problem.found_in(blank))

    def _value(self, value: Value, these: pl.LazyFrame, path: list[pl.Expr]) -> None:
        escaped = pl.col(_TEXT).str.replace_many(_ESCAPES)
        line = pl.format(f"<{value.tag}>{{}}</{value.tag}>", escaped)
        self._line(these.drop_nulls(_TEXT), path, len(path) // 2 + 1, line)

    def _line(self, these: pl.LazyFrame, path: list[pl.Expr], depth: int, line: pl.Expr) -> None:
        order = {f"_path{n}": step.cast(pl.UInt32) for n, step in enumerate(path)}
        self.lines.append(these.select(ROW, BID, STAND_IN, text="  " * depth + line, **order))


def unprintable(column: str, cell: pl.Expr) -> Problem:
    message = f"{column} holds a line break or a control character."
    return Problem(UNSAYABLE, cell.str.contains(_CONTROL), message, "Type the cell again.")


def _lacking(value: Value) -> Problem:
    message = f"{value.column} is blank, and a BidSet needs it."
    return Problem(LACKING, ~pl.col(STAND_IN) & value.needed, message, f"Fill in {value.column}.")


def _disagreement(value: Value, parent: Parent) -> Problem:
    cell = pl.col(_TEXT)
    return _two_values(value, parent, cell != pl.col("_first"), pl.format("{} here", cell))


def _blank_beside_value(value: Value, parent: Parent) -> Problem:
    """A blank means its default, or else that there is no value. It never means its neighbour's."""
    meant = pl.lit(value.omitted_is, pl.String) if value.default is None else value.default
    words = value.default_is or value.omitted_is
    here = f"blank here, which means {words}," if words else "blank here"
    return _two_values(value, parent, meant.ne_missing(pl.col("_first")), pl.lit(here))


def _two_values(value: Value, parent: Parent, differs: pl.Expr, here: pl.Expr) -> Problem:
    message = pl.format(
        f"{value.column} is {{}} and {{}} at {{}}. A BidSet has one for the whole {parent.called}.",
        here,
        pl.col("_first"),
        pl.col("_first_place"),
    )
    fix = f"Write the same {value.column} in every row of the {parent.called}."
    return Problem(UNSAYABLE, differs, message, fix)


def sheet_words(parent: Parent) -> Iterator[tuple[str, str]]:
    """Each way in which a message may name an element of a bid, and the sheet's word for it."""
    for child in parent.children:
        if isinstance(child, Parent):
            yield from sheet_words(child)
            word = child.called and ARTICLE + child.called
        else:
            word = child.called or child.column
        names = [f"<{child.tag}>", f"{parent.tag}/{child.tag}"]
        if re.search(r"[a-z][A-Z\d_]", child.tag):  # it is no word of English, even without marks
            names.append(child.tag)
        yield from ((name, word) for name in names if word)
