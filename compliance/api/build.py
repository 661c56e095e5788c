"""Write a user's sheets of submissions as BidSets."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from compliance.api import Paths, checked_options, checked_path, path_list
from compliance.api.check import check_report_target, save_report
from compliance.inputs.files import InputFile
from compliance.model import rows
from compliance.model.findings import REMARK
from compliance.model.options import AnyPath, Options
from compliance.model.result import Result
from compliance.pipeline.roles import Sheets
from compliance.pipeline.run import finish, prepare, result_of
from compliance.pipeline.scope import Selection
from compliance.sheets.files import is_built_name, named_files, save
from compliance.sheets.forms import SHEET_TABLES
from compliance.sheets.writer import Written
from compliance.support.errors import ComplianceError, InputError
from compliance.support.text import counted, listed

_LOSES_ROWS = ("input-row", "input-not-understood")
_RELEASE_RULES = "release-feature"  # what they find breaks ERCOT's schema of the trade date


class NothingToBuild(ComplianceError):
    """No input is a sheet of submissions."""


@dataclass(frozen=True, repr=False)
class Built:
    result: Result  # of the check
    files: dict[str, bytes] = field(default_factory=dict)  # by name; none unless the check passes
    defaults: list[str] = field(default_factory=list)  # what was written for blank cells

    @property
    def verdict(self) -> str:
        return self.result.verdict

    @property
    def exit_code(self) -> int:
        return self.result.exit_code

    def __repr__(self) -> str:
        return f"{self.result!r}\nBuilt {listed(self.files) or 'nothing'}."


def build(
    paths: Paths,
    options: Options | None = None,
    *,
    output: AnyPath | None = None,
    reference: Paths = (),
    html: AnyPath | None = None,
) -> Built:
    """Check the sheets, and if they pass, return their BidSets and save them in `output` if given.

    `reference` is data that rules may consult, and is never built. The report on the check goes to
    `html` if that is given. Nothing is sent. Raises `ComplianceError` when the run cannot be done.
    """
    folder = None if output is None else Path(checked_path("output", output))
    options, given = checked_options(options, reference), path_list(paths)
    check_report_target(html, given, options)
    if options.select and options.builtin_rules:
        options = replace(options, select=[*options.select, _RELEASE_RULES])
    run = prepare(given, options)
    files = [file for file in run.files if not _was_built(file, folder)]
    run = replace(run, files=files, goals=None, sheets=Sheets.TO_BUILD)
    judged, inputs = run.judge()
    in_scope = Selection(options, judged.roster).rows
    written = [each.narrowed(in_scope) for each in judged.written]
    lost = judged.findings.filter(pl.col("rule").is_in(_LOSES_ROWS), pl.col("outcome") != REMARK)
    if not judged.written and not lost.height:
        raise NothingToBuild(
            "Nothing to build: no input is a sheet of submissions with rows. Those are "
            f"{listed(SHEET_TABLES)}. `compliance template` writes them."
        )
    result = finish(result_of(run, judged, inputs))
    save_report(result, html)
    if result.verdict == "fail":
        return Built(result)
    _require_whole(written, lost, judged.findings)
    built = named_files([bidset for each in written for bidset in each.bidsets])
    if not built:
        raise NothingToBuild("Nothing to build: --only, --from and --to leave no bid.")
    if folder is not None:
        save(built, folder)
    return Built(result, built, _defaults(written))


def _was_built(file: InputFile, folder: Path | None) -> bool:
    """An earlier build's files are no input to the next, wherever its folder is."""
    return bool(folder and file.path.parent == folder.resolve() and is_built_name(file.path.name))


def _require_whole(written: Sequence[Written], lost: pl.DataFrame, found: pl.DataFrame) -> None:
    """Options and waivers can make a check pass. The XML must be whole and valid all the same."""
    rule = pl.col("rule")
    bids = [name for each in written for name in each.bids[rows.BID]]
    invalid = (rule == "ews-schema") | rule.str.starts_with(_RELEASE_RULES)
    breaking = found.filter(invalid, pl.col(rows.BID).is_in(bids))
    place = {"file": rows.FILE, "line": rows.LINE}
    causes = [each.problems.select("message", "fix", **place) for each in written] + [
        each.select("message", "fix", *place) for each in (lost, breaking)
    ]
    for message, fix, file, line in pl.concat(causes).head(1).rows():
        raise InputError(file, line, " ".join(filter(None, [message, fix, "Nothing was written."])))


def _defaults(written: Sequence[Written]) -> list[str]:
    counts = Counter(
        row for each in written for row in each.defaults.select("_type", "column", "default").rows()
    )
    return [
        f"{type}: {column} is blank, so it was written as {default} ({counted(count, 'time')})."
        for (type, column, default), count in sorted(counts.items())
    ]
