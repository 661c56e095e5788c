"""The tables on which a release judged each rule, and today's findings on them."""

import json
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from pathlib import Path

import polars as pl

from compliance.engine.engine import Engine
from compliance.engine.verdicts import summary_of
from compliance.language.loader import load_rulebook
from compliance.model import rows
from compliance.model.findings import Findings
from compliance.model.options import Options
from compliance.model.result import Result
from compliance.support.columns import column_of
from compliance.waivers.apply import apply_waivers

RELEASES = sorted(each.parent for each in Path(__file__).parent.glob("releases/*/rules.jsonl"))
# By release and rule: why no input gives that release's finding today.
REPLACED = {
    ("93e7261", "award-telemetered-limit"): "It judged DAM awards, which telemetry does not limit.",
}
_READERS = {"number": Decimal, "date": date.fromisoformat, "boolean": lambda it: str(it) == "True"}
_READERS |= dict.fromkeys(["time", "hour"], datetime.fromisoformat) | {"text": str}
rulebook = cache(lambda: load_rulebook(examples=False))


def stored_rules(folder):
    return list(map(json.loads, (folder / "rules.jsonl").read_text("utf-8").splitlines()))


def with_change(case):
    """The case, with the one cell moved that changed the release's finding."""
    table, row, column, cell = case["change"]
    changed = [*case["tables"][table]]
    changed[row] = changed[row] | {column: cell}
    return case | {"tables": case["tables"] | {table: changed}}


def _frame(info, stored):
    kinds = {name: each.type.kind for name, each in info.columns.items()} | {rows.DAY: "date"}

    def column(name):
        read, cells = _READERS[kinds.get(name, "text")], (row.get(name) for row in stored)
        dtype = info.dtypes.get(name, pl.String())
        return column_of([None if cell is None else read(cell) for cell in cells], dtype)

    columns = {name: column(name) for name in sorted({name for row in stored for name in row})}
    columns[rows.FILE] = pl.Series(["example"] * len(stored), dtype=pl.String)
    columns[rows.LINE] = pl.Series(range(1, len(stored) + 1), dtype=pl.Int64)
    return info.complete(pl.DataFrame(columns))


@cache
def _judged(rule, tables, settings):
    """The releases have most of their cases in common."""
    book = rulebook()
    given = {n: _READERS[book.param_type(n).kind](it) for n, it in json.loads(settings).items()}
    book = replace(book, settings=given) if given else book
    frames = {n: _frame(book.tables[n], each) for n, each in json.loads(tables).items()}
    return Engine(book, frames).judge(book.rules[rule]).findings


def findings_on(rule, case):
    return _judged(rule, json.dumps(case["tables"]), json.dumps(case.get("set", {})))


def under(waivers, found):
    """The result of these findings under a waivers file."""
    frame = pl.concat(found).with_columns(file=pl.lit(str(waivers.with_name("example"))))
    rules = list(map(summary_of, rulebook().rules.values()))
    result = Result(Findings(frame), rules, [], Options(waivers=waivers))
    return apply_waivers(result, on=date.min)
