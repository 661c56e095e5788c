"""Audit an archive."""

from dataclasses import replace
from pathlib import Path
from typing import TextIO

from compliance import outputs
from compliance.api import Paths, checked_options, checked_path, path_list
from compliance.archive.folder import FINDINGS, REPORT, RESULT, OutputFolder
from compliance.archive.progress import Progress
from compliance.archive.run import Audit
from compliance.model.options import AnyPath, Options
from compliance.model.result import Result
from compliance.outputs import csv_findings, html_report
from compliance.pipeline.run import finish, prepare
from compliance.support.saving import saving
from compliance.support.toml_file import TomlFile
from compliance.waivers.file import read_waivers


def audit(
    paths: Paths,
    options: Options | None = None,
    *,
    output: AnyPath,
    reference: Paths = (),
    progress: TextIO | None = None,
) -> Result:
    """Audit files, folders or zips, and write report.html, result.json and findings.csv.

    Work that an earlier audit left in `output` is reused. The result reads its findings and tables
    from there, so it lasts until the next audit into that folder. `progress` is where to show it,
    such as `sys.stderr`. Raises `ComplianceError` when the run cannot be done.
    """
    given, options = path_list(paths), checked_options(options, reference)
    folder = OutputFolder(Path(checked_path("output", output)))
    run = prepare(given, options)
    if options.waivers is not None:
        read_waivers(TomlFile(Path(options.waivers)))  # a mistake should not wait for the end
    files = [file for file in run.files if not folder.holds(file.path)]
    work = Audit(replace(run, files=files), Progress(progress))
    with folder.opened():
        result = finish(work.run(folder.store, folder.lock))
        work.tidy(folder.store)
        with folder.publishing() as draft:
            with saving(draft / RESULT) as stream:
                outputs.write(result, "json", stream)
            csv_findings.save(result, draft / FINDINGS)
            with saving(draft / REPORT) as stream:
                html_report.write(result, stream, findings_csv=FINDINGS)
    return result
