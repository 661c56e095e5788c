"""What a change of the rules does to the findings and the derived amounts of the same data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from compliance.language import syntax as s
from compliance.language.namespaces import BUILTIN
from compliance.language.rulebook import Rulebook
from compliance.model.findings import KIND, ORDER
from compliance.model.options import AnyPath, Options
from compliance.model.result import Result
from compliance.pipeline.run import prepare, require_something_checked, run_in_memory
from compliance.support.errors import ComplianceError
from compliance.support.text import suggest
from compliance.workbench.diff_tables import TableChange, numbered, table_change

# What makes two findings the same. The message is left out: it changes with every limit.
_IDENTITY = ["rule", "kind", "file", "line", "trade_date", "hours", "subject"]
_OWN_VALUES = r'"\w+\.\w+":"[^"]*"'  # among a finding's values, the cells of its records


@dataclass(frozen=True)
class Difference:
    appeared: pl.DataFrame  # findings, with their `kind`
    disappeared: pl.DataFrame
    tables: list[TableChange]
    notes: list[str]  # what could not be compared

    def __bool__(self) -> bool:
        return bool(self.appeared.height or self.disappeared.height or self.tables)


def compare(paths: Sequence[AnyPath], options: Options, old: Rulebook, new: Rulebook) -> Difference:
    """`select` and `ignore` narrow what is shown. All rules run, since errors reject bids."""
    names = sorted({*old.rules, *new.rules, *_derived(old), *_derived(new)})
    for prefix in (*options.select, *options.ignore):
        if not any(name.startswith(prefix) for name in names):
            help = suggest(prefix, names)
            raise ComplianceError(f"No rule or derived table starts with `{prefix}`. {help}")

    def is_wanted(name: str) -> bool:
        chosen = name.startswith(tuple(options.select) or "")
        return chosen and not name.startswith(tuple(options.ignore))

    every = replace(options, select=(), ignore=())
    before, after = (run_in_memory(prepare(paths, every, book)) for book in (old, new))
    notes = [note for name, note in _notes(before, after) if not name or is_wanted(name)]
    tables, worked_out = [], False
    for name in filter(is_wanted, sorted({*_derived(old), *_derived(new)})):
        try:
            frames = [_rows(each, name) for each in (before, after)]
        except ComplianceError as error:  # one table past a limit does not cost the findings
            notes.append(f"{name}: {error}")
            continue
        worked_out |= any(frame is not None for frame in frames)
        if change := table_change(old.tables.get(name), new.tables.get(name), *frames):
            tables.append(change)
    if not worked_out and not any(rule.judged for rule in before.rules):
        require_something_checked(after)
    found = [
        _by_hour(each, [r.rule for r in each.rules if is_wanted(r.rule)])
        for each in (before, after)
    ]
    # One line can hold several records, so pair findings by their cells first.
    for on in ([*_IDENTITY, "own"], _IDENTITY):
        found = [_without(found[0], found[1], on), _without(found[1], found[0], on)]
    return Difference(_regrouped(found[1]), _regrouped(found[0]), tables, notes)


def _derived(book: Rulebook) -> list[str]:
    return [name for name, info in book.tables.items() if isinstance(info.statement, s.Define)]


def _rows(result: Result, table: str) -> pl.DataFrame | None:
    frame = result.table(BUILTIN + table)
    return None if frame is None else frame.collect()


def _by_hour(result: Result, rules: list[str]) -> pl.DataFrame:
    own = pl.col("values").str.extract_all(_OWN_VALUES).list.join(",")
    frame = result.findings.stored.filter(pl.col("rule").is_in(rules)).with_row_index("finding")
    hours = pl.when(pl.col("hours").list.len() > 0).then("hours")
    return frame.with_columns(hours, kind=KIND, own=own).explode("hours").collect()


def _without(these: pl.DataFrame, those: pl.DataFrame, on: list[str]) -> pl.DataFrame:
    return numbered(these, on).join(
        numbered(those, on), on=[*on, "_nth"], how="anti", nulls_equal=True, maintain_order="left"
    )


def _regrouped(frame: pl.DataFrame) -> pl.DataFrame:
    others = pl.exclude("hours", "own", "_nth", "finding").first()
    found = frame.group_by("finding", maintain_order=True).agg(others, pl.col("hours").drop_nulls())
    return found.drop("finding").sort(ORDER, maintain_order=True)


def _notes(before: Result, after: Result) -> list[tuple[str, str]]:
    """No finding is no proof where a rule was skipped, or a file was not read."""
    skipped = [{rule.rule for rule in each.rules if rule.skipped} for each in (before, after)]
    notes = []
    for name in sorted(skipped[0] | skipped[1]):
        sides = [side for side, those in zip(("old", "new"), skipped, strict=True) if name in those]
        where = "both versions" if len(sides) == 2 else f"the {sides[0]} version"
        notes.append((name, f"{name} is skipped in {where}, for want of a table."))
    unread = {each.file for each in before.inputs if not each.records}
    for each in after.inputs:
        if not each.records and each.file in unread:
            notes.append(("", f"{each.file} gave no records: {each.kind}."))
    return notes
