"""Pair findings that are the same, but to which two releases gave different ids."""

import json

import polars as pl

from compliance.waivers.earlier_forms import earlier_wordings

_WHO = ["rule", "subject", "trade_date"]


def shared_values(these: pl.DataFrame, those: pl.DataFrame) -> pl.Series:
    """The `values` of `these`, with only the names that a rule has in both, in one order."""
    names = [
        {rule: set(json.loads(values)) for rule, values in firsts.rows()}
        for firsts in (side.group_by("rule").agg(pl.first("values")) for side in (these, those))
    ]
    shared = {rule: sorted(own & names[1].get(rule, own)) for rule, own in names[0].items()}
    renamed = [rule for rule, own in names[0].items() if own != names[1].get(rule, own)]
    values = these["values"].clone()
    at = these["rule"].is_in(renamed).arg_true()
    texts = [
        json.dumps({name: found.get(name) for name in shared[rule]}, separators=(",", ":"))
        for rule, text in these[at].select("rule", "values").rows()
        for found in [json.loads(text)]
    ]
    return values.scatter(at, texts) if texts else values


def reworded_pairs(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """A finding with no subject has its message in its id, so other words give it another id."""
    wordings = [(now, was) for now in new["message"].unique() for was in earlier_wordings(now)]
    earlier = pl.DataFrame(wordings, {"message": pl.String, "was": pl.String}, orient="row")
    as_it_was = new.join(earlier, on="message", maintain_order="left").with_columns(message="was")
    alike = [*_WHO, "hours", "file", "message"]
    left, right = (
        side.with_columns(turn=pl.int_range(pl.len()).over(alike)) for side in (old, as_it_was)
    )
    return left.join(right, on=[*alike, "turn"], nulls_equal=True, suffix="_new")


def regrouped_pairs(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """Findings that say the same of the same hours, where one side has them as one finding."""
    alike = [*_WHO, "message"]
    left, right = (
        side.filter(pl.col("hours").list.len() > 0)
        .group_by(alike)
        .agg("row", "rank", pl.col("hours").explode().sort())
        for side in (old, new)
    )
    both = left.join(right, on=[*alike, "hours"], nulls_equal=True, suffix="_new")
    return both.explode("row", "rank").explode("row_new", "rank_new")
