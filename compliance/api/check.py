"""Gate a batch."""

from collections.abc import Sequence
from pathlib import Path

from compliance.api import Paths, checked_options, checked_path, path_list
from compliance.api.check_targets import check_targets
from compliance.archive.dispatch import run_to_fit
from compliance.inputs.memory import InMemory
from compliance.model.options import AnyPath, Options
from compliance.model.result import Result
from compliance.pipeline.run import finish, prepare, run_in_memory
from compliance.support.saving import saving


def check(
    paths: Paths,
    options: Options | None = None,
    *,
    reference: Paths = (),
    html: AnyPath | None = None,
) -> Result:
    """Check files, folders, zips or data in memory, and write the report to `html` if it is given.

    `reference` is data that rules may consult, and that is not itself judged. Raises
    `ComplianceError` when the run cannot be done.
    """
    given, options = path_list(paths), checked_options(options, reference)
    check_report_target(html, given, options)
    # Data in memory is never put on disk.
    held = any(isinstance(each, InMemory) for each in (*given, *options.reference))
    result = finish((run_in_memory if held else run_to_fit)(prepare(given, options)))
    save_report(result, html)
    return result


def check_report_target(html: AnyPath | None, paths: Sequence[AnyPath], options: Options) -> None:
    if html is not None:
        check_targets([Path(checked_path("html", html))], paths, options)


def save_report(result: Result, html: AnyPath | None) -> None:
    if html is not None:
        from compliance.outputs import html_report

        with saving(Path(html)) as stream:
            html_report.write(result, stream)
