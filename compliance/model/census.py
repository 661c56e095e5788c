"""The census: how many records of each subject and trade date a rule judged, or could not.

Findings say who broke a rule. The census says who else was looked at, so that a result can be
narrowed after it is judged.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import polars as pl

PASSED, FOUND = "passed", "found"  # a record that was found has a finding
SKIPPED = "skipped"  # it waits for a table without which the rule cannot run
LACKING = "lacking"  # the rule left it out, since data that the rule can do without was not given
ASSUMED = "assumed"  # it is counted as passed too, and its pass rests on an assumption

SCHEMA: dict[str, pl.DataType] = {
    "rule": pl.String(),
    "outcome": pl.String(),
    "needs": pl.String(),  # as `encoded` writes them; of an assumed record, the notes
    "trade_date": pl.Date(),
    "subject": pl.String(),  # as in a finding, without the keys that cannot name anyone
    "records": pl.Int64(),
}


class Need(NamedTuple):
    """A table or a column that was not given."""

    table: str
    column: str = ""  # empty when the whole table is missing
    header: str = ""  # the columns of the table, when it is missing
    option: str = ""  # the option that fills the column, if one does

    @property
    def name(self) -> str:
        return self.option or ".".join(filter(None, [self.table, self.column]))


@dataclass(frozen=True)
class Gap:
    """Records that a rule left out for lack of data. Any one of `needs` would let it judge them."""

    needs: tuple[Need, ...]
    records: int


def encoded(needs: Iterable[Need]) -> str:
    return json.dumps(sorted(set(needs)))


def joined(parts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat([pl.DataFrame(schema=SCHEMA), *parts])


def gaps_by_rule(census: pl.LazyFrame) -> dict[str, tuple[Gap, ...]]:
    return {rule: gaps for (rule,), gaps in gaps_by(census, "rule").items()}


def gaps_by(census: pl.LazyFrame, *columns: str) -> dict[tuple[str, ...], tuple[Gap, ...]]:
    """The gaps for each value of these columns, the largest first."""
    counts = census.filter(outcome=LACKING).group_by(*columns, "needs").agg(pl.sum("records"))
    ordered = counts.sort(-pl.col("records"), "needs").collect(engine="streaming")
    gaps: dict[tuple[str, ...], tuple[Gap, ...]] = {}
    for *key, needs, records in ordered.rows():
        gaps[tuple(key)] = (*gaps.get(tuple(key), ()), Gap(_decoded(needs), records))
    return gaps


def assumed_by_rule(census: pl.LazyFrame) -> dict[str, tuple[int, list[str]]]:
    """How many records passed each rule by taking something for granted, and the notes."""
    counts = census.filter(outcome=ASSUMED).group_by("rule")
    found = counts.agg(pl.sum("records"), pl.col("needs").unique()).sort("rule").collect()
    return {
        rule: (records, sorted({note for cell in cells for note in json.loads(cell)}))
        for rule, records, cells in found.rows()
    }


@lru_cache(maxsize=256)
def _decoded(needs: str) -> tuple[Need, ...]:
    return tuple(Need(*each) for each in json.loads(needs))
