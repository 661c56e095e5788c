"""A fault that lies wholly in reference data is mentioned, and fails nothing.

Such a fault is one that the reference data shows by itself. So where a finding points into it, its
rule is run again without the other files. Nor does it fail a batch that reference data is left
undecided on a day of which the batch says nothing.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

import polars as pl

from compliance.engine.reference_records import looks_into_batch
from compliance.language import syntax as s
from compliance.language.rulebook import Rulebook
from compliance.model import rows
from compliance.model.candidates import CANDIDATE
from compliance.model.findings import REMARK
from compliance.model.result import RuleSummary
from compliance.model.supply import Supply

_SAME = ["rule", "outcome", "file", "line", "trade_date", "subject", "message", "values"]
_AT = "_at"


def set_aside(
    book: Rulebook,
    supply: Supply,
    frames: Iterable[pl.DataFrame],
    found: pl.DataFrame,
    summaries: list[RuleSummary],
    judge_alone: Callable[[list[s.Rule]], pl.DataFrame],
) -> tuple[pl.DataFrame, list[RuleSummary]]:
    """The findings, where those faults have become remarks, and the counts without them.

    `judge_alone` gives the findings of some rules on the reference data alone.
    """
    likely = found.with_row_index(_AT).filter(
        supply.is_reference(found["file"]), pl.col("outcome") != REMARK
    )
    if likely.is_empty():
        return found, summaries
    rules = [book.rules[name] for name in sorted(set(likely["rule"])) if name in book.rules]
    of_batch = [rule.id for rule in rules if looks_into_batch(book, supply, rule)]
    alone = judge_alone([rule for rule in rules if rule.id not in of_batch])
    # The batch may have replaced some hours of a bid, and left the fault in the others.
    pairs = likely.join(alone.select(*_SAME, _hours="hours"), on=_SAME, nulls_equal=True)
    within = pairs.filter(pl.col("hours").list.set_difference("_hours").list.len() == 0)
    undecided = likely.filter(~pl.col("rule").is_in(of_batch), outcome="undecided")
    aside = pl.concat([within[_AT], _on_other_days(undecided, frames)[_AT]])
    is_aside = pl.int_range(pl.len(), dtype=pl.UInt32).is_in(aside.implode())
    moved = found.filter(is_aside).group_by("rule", "outcome").agg(pl.sum("records"))
    counts = {(rule, outcome): count for rule, outcome, count in moved.rows()}
    return (
        found.with_columns(outcome=pl.when(is_aside).then(pl.lit(REMARK)).otherwise("outcome")),
        [
            replace(
                each,
                failed=each.failed - counts.get((each.rule, "fail"), 0),
                undecided=each.undecided - counts.get((each.rule, "undecided"), 0),
            )
            for each in summaries
        ],
    )


def _on_other_days(found: pl.DataFrame, frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """The findings of the days on which only reference data has rows."""
    whose = [CANDIDATE] if CANDIDATE in found else []
    found = found.drop_nulls("trade_date")
    for frame in frames:
        if found.height and set(whose) <= set(frame.columns):
            days = frame.filter(rows.is_judged()).select(*whose, trade_date=rows.DAY).unique()
            found = found.join(days, on=days.columns, how="anti")
    return found
