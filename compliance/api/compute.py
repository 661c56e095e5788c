"""Work out a table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from compliance.api import Paths, checked_options, path_list
from compliance.archive.dispatch import work_out_to_fit
from compliance.model.options import Options
from compliance.pipeline.compute import (
    Computed,
    layout_of,
    plain_table,
    run_for,
)
from compliance.pipeline.totals import totals


def compute(
    table: str,
    paths: Paths,
    options: Options | None = None,
    *,
    where: Mapping[str, str] | None = None,
    total_by: Sequence[str] = (),
    as_text: bool = False,
    reference: Paths = (),
) -> pl.DataFrame:
    """An input or derived table, with exact decimals, or as the text that the command prints.

    `where` keeps the rows that have these values, written as in a plain table. `total_by` gives one
    row for each group of these columns, with the sums of the $ and MWh columns. Raises
    `ComplianceError` when the table cannot be worked out.
    """
    return compute_table(
        table, paths, checked_options(options, reference), where or {}, total_by, as_text
    ).frame


def compute_table(
    name: str,
    paths: Paths,
    options: Options,
    where: Mapping[str, str],
    total_by: Sequence[str],
    as_text: bool,
) -> Computed:
    """What `compute` gives, with the types of its columns."""
    found = work_out_to_fit(run_for(path_list(paths), options, name), name)
    chosen = found.chosen(options, where)
    notes = list(found.notes(options))
    if total_by:
        summed = totals(chosen, [total_by] if isinstance(total_by, str) else total_by, as_text)
        return replace(summed, inputs=found.inputs, notes=notes)
    frame = plain_table(chosen, as_text=as_text, gaps=found.gaps)
    kinds = {column: kind for column, (_, kind) in layout_of(chosen).items()}
    keys = [plain for key in chosen.info.key for plain in chosen.info.plain_names(key)]
    return Computed(frame, kinds, keys, found.inputs, notes)
