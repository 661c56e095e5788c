"""Write the rows of one form as bids, and gather the bids into BidSets."""

from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import polars as pl

from compliance.inputs.xml.parsing import EWS
from compliance.market.mrid import KEYS
from compliance.model import rows
from compliance.model.candidates import CANDIDATE, mark_in
from compliance.sheets.forms.form import TABLE, TYPE, Form, Occasion
from compliance.sheets.markup import BID, STAND_IN, Markup, unprintable
from compliance.sheets.problems import LACKING, LEFT_OUT, ROW, UNUSABLE, UNWRITTEN, Problem
from compliance.support.text import fold

PLACE_IN_TABLE = "_place_in_table"
_HEAD = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<BidSet xmlns="{}">\n  <tradingDate>{}</tradingDate>\n'
)
_TAIL = "</BidSet>\n"
HEAD_LINES = _HEAD.count("\n")
_SET = ["qse", rows.DAY, TYPE]


@dataclass(frozen=True)
class BidSet:
    qse: str
    trade_date: date
    type: str
    bids: list[str]  # as findings name them
    lines: pl.DataFrame  # those of its bids, with the `ROW` that each comes from

    def xml(self, *, stand_ins: bool = False) -> bytes:
        lines = self.lines if stand_ins else self.lines.filter(~pl.col(STAND_IN))
        body = lines["text"].str.join("\n").item()
        return f"{_HEAD.format(EWS, self.trade_date)}{body}\n{_TAIL}".encode()


def stacked(form: Form, frames: Mapping[str, pl.DataFrame], occasion: Occasion) -> pl.DataFrame:
    """The rows of a form's tables in one frame, with each row's type of bid and its identity."""
    tables = occasion.book.tables
    parts = [
        (frames[name] if name in frames else pl.DataFrame(schema=tables[name].dtypes))
        .with_row_index(PLACE_IN_TABLE)
        .with_columns(pl.lit(name).alias(TABLE))
        for name in form.tables
    ]
    return pl.concat(parts, how="diagonal").with_columns(form.type.alias(TYPE), **form.identity)


class Written:
    """The bids that some rows of one form make."""

    def __init__(self, form: Form, frames: Mapping[str, pl.DataFrame], occasion: Occasion) -> None:
        self.form, self.sheets, self._occasion = form, frames, occasion
        self.rows = form.prepare(_in_bids(form, stacked(form, frames, occasion)), occasion).sort(
            ROW
        )
        markup = Markup(self._has_column)
        for element in form.elements:
            markup.add(element, self.rows)
        every = self.rows.lazy()
        stated = [*form.problems(occasion), *_unusable(self.rows), *_misspelt_qses(self.rows)]
        supplied = [
            every.filter(each.when).select(
                ROW, column=pl.lit(each.column), default=pl.lit(each.words)
            )
            for each in form.defaults
        ]
        no_default = every.clear().select(ROW, column=pl.lit(""), default=pl.lit(""))
        lines, problems, self._defaults = pl.collect_all(
            [
                markup.ordered_lines(),
                pl.concat([*(each.found_in(every) for each in stated), *markup.problems]),
                pl.concat([no_default, *supplied, *markup.defaults]),
            ]
        )
        # A cell that cannot be read is not also said to be blank.
        unusable = (pl.col("kind") == UNUSABLE).any().over(ROW)
        problems = problems.filter(~(unusable & (pl.col("kind") == LACKING)))
        problems = self._beside_rows(problems.unique(maintain_order=True))
        self.problems = problems.filter(pl.col("kind") != LEFT_OUT)
        self.left_out = problems.filter(kind=LEFT_OUT).unique([BID, "message"], keep="first")
        unwritten = self.problems.filter(pl.col("kind").is_in(UNWRITTEN))[BID]
        self._lines = lines.filter(~pl.col(BID).is_in(unwritten.implode()))

    def _has_column(self, column: str) -> pl.Expr:
        tables = self._occasion.book.tables
        return pl.col(TABLE).is_in([n for n in self.form.tables if column in tables[n].columns])

    def narrowed(self, keep: Callable[[pl.LazyFrame], pl.LazyFrame]) -> "Written":
        """Only the bids of which `keep` leaves a row."""
        kept = pl.col(BID).is_in(keep(self.rows.lazy()).collect()[BID].implode())
        fewer = copy(self)
        for name in ("bids", "bidsets"):
            vars(fewer).pop(name, None)
        fewer.problems, fewer.defaults = self.problems.filter(kept), self.defaults.filter(kept)
        fewer._lines = self._lines.filter(kept)
        return fewer

    def _beside_rows(self, frame: pl.DataFrame) -> pl.DataFrame:
        about = self.rows.select(BID, TABLE, TYPE, "qse", "hour", *rows.PLACE)
        return frame.hstack(about[frame[ROW]]).sort(ROW, maintain_order=True)

    @cached_property
    def defaults(self) -> pl.DataFrame:
        """Each `default` that was written for a blank `column`, with its row."""
        return self._beside_rows(self._defaults)

    @property
    def origins(self) -> pl.DataFrame:
        """For each line of the BidSets' bids in turn, its row with that row's file and line."""
        places = self.rows.select(rows.FILE, rows.LINE)[self._lines[ROW]]
        return self._lines.select(ROW, STAND_IN).hstack(places)

    @cached_property
    def bids(self) -> pl.DataFrame:
        """Each bid that was written. It is named for its first row, so no other row renames it."""
        size = (pl.col("text").str.len_bytes() + 1).sum()
        sizes = self._lines.group_by(BID, maintain_order=True).agg(lines=pl.len(), bytes=size)
        code = pl.col(TYPE).replace_strict({name: code for name, (code, _) in KEYS.items()})
        name = pl.format("{}#{}{}", rows.FILE, code, rows.LINE).alias(rows.BID)
        return sizes.hstack(self.rows[sizes[BID]].select(*_SET, name))

    @cached_property
    def bidsets(self) -> list[BidSet]:
        return list(self._gathered())

    def _gathered(self) -> Iterator[BidSet]:
        """Each has one QSE, day and type, and is under either reading of ERCOT's size limit."""
        frame = len(_HEAD.format(EWS, date.min) + _TAIL)
        room = int(self._occasion.param("bidset_size_safe")) - frame
        start = stop = used = 0
        names: list[str] = []
        current = None
        for qse, day, type, name, lines, size in self.bids.select(
            *_SET, rows.BID, "lines", "bytes"
        ).iter_rows():
            if current and (
                (*current, mark_in(names[0])) != (qse, day, type, mark_in(name))
                or used + size >= room
            ):
                yield BidSet(*current, names, self._lines[start:stop])
                start, used, names = stop, 0, []
            current, stop, used = (qse, day, type), stop + lines, used + size
            names.append(name)
        if current:
            yield BidSet(*current, names, self._lines[start:stop])


def _whose(these: pl.DataFrame) -> list[str]:
    """Candidates that are judged together share no bid and no BidSet."""
    return [CANDIDATE] if CANDIDATE in these else []


def _in_bids(form: Form, these: pl.DataFrame) -> pl.DataFrame:
    """The rows in an order that does not depend on the sheet's, each with its bid."""
    key = [*_whose(these), *_SET, *form.identity]
    return (
        these.with_columns(pl.coalesce(name, value) for name, value in form.assumed.items())
        .sort(*key, *form.order, rows.FILE, rows.LINE, nulls_last=True)
        .with_row_index(ROW)
        .with_columns(pl.col(ROW).min().over(key).alias(BID), pl.lit(False).alias(STAND_IN))
    )


def _misspelt_qses(these: pl.DataFrame) -> list[Problem]:
    """A BidSet does not name its QSE, so a slip there would only move rows to another file.

    Two letter cases on one day are left to `reconcile.name_case`, which every job runs.
    """
    counted = these["qse"].value_counts().sort("count", "qse", descending=[True, False])
    usual: dict[str, str] = {}
    meant = {name: usual.setdefault(fold(name), name) for name in counted["qse"]}
    qse = pl.col("qse")
    twice = pl.format('qse is "{}" here, and "{}" in other rows.', qse, qse.replace(meant))
    slips = [name for name in meant if meant[name] != name]
    one_case = qse.n_unique().over(rows.DAY, qse.str.to_lowercase()) == 1
    misspelt = qse.is_in(slips) & one_case if slips else pl.lit(False)
    return [
        Problem(LACKING, misspelt, twice, "Spell it the same way in every row."),
        unprintable("qse", qse),
    ]


def _unusable(these: pl.DataFrame) -> list[Problem]:
    reasons = [name for name in these.columns if name.endswith(rows.bad(""))]
    reason = pl.coalesce(*reasons, pl.lit(None, pl.String))
    return [Problem(UNUSABLE, reason.is_not_null(), reason + ".", "Correct the cell.")]
