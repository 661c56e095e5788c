"""The records that a statement has in hand after some of its clauses, and their named values."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import polars as pl

from compliance.engine.notes import Notes, merged
from compliance.engine.values import Value, derived
from compliance.support.columns import distinct, filled, spread, true_at
from compliance.support.keys import firsts

# Keys that no name can collide with.
DAY = "#day"  # the record's trade date
CERTAIN = "#certain"  # null where it is not known whether the record belongs
ASSUMED = "#assumed"  # its notes say what a record takes for granted by being in hand
NEEDED = "#needed"  # null where a `needs` does not hold
GROUP = "#group"  # position of the first member of a record's group
BEFORE, AFTER = "#previous", "#next"  # positions of a record's neighbours

_TRUE = pl.Series([True])


@dataclass(eq=False)
class Scope:
    size: int
    # Values by name, and results by syntax node. Those of `parent` are fetched on demand.
    known: dict[Hashable, Value] = field(default_factory=dict)
    parent: "tuple[Scope, pl.Series | None] | None" = None  # with no positions, all of its records
    variables: tuple[str, ...] = ()  # what each `for` bound, in order
    members: "Scope | None" = None  # the records as they were before `group by`
    ordered: "Scope | None" = None  # the records as `order by` lined them up

    def get(self, key: Hashable) -> Value | None:
        if key not in self.known and self.parent:
            parent, index = self.parent
            if found := parent.get(key):
                self.known[key] = found if index is None else found.take(index)
        return self.known.get(key)

    def __getitem__(self, key: Hashable) -> Value:
        found = self.get(key)
        assert found is not None, key
        return found

    def full(self, value: Value) -> pl.Series:
        return spread(value.data, self.size)

    def take(self, index: pl.Series) -> "Scope":
        return Scope(len(index), {}, (self, index), self.variables, self.members, self.ordered)

    def copy(self) -> "Scope":
        """The same records. What is noted of them from here on stays with the copy."""
        return Scope(self.size, {}, (self, None), self.variables, self.members, self.ordered)

    def keep(self, mask: pl.Series) -> "Scope":
        """The records where the mask is true."""
        return self if filled(mask, False).all() else self.take(true_at(spread(mask, self.size)))

    def doubt(self, certain: Value | None) -> None:
        """Note that where `certain` is null, a record may not belong."""
        if certain and certain.data.has_nulls():
            both = [each for each in (self.get(CERTAIN), certain) if each]
            data = both[0].data & both[-1].data
            self.known[CERTAIN] = derived(data, both).with_notes(None).absent_as_unusable()

    @property
    def notes(self) -> Notes:
        held = self.get(ASSUMED)
        return held.notes if held else None

    def resting_on(self, notes: Notes) -> "Scope":
        """The same records, which are in hand only if these things are taken for granted."""
        return self if notes is None else self.with_notes(merged(self.notes, notes))

    def with_notes(self, notes: Notes) -> "Scope":
        noted = self.copy()
        noted.known[ASSUMED] = Value(_TRUE, notes=notes)
        return noted

    def where(self, condition: Value) -> "Scope":
        """Drop the records where it is false. Where it is not known, they stay, in doubt."""
        index = true_at(spread(filled(condition.data, True), self.size))
        noted = self.resting_on(condition.notes)
        kept = noted if len(index) == self.size else noted.take(index)
        if condition.data.has_nulls():
            kept.doubt(condition if kept is noted else condition.take(index))
        return kept

    def firsts(self, keys: Sequence[Value]) -> pl.Series:
        """For each record, the position of the first one with the same keys."""
        if not (varied := [key for key in keys if len(key.held) == self.size > 1]):
            return spread(pl.Series([0], dtype=pl.UInt32), self.size)
        return firsts([key.held for key in varied])

    def raw(self, variable: str, column: str) -> pl.Series | None:
        """A column of the rows bound to a variable, hidden ones included."""
        row = self[variable]
        return row.relation.hidden(column, row) if row.relation else None

    @cached_property
    def days(self) -> list[date | None]:
        return distinct(self[DAY].data).to_list()
