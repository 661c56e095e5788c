"""What is known of a run's files beyond the rows that they gave."""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from compliance.model.candidates import without_marks
from compliance.model.result import InputSummary
from compliance.model.rows import INSIDE
from compliance.support.columns import distinct


@dataclass(frozen=True)
class Supply:
    """Tables go by their labels."""

    # A user's file of each of these has only its header, so they have no rows but those given.
    complete: frozenset[str] = frozenset()
    reference: frozenset[str] = frozenset()  # the files that are reference data
    judged: frozenset[str] = frozenset()  # the tables to which the other files gave rows
    short: frozenset[str] = frozenset()  # the tables of which a row or a file could not be read

    @classmethod
    def of(cls, inputs: Iterable[InputSummary], reference: Iterable[str]) -> "Supply":
        """An empty report of ERCOT's makes nothing complete: it is for a day, and names none."""
        files = cls(reference=frozenset(reference))
        complete, judged, short = set[str](), set[str](), set[str]()
        for each in inputs:
            short.update(each.lost)
            if not each.records:
                complete.update(set(each.kind.split(", ")).intersection(each.tables))
            elif not files.holds(each.file):
                judged.update(each.tables)
        return cls(frozenset(complete), files.reference, frozenset(judged), frozenset(short))

    def holds(self, source: str) -> bool:
        """Whether a file, or a sheet or packed payload within one, is reference data."""
        source = without_marks(source)
        while source and source not in self.reference:
            source = source.rpartition(INSIDE)[0]
        return bool(source)

    def is_reference(self, sources: pl.Series) -> pl.Series:
        names = distinct(sources.drop_nulls()).to_list() if self.reference else ()
        return sources.is_in([name for name in names if self.holds(name)]).fill_null(False)
