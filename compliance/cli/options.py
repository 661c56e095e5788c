"""The options that the commands share."""

from collections.abc import Callable
from datetime import datetime
from functools import wraps
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from compliance.model.options import FAIL_ON, Options
from compliance.outputs import FORMATS
from compliance.support.text import printable
from compliance.support.threads import cap_threads

Command = Callable[..., None]

paths_argument = click.argument("paths", nargs=-1, required=True, metavar="PATH...")
# May be left to `paths` in the settings file.
stored_paths_argument = click.argument("paths", nargs=-1, metavar="[PATH]...")
format_option = click.option(
    "--format",
    type=click.Choice(list(FORMATS)),
    default="text",
    metavar="FORMAT",
    help=f"What goes to standard output: {', '.join(FORMATS)}.  [default: text]",
)


def _listed(ctx: click.Context, param: click.Parameter, values: tuple[str, ...]) -> list[str]:
    return [part.strip() for value in values for part in value.split(",") if part.strip()]


def _fail_on(ctx: click.Context, param: click.Parameter, values: tuple[str, ...]) -> list[str]:
    # An unset variable in a CI script must not open the gate.
    if not (kinds := _listed(ctx, param, values)):
        raise click.BadParameter(f"name any of {', '.join(FAIL_ON)}.")
    return kinds


Callback = Callable[[click.Context, click.Parameter, list[str]], Any]


def pairs(shape: str, into: Callable[[Any], Any] = dict) -> Callback:
    """Read an option that is given as `a=b`, any number of times."""

    def read(ctx: click.Context, param: click.Parameter, given: list[str]) -> Any:
        split = [pair.partition("=") for pair in given]
        if not all(name and value for name, _, value in split):
            raise click.BadParameter(f"write {shape}.")
        return into((name.strip(), value) for name, _, value in split)

    return read


def _pairs_option(flag: str, name: str, shape: str, help: str) -> Callable[[Command], Command]:
    read = pairs(shape, tuple)
    return click.option(flag, name, metavar=shape, multiple=True, callback=read, help=help)


def date_option(*names: str, **settings: Any) -> Callable[[Command], Command]:
    return click.option(
        *names,
        type=click.DateTime(["%Y-%m-%d"]),
        metavar="DATE",
        callback=lambda ctx, param, moment: moment and moment.date(),
        **settings,
    )


def _time(ctx: click.Context, param: click.Parameter, text: str | None) -> datetime | None:
    if text is None:
        return None
    from compliance.api.settings import sending_time

    try:
        return sending_time(text)
    except ValueError as error:
        raise click.BadParameter(f'"{text}" {error}.') from None


_OPTIONS = {
    "reference": click.option(
        "--reference",
        metavar="PATH",
        multiple=True,
        help="Data that rules may consult, and that is not itself judged.",
    ),
    "qse": click.option("--qse", metavar="NAME", help="The submitter of bare BidSets."),
    "as_of": date_option(
        "--as-of", help="Judge by the rules of this day, not of each record's trade date."
    ),
    "submitted_at": click.option(
        "--submitted-at",
        metavar="TIME",
        callback=_time,
        help="When the batch is sent, for deadlines. Central time, unless it has an offset.",
    ),
    "rules": click.option("--rules", metavar="PATH", multiple=True, help="Add rule files."),
    "builtin_rules": click.option(
        "--builtin-rules/--no-builtin-rules", default=True, help="Use the built-in rules."
    ),
    "select": click.option(
        "--select",
        metavar="ID",
        multiple=True,
        callback=_listed,
        help="Only the rules with this id or prefix.",
    ),
    "ignore": click.option(
        "--ignore",
        metavar="ID",
        multiple=True,
        callback=_listed,
        help="Leave out the rules with this id or prefix.",
    ),
    "settings": click.option(
        "--set",
        "settings",
        metavar="NAME=VALUE",
        multiple=True,
        callback=pairs("NAME=VALUE, such as offer_cap=2000"),
        help="Override a parameter. A bare number takes its unit.",
    ),
    "only": _pairs_option("--only", "only", "qse|resource=NAME", "Report on these alone."),
    "date_from": date_option("--from", "date_from", help="Report from this trade date on."),
    "date_to": date_option("--to", "date_to", help="Report up to and including this trade date."),
    "tables": _pairs_option("--table", "tables", "NAME=PATH", "Read this file as that table."),
    "headings": _pairs_option(
        "--heading", "headings", "THEIRS=COLUMN", "Read a heading as that column."
    ),
    "decimal_mark": click.option(
        "--decimal-mark", type=click.Choice([".", ","]), help="The decimal mark in tables."
    ),
    "date_order": click.option(
        "--date-order", type=click.Choice(["mdy", "dmy"]), help="How tables write 03/04/2026."
    ),
    "time_zone": click.option(
        "--time-zone",
        metavar="NAME",
        help="Of times in tables that have no offset.  [default: Central]",
    ),
    "schemas": click.option("--schemas", metavar="DIR", help="Use this folder of ERCOT's XSDs."),
    "fail_on": click.option(
        "--fail-on",
        metavar="LIST",
        multiple=True,
        default=Options.fail_on,
        callback=_fail_on,
        help="Any of error, warning, undecided, skipped, idle.  [default: error,undecided]",
    ),
    "waivers": click.option("--waivers", metavar="FILE", help="A TOML file of accepted findings."),
    "jobs": click.option(
        "--jobs",
        type=click.IntRange(1),
        metavar="N",
        help="The most threads or processes to work with.  [default: the usable cores]",
    ),
    "scheduler": click.option("--scheduler", metavar="ADDRESS", help="A Dask cluster to work on."),
}

_CONFIG = [
    click.option("--no-config", is_flag=True, help="Use no settings file."),
    click.option(
        "--config",
        metavar="FILE",
        help="The settings file.  [default: the nearest compliance.toml]",
    ),
]


def _with_settings(arguments: dict[str, Any]) -> dict[str, Any]:
    """A command's arguments, with the settings file's values for those that were not given."""
    from compliance.api.settings import find_settings, merged, read_settings

    ctx = click.get_current_context()
    named, none = arguments.pop("config"), arguments.pop("no_config")
    if none and named is not None:
        raise click.UsageError("Give --config or --no-config, not both.")
    file = None if none else find_settings() if named is None else Path(named)
    if file is None:
        return arguments
    stored = {name: value for name, value in read_settings(file).items() if name in arguments}
    if "fail_on" not in arguments:  # the stored format is that of findings, not of tables
        stored.pop("format", None)
    if named is None:  # a file that the user did not name can change the verdict
        click.echo(printable(f"Using the settings in {file.as_posix()}."), err=True)
    given = {
        name: value
        for name, value in arguments.items()
        if ctx.get_parameter_source(name) is ParameterSource.COMMANDLINE and value != ()
    }
    return arguments | merged(stored, given)


def run_options(*, without: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Add the shared options to a command, which receives them as `options`."""
    names = [name for name in _OPTIONS if name not in without]

    def decorate(function: Command) -> Command:
        @wraps(function)
        def command(**arguments: Any) -> None:
            arguments = _with_settings(arguments)
            if arguments.get("paths") in ((), []) and not arguments.get("tables"):
                raise click.UsageError("Give a PATH, or set `paths` in compliance.toml.")
            options = Options(**{name: arguments.pop(name) for name in names})
            cap_threads(options.jobs)
            function(options=options, **arguments)

        decorated: Command = command
        for option in [*_CONFIG, *(_OPTIONS[name] for name in reversed(names))]:
            decorated = option(decorated)
        return decorated

    return decorate
