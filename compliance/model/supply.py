"""What is known of a run's files beyond the rows that they gave."""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from compliance.model.result import InputSummary
from compliance.model.rows import INSIDE


@dataclass(frozen=True)
class Supply:
    """Tables go by their labels."""

    # A user's file of each of these has only its header, so they have no rows but those given.
    complete: frozenset[str] = frozenset()
    reference: frozenset[str] = frozenset()  # the files that are reference data
    judged: frozenset[str] = frozenset()  # the tables to which the other files gave rows

    @classmethod
    def of(cls, inputs: Iterable[InputSummary], reference: Iterable[str]) -> "Supply":
        """An empty report of ERCOT's makes nothing complete: it is for a day, and names none."""
        files = cls(reference=frozenset(reference))
        complete, judged = set[str](), set[str]()
        for each in inputs:
            if not each.records:
                complete.update(set(each.kind.split(", ")).intersection(each.tables))
            elif not files.holds(each.file):
                judged.update(each.tables)
        return cls(frozenset(complete), files.reference, frozenset(judged))

    def holds(self, source: str) -> bool:
        """Whether a file, or a sheet or packed payload within one, is reference data."""
        while source and source not in self.reference:
            source = source.rpartition(INSIDE)[0]
        return bool(source)

    def is_reference(self, sources: pl.Series) -> pl.Series:
        names = sources.drop_nulls().unique() if self.reference else ()
        return sources.is_in([name for name in names if self.holds(name)]).fill_null(False)
