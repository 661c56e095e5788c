"""The command line: thin commands over the Python API, one to a module."""

import atexit
import gc
import io
import os
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import click

from compliance import __version__
from compliance.cli.arguments import read_arguments
from compliance.support.errors import ComplianceError
from compliance.support.process import keep_freed_memory, own_the_process
from compliance.support.text import printable

# In the order of the help. A name is a command once there is a module of that name.
_COMMANDS = (
    *("check", "build", "template", "serve"),
    *("audit", "compare", "compute", "clear", "baseline"),
    *("rules", "lsp"),
)
CANNOT_RUN, INTERRUPTED, PIPE_CLOSED = 2, 130, 141


class _Commands(click.Group):
    """Each command is `command` in the module of its name, imported when it is used."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for name in _COMMANDS if find_spec(f"{__name__}.{name}")]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = import_module(f"{__name__}.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except KeyboardInterrupt:  # click would exit with 1, which means a failed batch
            click.echo("Interrupted. The run was not finished.", err=True)
            ctx.exit(INTERRUPTED)
        except BrokenPipeError:
            _drop_output()
            ctx.exit(PIPE_CLOSED)
        except ComplianceError as error:
            _show_error(error)
            ctx.exit(CANNOT_RUN)


def _show_error(error: ComplianceError) -> None:
    click.echo("\n".join(map(printable, str(error).split("\n"))), err=True)


def _drop_output() -> None:
    """Python flushes standard output as it exits, and would complain again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@click.group(cls=_Commands, name="compliance")
@click.version_option(__version__, prog_name="compliance")
def cli() -> None:
    """Check ERCOT submissions and market data against the market's rules.

    \b
    Examples:
      compliance check batch/                      gate submissions before they are sent
      compliance audit archive/ -o audit/          audit history, and write a report
      compliance rules show saa-ecrs-manual-share  read a rule and its citation
    """


def main() -> None:
    atexit.register(gc.freeze)  # it is not worth searching for cycles on the way out
    sys.setswitchinterval(0.0005)  # a thread back from lxml or Polars would wait 5 ms for its turn
    os.environ["PYTHONSAFEPATH"] = "1"  # no child process imports from the working folder
    own_the_process()
    keep_freed_memory()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        cli(read_arguments(), prog_name="compliance")
    except SystemExit:
        raise
    except ComplianceError as error:
        _show_error(error)
        sys.exit(CANNOT_RUN)
    except BaseException as error:  # a panic in Polars is no Exception
        if os.environ.get("COMPLIANCE_DEBUG"):
            raise
        click.echo(printable(f"The run could not be done: {_cause(error)}"), err=True)
        _drop_output()
        sys.exit(CANNOT_RUN)


def _cause(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return (
            "there is not enough memory. `compliance audit` needs less: it takes a day at a time."
        )
    if isinstance(error, OSError):
        return f"{error}."
    return (
        f"{type(error).__name__}: {str(error)[:300]}. This is a fault of the program; "
        "set COMPLIANCE_DEBUG=1 to see where."
    )
