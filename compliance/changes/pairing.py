"""Pair the findings of two results."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import polars as pl

from compliance.changes.across_releases import regrouped_pairs, reworded_pairs, shared_values
from compliance.changes.differences import Difference, differences
from compliance.changes.saved import SavedFindings, SavedResult
from compliance.inputs.checks import CHECKS
from compliance.model.findings import KIND, Findings

_SCOPE = ("--only", "--from", "--to")
_RANK = KIND.replace_strict({"waived": 0, "warning": 1, "undecided": 2, "error": 3})
# Findings that share a rule, subject, day and hours, such as two blocks of one offer, have one id
# and a number after it. The numbers shift when one comes or goes, so these are paired by likeness:
# first by all their values, then by the record's own values, then by place, and then in turn.
_KEY = pl.col("id").str.replace(r"-\d+$", "")
_CELLS = pl.col("values").str.extract_all(r'"\w+\.\w+":(?:null|"(?:[^"\\]|\\.)*")').list.join(",")
_LIKENESSES = [["values", "file", "line"], ["values"], ["cells"], ["file", "line"], []]


@dataclass(frozen=True)
class Changes:
    """`new` and `kept` are as the new result has them, and `fixed` as the old one does."""

    old_result: SavedResult
    new_result: SavedResult
    new: Findings  # those that became more severe too, such as one whose waiver expired
    fixed: Findings
    kept: Findings

    @cached_property
    def differences(self) -> list[Difference]:
        """Whether the inputs, the rules and the settings were the same."""
        return differences(self.old_result, self.new_result)

    @cached_property
    def failing(self) -> int:
        """How many new findings fail the new run."""
        fails = KIND.is_in(self.new_result.fail_on).sum()
        return int(self.new.stored.select(fails).collect().item())

    @cached_property
    def unchecked(self) -> dict[str, int]:
        """How many fixed findings each rule has that judged no record in the new run."""
        checks = self.new_result.checks
        counts = self.fixed.stored.group_by("rule").len().sort("rule").collect()
        # A reader's check is listed only when it finds something.
        gone = [(rule, count) for rule, count in counts.rows() if rule not in CHECKS]
        return {rule: count for rule, count in gone if not checks.get(rule)}

    @property
    def may_cover_less(self) -> bool:
        """Whether the new run lacks one of the old one's files, or has another scope."""
        old, new = self.old_result, self.new_result
        digests = set(new.inputs.values())
        lost = any(name not in new.inputs and it not in digests for name, it in old.inputs.items())
        was, now = ([(each.settings or {}).get(flag) for flag in _SCOPE] for each in (old, new))
        return lost or (any(now) and was != now)

    @property
    def exit_code(self) -> int:
        return int(self.failing > 0)


def changes_between(old: SavedResult, new: SavedResult) -> Changes:
    before, after = (each.findings.with_row_index("row") for each in (old, new))
    pairs = _pairs(before, after)
    no_worse = (pl.col("rank_new") <= pl.col("rank")).all().over("row_new")
    kept = pairs.filter(no_worse)["row_new"]

    def having(frame: pl.DataFrame, test: pl.Expr) -> Findings:
        return SavedFindings(frame.filter(test).drop("row"))

    row = pl.col("row")
    return Changes(
        old,
        new,
        new=having(after, ~row.is_in(kept.implode())),
        fixed=having(before, ~row.is_in(pairs["row"].implode())),
        kept=having(after, row.is_in(kept.implode())),
    )


def _pairs(before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """The row and the rank of each old finding that has a match, and those of its match."""
    old, new = (
        frame.with_columns(shared_values(frame, other)).with_columns(
            key=_KEY, cells=_CELLS, rank=_RANK
        )
        for frame, other in ((before, after), (after, before))
    )
    found = []
    pairings: list[Callable[[pl.DataFrame, pl.DataFrame], pl.DataFrame]] = [
        *(partial(_pairs_alike_in, ["key", *likeness]) for likeness in _LIKENESSES),
        reworded_pairs,
        regrouped_pairs,
    ]
    for pairing in pairings:
        pairs = pairing(old, new).select("row", "rank", "row_new", "rank_new")
        found.append(pairs)
        old = old.filter(~pl.col("row").is_in(pairs["row"].implode()))
        new = new.filter(~pl.col("row").is_in(pairs["row_new"].implode()))
    return pl.concat(found)


def _pairs_alike_in(columns: list[str], old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    turn = pl.int_range(pl.len()).over(columns)
    left, right = (side.select("row", "rank", *columns, turn=turn) for side in (old, new))
    return left.join(right, on=[*columns, "turn"], nulls_equal=True, suffix="_new")
