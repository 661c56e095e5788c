"""Run the AS auction."""

from dataclasses import replace
from pathlib import Path

from compliance.api import Paths, checked_options, path_list
from compliance.auction.clearing import Clearing, clear_market
from compliance.auction.display import AWARDS, PRICES, save
from compliance.engine.engine import Engine
from compliance.model import rows
from compliance.model.options import AnyPath, Options
from compliance.outputs.notices import NO_ROWS, file_notices
from compliance.pipeline.compute import engine_over, run_for
from compliance.support.errors import ComplianceError


def clear(
    paths: Paths,
    options: Options | None = None,
    *,
    output: AnyPath | None = None,
    reference: Paths = (),
) -> Clearing:
    """Buy all services at least cost, and write awards.csv and prices.csv in `output` if given.

    Too little supply is a shortfall in the result. Raises `ComplianceError` when the auction
    cannot be run.
    """
    engine, inputs = engine_over(
        run_for(path_list(paths), checked_options(options, reference), None)
    )
    clearing = clear_market(engine)
    unread = (each.text for each in file_notices(inputs) if each.kind != NO_ROWS)
    clearing = replace(clearing, notes=(*clearing.notes, *unread))
    if output is not None:
        if clearing.basis == "awards":
            _keep_inputs(engine, Path(output))
        save(clearing, Path(output))
    return clearing


def _keep_inputs(engine: Engine, folder: Path) -> None:
    """Awards that set the requirement are the user's own data, and so are their prices."""
    files = [engine.relation(name).frame[rows.FILE] for name in ("awards", "prices")]
    read = {Path(file).resolve() for column in files for file in column.drop_nulls().unique()}
    for target in (folder / AWARDS, folder / PRICES):
        if target.resolve() in read:
            raise ComplianceError(
                f"{target.as_posix()}: It is an input of this auction, and would be overwritten. "
                "Write to another folder."
            )
