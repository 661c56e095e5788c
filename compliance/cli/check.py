"""`compliance check`"""

import click

import compliance
from compliance.cli.ending import exit_with
from compliance.cli.options import run_options, stored_paths_argument
from compliance.cli.reporting import check_report_files, report, report_options
from compliance.model.options import Options


@click.command("check")
@stored_paths_argument
@report_options
@run_options()
def command(
    paths: tuple[str, ...], format: str, write: dict[str, str], html: str | None, options: Options
) -> None:
    """Gate a batch of submissions.

    A PATH is a file, a folder or a zip. Pass data that is only to be consulted with --reference.
    Options and paths can also stand in compliance.toml; the command line wins.

    \b
    Exit code:
      0  nothing in --fail-on was found
      1  something was
      2  the run could not be done

    \b
    Examples:
      Check a folder of BidSets against the QSE's obligations:
        compliance check batch/ --reference obligations.csv
      Check deadlines too, and fail if a rule lacks its data:
        compliance check batch/ --submitted-at 2026-07-14T09:30 \\
            --fail-on error,undecided,skipped
      Only the rules on AS offers, under a lower cap:
        compliance check batch/ --select as-offer --set offer_cap=2000
      In CI, with accepted findings, a test report and a page to hand on:
        compliance check batch/ --waivers waivers.toml \\
            --write junit=junit.xml --html report.html
    """
    check_report_files(write, html, paths, options)
    result = compliance.check(paths, options, html=html)
    report(result, format, write)
    exit_with(result)
