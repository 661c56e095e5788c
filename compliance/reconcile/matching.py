"""What makes two rows one record. rules/tables/duplicates.toml says what differs by table."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import polars as pl

from compliance.language.rulebook import TableInfo
from compliance.market.calendar import HOUR
from compliance.market.mrid import UNKNOWN_QSE
from compliance.model import rows
from compliance.model.candidates import CANDIDATE
from compliance.support.bundled import bundled

ROW = "_number"


@dataclass(frozen=True)
class Kinds:
    """A key column that a source may leave blank, and what each kind admits in another."""

    column: str
    of: str
    shared_by: Sequence[str]  # rows of one file that agree in these are of one kind
    admit: Mapping[str, Sequence[str]]

    def admits(self, kind: str) -> pl.Expr:
        return pl.col(self.of).is_in(self.admit[kind])

    def only(self, kind: str) -> pl.Expr:
        """Whether no other kind admits the row."""
        return ~pl.any_horizontal(self.admits(other) for other in self.admit if other != kind)


@dataclass(frozen=True)
class Matching:
    info: TableInfo = field(repr=False)
    cite: str = ""
    within: Sequence[str] = ()  # key columns that tell apart the rows of one bid's hour
    labels: Sequence[str] = ()  # each source numbers these in its own way
    alternatives: str | None = None  # a label whose rows may repeat one another
    period: Sequence[str] = ()  # the start and end of a row within its hour
    snapshot: str | None = None  # the table of the bids' hours that plain rows are a record of
    owner_by: Sequence[str] = ()  # a row with no QSE takes that of one which agrees in these
    needs_owner: bool = False  # nothing but the QSE tells whose a row is
    kinds: Kinds | None = None
    adds_up: Sequence[str] = ()  # quantities of which two equal rows in a sheet may mean twice
    numbered: bool = False  # the key numbers its rows, so one that repeats every cell is a copy

    @property
    def is_market_wide(self) -> bool:
        """Whether the table is ERCOT's data, such as prices, in which a fault is no user's own."""
        builtin = self.info.statement.span.source.builtin
        return builtin and {"qse", "resource", rows.BID, "bidset"}.isdisjoint(self.info.columns)

    @property
    def own_numbers(self) -> list[str]:
        return [rows.BID, *self.labels, *filter(None, [self.alternatives])]

    @property
    def locating(self) -> list[str]:
        """The columns that find a row's counterpart among the rows of one bid's hour."""
        return [name for name in self.within if name not in (*self.own_numbers, "qse")]

    @property
    def values(self) -> list[str]:
        """The columns in which counterparts must agree."""
        others = {*self.info.key, *self.own_numbers, *self.period}
        return [n for n in self.info.columns if n not in others] + ["qse"] * ("qse" in self.within)

    def pairs(self, plain: pl.DataFrame, sent: pl.DataFrame) -> pl.DataFrame:
        """Each plain row beside each row of the bid that speaks of the same thing."""
        info = self.info
        key = [name for name in info.key if name not in (*self.within, *self.period)]
        needed = [name for name in key if not info.columns[name].optional] or key
        plain, sent = (each.select(ROW, *info.dtypes) for each in (plain, sent))
        sides = [(plain, sent, needed)]
        if "qse" in needed and (rest := [name for name in needed if name != "qse"]):
            unknown = pl.col("qse") == UNKNOWN_QSE
            sides += [(plain.filter(~unknown), sent.filter(unknown), rest)]
            sides += [(plain.filter(unknown), sent.filter(~unknown), rest)]
        joined = (a.join(b, on=on, nulls_equal=True, coalesce=False) for a, b, on in sides)
        pairs = pl.concat(joined).filter(True, *(~differs(name) for name in key))
        if self.period:
            pairs = pairs.filter(self._overlap() > 0)
        if kinds := self.kinds:  # a row of no stated kind is of the one that its fellows settle
            fellows = [rows.FILE, *kinds.shared_by, *filter(None, [self.alternatives])]
            settled = (
                kinds.only(k).any().over(fellows) & kinds.admits(k) & (of_bid(kinds.column) == k)
                for k in kinds.admit
            )
            stated = pl.col(kinds.column).is_not_null()
            pairs = pairs.filter(pl.any_horizontal(stated, ~differs(kinds.of), *settled))
        return pairs

    def agreeing(self, pairs: pl.DataFrame) -> pl.DataFrame:
        """The pairs whose plain row the bid has too. Two equal rows need two in the bid."""
        equal = pairs.filter(True, *(~differs(name) for name in self.locating + self.values))
        if self.period:
            start, end = self._ends()
            whole = (end - start).dt.total_microseconds()
            return equal.filter(self._overlap().sum().over(ROW) >= whole)
        alike = [name for name in self.info.columns if name not in (rows.BID, *self.labels)]
        return equal.filter(pl.col(ROW).rank("dense").over(alike) <= pl.len().over(ROW))

    def _ends(self) -> tuple[pl.Expr, pl.Expr]:
        hour = pl.col(str(self.info.first_of("hour")))
        return pl.coalesce(self.period[0], hour), pl.coalesce(self.period[1], hour + HOUR)

    def _overlap(self) -> pl.Expr:
        (start, end), (first, last) = self._ends(), map(of_bid, self.period)
        shared = pl.min_horizontal(end, last) - pl.max_horizontal(start, first)
        return shared.dt.total_microseconds()


def matching_of(info: TableInfo) -> Matching:
    """A user's table that only has the name of one of ours is matched by its key alone."""
    said = dict(declared().get(info.name, {}))
    settings = ("within", "period", "owner_by", "adds_up")
    named = (name for setting in settings for name in said.get(setting, ()))
    if not all(name in info.columns for name in named):
        return Matching(info)
    kinds = Kinds(**said.pop("kinds")) if "kinds" in said else None
    if CANDIDATE in info.key:  # rows of different candidates say nothing of each other
        said["owner_by"] = [*said["owner_by"], CANDIDATE] if "owner_by" in said else []
        kinds = kinds and replace(kinds, shared_by=[*kinds.shared_by, CANDIDATE])
    return Matching(info, kinds=kinds, **said)


@cache
def declared() -> dict[str, dict[str, Any]]:
    return tomllib.loads((bundled("rules") / "tables/duplicates.toml").read_text(encoding="utf-8"))


def of_bid(name: str) -> pl.Expr:
    """In a pair, the cell of the bid's row."""
    return pl.col(f"{name}_right")


def differs(name: str) -> pl.Expr:
    """A blank contradicts nothing, and nor does a QSE that is not known."""
    differs = pl.col(name) != of_bid(name)
    if name == "qse":
        differs &= (pl.col(name) != UNKNOWN_QSE) & (of_bid(name) != UNKNOWN_QSE)
    return differs.fill_null(False)


def is_from_bid() -> pl.Expr:
    """Whether a row belongs to a bid. A record in a sheet may have its own labels under `bid`."""
    labelled = rows.is_marked(rows.SHEET) & ~rows.has_role(rows.SUBMISSION)
    return pl.col(rows.BID).is_not_null() & ~labelled
