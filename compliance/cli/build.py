"""`compliance build`"""

from pathlib import Path

import click

import compliance
from compliance.cli.ending import exit_with
from compliance.cli.options import run_options, stored_paths_argument
from compliance.cli.reporting import check_report_files, report, report_options
from compliance.model.options import Options
from compliance.support.text import listed, printable


@click.command("build")
@stored_paths_argument
@click.option("-o", "--output", metavar="DIR", required=True, help="Write the BidSets here.")
@report_options
@run_options()
def command(
    paths: tuple[str, ...],
    output: str,
    format: str,
    write: dict[str, str],
    html: str | None,
    options: Options,
) -> None:
    """Check sheets of submissions, and write them as BidSets.

    It writes a file for each QSE, day and type of bid, and none unless the check passes. It sends
    nothing. Pass resources, obligations and what was sent before with --reference. The options and
    exit codes are those of `compliance check`.

    \b
    Example:
      compliance template -o bids.xlsx
      compliance build bids.xlsx -o out/ --qse QDEMO --submitted-at 2026-07-14T09:30
    """
    check_report_files(write, html, paths, options)
    built = compliance.build(paths, options, output=output, html=html)
    report(built.result, format, write)
    for line in _account(built, Path(output)):
        click.echo(printable(line), err=format != "text")
    exit_with(built.result)


def _account(built: "compliance.Built", folder: Path) -> list[str]:
    """What was written, and which other XML in the folder could be sent by mistake."""
    lines = [f"Default: {each}" for each in built.defaults]
    lines += [f"Wrote {(folder / name).as_posix()}." for name in built.files]
    if len(qses := {name.partition("-")[0] for name in built.files}) > 1:
        lines.append(
            f"These files are for {len(qses)} QSEs. Each must be sent by the QSE in its name."
        )
    lines += ["Nothing was sent."] if built.files else ["Nothing was written."]
    others = sorted(file.name for file in folder.glob("*.xml") if file.name not in built.files)
    if others:
        shown = others[:5] + [f"{len(others) - 5} more"] * (len(others) > 5)
        lines.append(
            f"{folder.as_posix()} also holds XML that this run did not write: {listed(shown)}."
        )
    return lines
