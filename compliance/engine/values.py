"""A column of values, each of which is present, absent or unusable.

Absent and unusable values are both null. Only an absent one may take a default. A value may also
carry notes of what it takes for granted, which every result that rests on it inherits.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import cache, lru_cache, reduce
from operator import and_, or_
from typing import TYPE_CHECKING

import polars as pl

from compliance.engine import notes
from compliance.engine.notes import Notes
from compliance.engine.scaled import Scaled, scaled
from compliance.support.columns import (
    blanks,
    coalesce,
    column_of,
    either,
    filled,
    only,
    present,
    spread,
)
from compliance.support.numbers import NUMBER

if TYPE_CHECKING:
    from compliance.engine.relation import Relation

Why = Callable[[], pl.Series]
_NO = pl.Series([False])


def apply(function: Callable[..., pl.Expr], *columns: pl.Series) -> pl.Series:
    """Compute over columns. One of length 1 stands for the same value in every row."""
    literals = (pl.lit(each).first() if len(each) == 1 else pl.lit(each) for each in columns)
    return pl.select(function(*literals)).to_series()


def pick(column: pl.Series, index: pl.Series) -> pl.Series:
    if len(column) == 1:
        return column[index * 0] if index.has_nulls() else column
    return column[index]


def because(reason: str) -> Why:
    return lambda: pl.Series([reason])


_MISSING = because("a value is missing")


class Value:
    """It never changes. Numbers come as decimals or `Scaled`, and the other form is made on use."""

    __slots__ = ("_data", "_may_scale", "_scaled", "bad", "held", "notes", "relation", "why")

    def __init__(
        self,
        data: pl.Series | Scaled,
        why: Why = _MISSING,
        bad: pl.Series | None = None,
        relation: "Relation | None" = None,
        notes: Notes = None,
    ) -> None:
        self._data = None if isinstance(data, Scaled) else data
        self._scaled = data if isinstance(data, Scaled) else None
        self._may_scale = True
        self.held = data.units if isinstance(data, Scaled) else data  # for its length and nulls
        self.why = why  # the cause of each null; worked out only for a finding
        self.bad = bad  # which nulls are unusable
        self.relation = relation
        self.notes = notes

    @property
    def data(self) -> pl.Series:
        """For rows, their positions in `relation`."""
        if self._data is None:
            assert self._scaled
            self._data = self._scaled.decimals()
        return self._data

    @property
    def scaled(self) -> Scaled | None:
        """None unless these are numbers that have few decimals."""
        if not self._scaled and self._may_scale and self.held.dtype == NUMBER:
            self._scaled = scaled(self.held)
            self._may_scale = False
        return self._scaled

    @property
    def dtype(self) -> pl.DataType:
        return NUMBER if self._scaled else self.held.dtype

    @property
    def unusable(self) -> pl.Series:
        return _NO if self.bad is None else self.bad

    def take(self, index: pl.Series, beyond: Why = _MISSING) -> "Value":
        """The values at these positions. A null position gives an absent value."""
        bad = None if self.bad is None else filled(pick(self.bad, index), False)

        @cache
        def why() -> pl.Series:
            own = pick(self.why(), index)
            return coalesce(own, beyond()) if index.has_nulls() else own

        noted = None if self.notes is None else notes.any_of(pick(self.notes, index))
        if self._scaled and len(self.held) > 1:
            return Value(self._scaled.with_units(self._scaled.units[index]), why, bad, None, noted)
        return Value(pick(self.data, index), why, bad, self.relation, noted)

    def resting_on(self, *more: Notes) -> "Value":
        """The same values, which also take these things for granted."""
        noted = notes.merged(self.notes, *more)
        return self if noted is self.notes else self.with_notes(noted)

    def with_notes(self, noted: Notes) -> "Value":
        return Value(self._scaled or self.data, self.why, self.bad, self.relation, noted)

    def with_data(self, data: pl.Series) -> "Value":
        """Other values, which are null in the same places and for the same causes."""
        return Value(data, self.why, self.bad, notes=self.notes)

    def reasons(self) -> pl.Series:
        """The cause of each null, and null where there is a value."""
        return only(~present(self.held), self.why())

    def settled(self) -> "Value":
        """The same values with their causes worked out, so that what made them can be freed."""
        causes = self.why() if self.held.has_nulls() else _MISSING()
        return Value(self.data, lambda: causes, self.bad, self.relation, self.notes)

    def absent_as_unusable(self) -> "Value":
        """The same values, with the absent ones made unusable."""
        bad = ~present(self.held) if self.held.has_nulls() else None
        return Value(self.data, self.why, bad, self.relation, self.notes)


@lru_cache(maxsize=4096, typed=True)
def constant(value: Hashable, dtype: pl.DataType) -> Value:
    return Value(column_of([value], dtype))


def unusable(causes: pl.Series) -> Value:
    """No value, for these causes."""
    data = spread(pl.Series([None]), len(causes))
    return Value(data, lambda: coalesce(causes, _MISSING()), ~present(data))


def derived(
    data: pl.Series | Scaled,
    inputs: Sequence[Value],
    cause: Why | None = None,
    relation: "Relation | None" = None,
    *,
    unusable: bool = False,
) -> Value:
    """The result of an operation. A null passes on the cause of a null input.

    Where no input is null, the null is the operation's own: `cause` explains it, and
    `unusable` says whether a default may stand in for it.
    """
    held = data.units if isinstance(data, Scaled) else data
    noted = notes.merged(*(each.notes for each in inputs))
    if not held.has_nulls():
        return Value(data, relation=relation, notes=noted)
    holed = [each for each in inputs if each.held.has_nulls()]
    nulls = ~present(held)
    own = reduce(and_, (present(each.held) for each in holed), nulls)

    @cache
    def why() -> pl.Series:
        found = [holed[0].why()] if len(holed) == 1 else []
        if len(holed) > 1:
            found += [only(each.bad, each.why()) for each in holed if each.bad is not None]
            found += [each.reasons() for each in holed]
        if not own.any():
            return coalesce(*found)
        stated = coalesce(cause(), _MISSING()) if cause else _MISSING()
        return either(own, stated, coalesce(*found)) if found else stated

    masks = [each.bad for each in holed if each.bad is not None] + [own] * unusable
    bad = nulls & reduce(or_, masks) if masks else None
    return Value(data, why, bad if bad is not None and bad.any() else None, relation, noted)


def choose(condition: Value, yes: Value, no: Value) -> Value:
    """`yes` or `no` by row. Where the condition is not known, the result is unusable."""
    holds = condition.data
    if len(holds) and not holds.has_nulls() and yes.dtype == no.dtype:
        if holds.all():
            return yes.resting_on(condition.notes)
        if not holds.any():
            return no.resting_on(condition.notes)

    def by_row(a: pl.Series, b: pl.Series, neither: Callable[[], pl.Series]) -> pl.Series:
        chosen = either(holds, a, b)
        return either(present(holds), chosen, neither()) if holds.has_nulls() else chosen

    def cause(value: Value) -> pl.Series:
        return value.why() if value.held.has_nulls() else _MISSING()

    data = by_row(yes.data, no.data, lambda: blanks(yes.data.dtype))
    noted = notes.merged(condition.notes, notes.chosen(holds, yes.notes, no.notes))
    if not data.has_nulls():
        return Value(data, notes=noted)
    bad = by_row(yes.unusable, no.unusable, lambda: ~_NO)
    why = cache(lambda: by_row(cause(yes), cause(no), condition.why))
    return Value(data, why, bad if bad.any() else None, notes=noted)


def interleaved(parts: Sequence[tuple[pl.Series, Value]]) -> Value:
    """One column from several, each with the positions of its values."""
    order = pl.concat([at for at, _ in parts]).arg_sort()

    def joined(column: Callable[[Value], pl.Series]) -> pl.Series:
        return pl.concat([spread(column(value), len(at)) for at, value in parts]).gather(order)

    bad = joined(lambda value: value.unusable)
    why = cache(lambda: joined(lambda value: value.why()))
    noted = None
    if any(value.notes is not None for _, value in parts):
        noted = joined(lambda value: notes.as_column(value.notes))
    return Value(joined(lambda value: value.data), why, bad if bad.any() else None, notes=noted)


def is_absent(value: Value) -> Value:
    data = ~present(value.held)
    if value.bad is None:
        return Value(data, notes=value.notes)
    return Value(only(~value.bad, data), value.why, value.bad, notes=value.notes)
