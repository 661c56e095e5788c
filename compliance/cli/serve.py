"""`compliance serve`"""

import codecs
import os
from dataclasses import replace
from pathlib import Path

import click

from compliance.cli.options import run_options
from compliance.model.options import Options
from compliance.support.errors import InputError
from compliance.support.extras import require_extra


@click.command("serve")
# Not `paths`: those in compliance.toml are a batch, which is no reference data.
@click.argument("consulted", nargs=-1, metavar="[PATH]...")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    metavar="N",
    help="The port. With 0, any free one.  [default: 8000]",
)
@click.option(
    "--host",
    default="127.0.0.1",
    metavar="ADDRESS",
    help="The address to listen on. Any but loopback needs a token.  [default: 127.0.0.1]",
)
@click.option(
    "--allow-host",
    metavar="NAME",
    multiple=True,
    help="Another name by which clients reach the service. It needs a token.",
)
@click.option(
    "--token-file", metavar="FILE", help="A file that holds the token.  [default: COMPLIANCE_TOKEN]"
)
@click.option("--tls-cert", metavar="FILE", help="Serve HTTPS with this PEM certificate.")
@click.option("--tls-key", metavar="FILE", help="Its key, if that is in another file.")
@run_options(without=("scheduler",))
def command(
    consulted: tuple[str, ...],
    port: int,
    host: str,
    allow_host: tuple[str, ...],
    token_file: str | None,
    tls_cert: str | None,
    tls_key: str | None,
    options: Options,
) -> None:
    """Run the gate as a local page and HTTP service.

    A PATH is reference data, such as obligations, and is checked with every upload. Uploads are
    held in memory and never saved. This needs the `serve` extra. Ctrl-C stops it.

    \b
    Example:
      compliance serve obligations.csv resources.csv --port 8000
      curl -F file=@bids.xml http://127.0.0.1:8000/check
    """
    require_extra("serve", "The service", "starlette", "uvicorn", "python_multipart")
    from compliance.service.access import Access
    from compliance.service.gate import Gate
    from compliance.service.listen import Certificate, serve

    if tls_key and not tls_cert:
        raise click.UsageError("--tls-key needs --tls-cert.")
    access = Access(host, allow_host, _read_token(token_file))

    def announce(address: str) -> None:
        if not (access.is_private or tls_cert):
            warning = "Bids and the token cross the network unencrypted, unless a proxy adds TLS."
            click.echo(f"{warning} To encrypt them, pass --tls-cert.", err=True)
        click.echo(f"Serving at {address} (Ctrl-C stops it)")

    # The files that --table names are on this machine too, so none of them is an upload.
    reference = (*map(str, options.reference), *consulted, *(p for _, p in options.tables))
    certificate = Certificate(tls_cert, tls_key) if tls_cert else None
    try:
        serve(Gate(reference, replace(options, reference=())), access, port, certificate, announce)
    except KeyboardInterrupt:  # the usual way to end, so no failure
        click.echo("Stopped.", err=True)


def _read_token(file: str | None) -> str | None:
    """It is never an argument, because other users of a machine can see those."""
    if file is None:
        return os.environ.get("COMPLIANCE_TOKEN")
    try:
        data = Path(file).read_bytes()
    except OSError as error:
        raise InputError(file, None, f"It cannot be read: {error.strerror}.") from None
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))  # as PowerShell's > saves
    return data.decode("utf-16" if is_wide else "utf-8-sig", "replace").strip()
