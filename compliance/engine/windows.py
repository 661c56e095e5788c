"""The rows that lie in each record's window, found by searching and not by trying every pair."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import polars as pl

from compliance.engine import candidates
from compliance.engine.relation import Relation
from compliance.engine.scope import DAY, Scope
from compliance.language import syntax as s
from compliance.language.windows import Bound, Window, window_of
from compliance.support.columns import positions, unfolded

if TYPE_CHECKING:
    from compliance.engine.expressions import Evaluator

_FEW_PAIRS = 100_000
_FEW_ROWS = 16  # for each key; so few are quicker to try than to sort


class Ranges(NamedTuple):
    """For each record, its rows are `Index.order[start:stop]`."""

    start: pl.Series
    stop: pl.Series
    known: pl.Series  # false where a key or a bound is missing; such a range is empty

    def pairs(self, order: pl.Series) -> pl.DataFrame:
        owner, places = unfolded(self.start, self.stop)
        return pl.DataFrame({"owner": owner, "at": order[places]})


class Index:
    """A table's rows in the order of the matched columns, and then of the window's."""

    def __init__(self, relation: Relation, matched: tuple[str, ...], column: str) -> None:
        self.column, self._info = relation.column(column), relation.info
        self._keys = _frame([relation.column(name) for name in matched], len(self.column))
        self.groups = self._keys.unique().drop_nulls().with_row_index("group")

    @cached_property
    def _values(self) -> pl.Series:
        return self.column.drop_nulls().to_physical().unique().sort()

    @cached_property
    def _sorted(self) -> pl.DataFrame:
        """A row's code counts its group and then its value's rank, so one search finds both."""
        code = self._first_codes(self._keys) + self._rank(self.column, "left")
        frame = pl.DataFrame({"code": code, "at": positions(len(code))})
        return frame.drop_nulls().sort("code", maintain_order=True)

    @property
    def order(self) -> pl.Series:
        return self._sorted["at"]

    def _first_codes(self, keys: pl.DataFrame) -> pl.Series:
        found = keys.join(self.groups, on=keys.columns, how="left", maintain_order="left")
        return found["group"].cast(pl.Int64) * (len(self._values) + 1)

    def _rank(self, values: pl.Series, side: str) -> pl.Series:
        ranks = self._values.search_sorted(
            values.to_physical(), "left" if side == "left" else "right"
        )
        return pl.select(pl.when(values.is_not_null()).then(ranks.cast(pl.Int64))).to_series()

    def ranges(
        self, clause: s.ForRows, window: Window, scope: Scope, evaluator: "Evaluator"
    ) -> Ranges:
        def held(expr: s.Expr, dtype: pl.DataType) -> pl.Series:
            return scope.full(evaluator.typed(expr, scope, dtype))

        def rank(bound: Bound | None, unbounded: int, strict: str, loose: str) -> pl.Series:
            if not bound:
                return pl.repeat(unbounded, scope.size, dtype=pl.Int64, eager=True)
            return self._rank(
                held(bound.value, self.column.dtype), strict if bound.strict else loose
            )

        given = zip(candidates.matching_of(clause, self._info), self._keys.dtypes, strict=False)
        keys = _frame([held(item.value, dtype) for item, dtype in given], scope.size)
        first = self._first_codes(keys)
        low = rank(window.lower, 0, "right", "left")
        high = rank(window.upper, len(self._values), "left", "right")
        known = keys.select(pl.all_horizontal(pl.all().is_not_null())).to_series()
        known &= low.is_not_null() & high.is_not_null()
        some = (known & first.is_not_null() & (low < high)).fill_null(False)
        ends = (pl.select(pl.when(some).then(first + end).otherwise(0)) for end in (low, high))
        start, stop = (self._sorted["code"].search_sorted(end.to_series(), "left") for end in ends)
        return Ranges(start, stop, known)


def _frame(keys: list[pl.Series], size: int) -> pl.DataFrame:
    """With nothing matched, all rows share one key."""
    keys = keys or [pl.repeat(True, size, eager=True)]
    return pl.DataFrame({f"k{n}": key for n, key in enumerate(keys)})


class Search(NamedTuple):
    window: Window
    rows: Index


def search_for(
    clause: s.Node | None, where: s.Node | None, scope: Scope, evaluator: "Evaluator"
) -> Search | None:
    """A way to find a `for`'s rows by its `where`, if it has a window and that saves work."""
    if not isinstance(clause, s.ForRows) or not isinstance(where, s.Where):
        return None
    relation = evaluator.tables.relation(clause.table.text, standing=clause.standing)
    height = relation.frame.height
    if scope.size * height <= _FEW_PAIRS or not (window := window_of(clause, where)):
        return None
    if scope[DAY].data.has_nulls() and evaluator.varies_by_day(where):
        return None  # such a record takes the date of each row that it is paired with
    matching = candidates.matching_of(clause, relation.info)
    key = tuple(item.name.text for item in matching), window.column
    index = relation.kept(("window", *key), lambda: Index(relation, *key))
    return Search(window, index) if height > _FEW_ROWS * index.groups.height else None
