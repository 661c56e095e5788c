"""Work out which waivers name which findings, hour by hour."""

import json
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import polars as pl

from compliance.model.findings import RELEASED, RULE_MESSAGE
from compliance.model.result import RuleSummary
from compliance.model.waiver import Waiver
from compliance.waivers.earlier_forms import earlier_forms
from compliance.waivers.rewording import is_same_finding

# All that a waiver can name of a finding.
KEY = ["rule", "outcome", "subject", "trade_date", "hours", "file", "message", "values"]
KEY += [RULE_MESSAGE, RELEASED]
NO_HOUR = ""


def slots_of(found: pl.LazyFrame, waivers: list[Waiver]) -> pl.DataFrame:
    """A row for each hour of each distinct `KEY`, under the rules that have a waiver."""
    named = found.filter(pl.col("rule").is_in({each.rule for each in waivers}))
    keys = named.group_by(KEY).agg(count=pl.len()).collect().with_row_index("key")
    hours = pl.when(pl.col("hours").list.len() > 0).then("hours").otherwise(pl.lit([NO_HOUR]))
    return keys.with_columns(hour=hours).explode("hour").with_row_index("slot")


def matches_of(
    slots: pl.DataFrame,
    waivers: list[Waiver],
    folder: Path,
    hashes: Mapping[str, str],
    rules: Iterable[RuleSummary],
) -> pl.DataFrame:
    """Each pair of a slot and a waiver that names it. `entry` is the waiver's place in the list."""
    files = slots["file"].drop_nulls().unique().to_list()
    columns = {
        "day": pl.col("trade_date").cast(pl.String).fill_null(""),
        "path": _looked_up("file", {name: _full(name) for name in files}),
        "sha256": _looked_up("file", hashes),
    }
    columns |= _by_key(slots["subject"], {key for each in waivers for key in each.subject})
    slots = slots.with_columns(**columns)
    forms = pl.concat([slots, earlier_forms(slots)])
    names = {name for each in waivers for name in each.values}
    forms = forms.with_columns(**_by_key(forms["values"], names))
    exact = _pairs(forms, dict(enumerate(waivers)), folder).unique(["slot", "entry"])
    # Only the built-in rules declare their earlier forms. A user's rule is known by its amounts.
    used, wordings = set(exact["entry"]), {each.rule: each.wording for each in rules if each.own}
    unpinned = {
        entry: replace(each, message=None, values={})
        for entry, each in enumerate(waivers)
        if entry not in used and each.rule in wordings and (each.message or each.values)
    }
    near = _pairs(slots.join(exact, on="slot", how="anti"), unpinned, folder)
    same = [
        is_same_finding(waivers[entry], message, texts_of(values), wordings[waivers[entry].rule])
        for entry, message, values in near.select("entry", "message", "values").iter_rows()
    ]
    return pl.concat([exact, near.filter(pl.Series(same, dtype=pl.Boolean))])


def _pairs(slots: pl.DataFrame, waivers: Mapping[int, Waiver], folder: Path) -> pl.DataFrame:
    """Waivers that name the same columns share one join, so a large baseline costs little."""
    shapes: dict[tuple[str, ...], list[dict[str, str | int]]] = defaultdict(list)
    for entry, waiver in waivers.items():
        names = _names(waiver, folder)
        for hour in [None] if waiver.hours is None else waiver.hours or [NO_HOUR]:
            row = names if hour is None else names | {"hour": hour}
            shapes[tuple(sorted(row))].append({**row, "entry": entry})
    kept = ["slot", "key", "count", "trade_date", "entry", "message", "values"]
    pairs = [slots.join(pl.DataFrame(rows), on=shape) for shape, rows in shapes.items()]
    none = slots.clear().with_columns(entry=pl.lit(0, pl.Int64))
    return pl.concat(each.select(kept) for each in [none, *pairs])


def texts_of(cell: str) -> dict[str, str]:
    """A finding's `subject` or `values` as a waiver writes it."""
    return {key: value or "" for key, value in json.loads(cell).items()}


def _by_key(objects: pl.Series, keys: set[str]) -> dict[str, pl.Expr]:
    """A column for each key. One that the finding lacks matches nothing, not even a blank."""
    found: dict[str, dict[str, str]] = {key: {} for key in keys}
    for text in objects.unique() if keys else ():
        for key, value in json.loads(text).items():
            if key in found:
                found[key][text] = value or ""
    return {f"{objects.name} {key}": _looked_up(objects.name, found[key]) for key in keys}


def _names(waiver: Waiver, folder: Path) -> dict[str, str]:
    """The columns that a waiver names, and the value of each."""
    names = {
        "rule": waiver.rule,
        "outcome": waiver.outcome,
        "day": waiver.trade_date,
        "path": waiver.file and _full(folder / waiver.file),
        "sha256": waiver.sha256,
        "message": waiver.message,
    }
    names |= {f"subject {key}": value for key, value in waiver.subject.items()}
    names |= {f"values {key}": value for key, value in waiver.values.items()}
    return {column: value for column, value in names.items() if value is not None}


def _looked_up(column: str, values: Mapping[str, str]) -> pl.Expr:
    return pl.col(column).replace_strict(values, default=None, return_dtype=pl.String)


def _full(path: str | Path) -> str:
    return os.path.normcase(os.path.realpath(str(path).replace("\0", "")))
