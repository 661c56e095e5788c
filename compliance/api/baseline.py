"""Waive today's findings, so that only new ones fail the gate."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from compliance.api import Paths, checked_options, path_list
from compliance.archive.dispatch import run_to_fit
from compliance.language.namespaces import BUILTIN
from compliance.model.options import Options
from compliance.model.waiver import Waiver
from compliance.pipeline.run import prepare, require_something_checked
from compliance.pipeline.scope import narrow
from compliance.replay.tables import SENT
from compliance.support.errors import ComplianceError
from compliance.waivers.apply import apply_waivers, waiver_day
from compliance.waivers.baseline import append_waivers, waivers_for


@dataclass(frozen=True)
class Baseline:
    file: Path
    added: list[Waiver]
    kept: int  # waivers that the file had already
    expired: list[Waiver]  # those of them that would cover a finding if they were renewed


def baseline(paths: Paths, options: Options, *, reason: str, owner: str, expires: date) -> Baseline:
    """Add a waiver to `options.waivers` for each finding that none of its waivers names.

    An expired waiver is not renewed. Raises `ComplianceError` when the run cannot be done.
    """
    given, options = path_list(paths), checked_options(options)
    if options.waivers is None:
        raise ComplianceError("Name the file to write, with --waivers or in compliance.toml.")
    if not reason.strip() or not owner.strip():
        raise ComplianceError("A waiver needs a reason and an owner.")
    file = Path(options.waivers)
    options = options if file.exists() else replace(options, waivers=None)
    result = require_something_checked(run_to_fit(prepare(given, options)))
    day = waiver_day(result)
    if day is None:
        raise ComplianceError("Nothing in this run has a date to expire by. Pass --submitted-at.")
    if expires < day:
        raise ComplianceError(f"The waivers would have expired: this run is dated {day}.")
    result = narrow(apply_waivers(result, on=date.min))
    terms = Waiver(rule="", reason=reason, owner=owner, expires=expires)
    added = waivers_for(result, terms, file.parent)
    append_waivers(file, added)
    if added and result.table(BUILTIN + SENT) is not None:
        # Bids whose errors are now waived stand, so more rules judge them.
        again = run_to_fit(prepare(given, replace(options, waivers=file)))
        more = waivers_for(narrow(apply_waivers(again, on=date.min)), terms, file.parent)
        append_waivers(file, more)
        added += more
    had = result.waivers.entries if result.waivers else []
    expired = [use.waiver for use in had if use.findings and use.waiver.expires < day]
    return Baseline(file, added, len(had), expired)
