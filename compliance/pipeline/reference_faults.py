"""A fault that lies wholly in reference data is mentioned, and fails nothing.

Such a fault is one that the reference data shows by itself. So where a finding points into it, its
rule is run again without the other files.
"""

from collections.abc import Callable
from dataclasses import replace

import polars as pl

from compliance.engine.reference_records import looks_into_batch
from compliance.language import syntax as s
from compliance.language.rulebook import Rulebook
from compliance.model.findings import REMARK
from compliance.model.result import RuleSummary
from compliance.model.supply import Supply

_SAME = ["rule", "outcome", "file", "line", "trade_date", "subject", "message", "values"]
_AT = "_at"


def set_aside(
    book: Rulebook,
    supply: Supply,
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
    alone = judge_alone([rule for rule in rules if not looks_into_batch(book, supply, rule)])
    # The batch may have replaced some hours of a bid, and left the fault in the others.
    pairs = likely.join(alone.select(*_SAME, _hours="hours"), on=_SAME, nulls_equal=True)
    within = pairs.filter(pl.col("hours").list.set_difference("_hours").list.len() == 0)
    is_aside = pl.int_range(pl.len(), dtype=pl.UInt32).is_in(within[_AT].implode())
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
