"""The `fairex` command: one thin module per command, each importing what is heavy only when it runs."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

from fairex._version import __version__
from fairex.cli.check import check
from fairex.cli.exchange import exchange
from fairex.cli.fit import fit
from fairex.cli.init import init
from fairex.cli.levels import levels
from fairex.cli.output import complain
from fairex.cli.round import app as round_app
from fairex.cli.run import run
from fairex.cli.serve import serve
from fairex.cli.solve import solve
from fairex.cli.study import study
from fairex.cli.terms import terms
from fairex.cli.validate import validate
from fairex.cli.verify import verify
from fairex.errors import FairexError, ShortError

app = typer.Typer(
    name="fairex",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog="New here? Try: fairex init demo && fairex run demo/consortium.toml --out demo/round",
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"fairex {__version__}")
        raise typer.Exit


@app.callback()
def _fairex(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Fair data exchange: each pair of partners swaps as many records as the smaller of them brings."""


app.command()(run)
app.command()(exchange)
app.command()(verify)
app.command()(solve)
app.command()(check)
app.command()(study)
app.command()(terms)
app.command()(validate)
app.command()(fit)
app.command()(levels)
app.command()(init)
app.command()(serve)
app.add_typer(round_app, name="round")


def main() -> None:
    """Exit 0 when done, 1 when the answer is no, and 2 for bad input."""
    # Polars' allocator otherwise hands each batch's memory back, and no thread reuses what another freed.
    os.environ.setdefault("_RJEM_MALLOC_CONF", "narenas:1,dirty_decay_ms:5000")
    # A thread that returns from Polars would otherwise wait 5 ms for one that is hashing records.
    sys.setswitchinterval(0.0002)
    # Imports make many objects and no garbage.
    gc.set_threshold(100_000)
    # Python would otherwise search them all for garbage as it exits.
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="fairex")
    except FairexError as error:
        complain(str(error))
        sys.exit(1 if isinstance(error, ShortError) else 2)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        complain(f"{place}{error.strerror or error}. Check the path, its permissions and the free space.")
        sys.exit(2)
