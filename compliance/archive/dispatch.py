"""Choose how `check` and `compute` run: in memory, or by day as an audit does."""

from dataclasses import replace

import polars as pl

from compliance.model.findings import Findings
from compliance.model.result import Result
from compliance.pipeline.compute import WorkedOut, engine_over, table_meant, worked_out
from compliance.pipeline.dependencies import SHEET_WEIGHT, weight_of
from compliance.pipeline.run import Run, run_in_memory
from compliance.support import limits

_IN_MEMORY_BYTES = 1024 * limits.MB
_TABLE_IN_MEMORY_BYTES = 64 * limits.MB  # the steps to a table can take twenty times its files


def run_to_fit(run: Run) -> Result:
    """A cluster, or input too large for memory, works through a temporary folder."""
    if not run.options.scheduler and _fits(run, _IN_MEMORY_BYTES):
        return run_in_memory(run)

    from compliance.archive.progress import Progress
    from compliance.archive.run import Audit
    from compliance.archive.store import TemporaryStore

    store = TemporaryStore.create()  # the result's tables hold it, so it lasts as long as they do
    result = Audit(run, Progress()).run(store, store.folder / "tables")

    # What a caller takes from the result may outlive it, and so the folder.
    def table(name: str) -> pl.LazyFrame | None:
        return None if (found := result.table(name)) is None else found.collect().lazy()

    return replace(result, findings=Findings(result.findings.stored.collect()), table=table)


def work_out_to_fit(run: Run, name: str) -> WorkedOut:
    """A derived table over large input is worked out through a temporary folder."""
    info = table_meant(run.book, name)
    if info.is_input or _fits(run, _TABLE_IN_MEMORY_BYTES):
        return worked_out(*engine_over(run), name)

    from compliance.archive.compute import TableByDays
    from compliance.archive.progress import Progress
    from compliance.archive.store import TemporaryStore

    store = TemporaryStore.create()
    try:
        return TableByDays(run, Progress(), info).work_out(store, store.folder / "tables")
    finally:
        store.remove()


def _fits(run: Run, most: int) -> bool:
    """Files are looked into only where the answer depends on what they hold."""
    size = sum(file.size for file in run.files)
    if size > most or size * SHEET_WEIGHT <= most:
        return size <= most
    return weight_of(run.files, run.book, run.options) <= most
