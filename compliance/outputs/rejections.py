"""What ERCOT's own responses rejected. It is shown whichever rules were applied or waived."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import polars as pl

from compliance.language.namespaces import BUILTIN
from compliance.model import rows
from compliance.model.result import Result
from compliance.support.text import counted, listed

_SHOWN = 3


class Rejection(NamedTuple):
    mrid: str | None  # None when a whole message was refused
    trade_date: date | None
    status: str
    reason: str | None
    place: str


@dataclass(frozen=True)
class Rejections:
    bids: int
    messages: int
    latest: list[Rejection]

    @property
    def sentence(self) -> str:
        parts = [(self.bids, "bid"), (self.messages, "whole message")]
        return f"ERCOT rejected {listed(counted(*part) for part in parts if part[0])}."


def rejections(result: Result) -> Rejections | None:
    """A bid counts once, although a reply and a notification may both reject it."""
    if not result.options.builtin_rules or all(each.kind != "response" for each in result.inputs):
        return None
    if (responses := result.table(BUILTIN + "responses")) is None:
        return None
    found = (
        responses.filter("rejected")
        .select("mrid", "trade_date", "status", "text", place=rows.place())
        .sort("trade_date", pl.col("text").is_null(), "place", descending=[True, False, False])
        .filter(pl.coalesce("mrid", "place").is_first_distinct())
        .collect()
    )
    if found.is_empty():
        return None
    latest = [Rejection(*row) for row in found.head(_SHOWN).rows()]
    return Rejections(found["mrid"].count(), found["mrid"].null_count(), latest)
