"""What is known of a run's files beyond the rows that they gave."""

from collections.abc import Iterable
from dataclasses import dataclass

from compliance.model.result import InputSummary


@dataclass(frozen=True)
class Supply:
    # The tables of which a user's file has only the header. They have no rows but those given.
    complete: frozenset[str] = frozenset()


def complete_tables(inputs: Iterable[InputSummary]) -> frozenset[str]:
    """An empty report of ERCOT's speaks only of its own day, which it does not name."""
    empty = (each for each in inputs if not each.records)
    return frozenset(
        name for each in empty for name in each.tables if name in each.kind.split(", ")
    )
