"""`fairex run`, and what `fairex exchange` has in common with it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fairex.cli.options import AsJson, ConsortiumFile
from fairex.cli.progress import progress_bar
from fairex.cli.round_view import show_round

if TYPE_CHECKING:
    from fairex.consortium.load import Consortium

Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write.", show_default=False)]
Force = Annotated[bool, typer.Option("--force", help="Replace DIR if it holds an earlier round.")]


def run(file: ConsortiumFile, out: Out, force: Force = False, as_json: AsJson = False) -> None:
    """Find each member's quota, check it, and swap the records."""
    from fairex.consortium.load import load_consortium

    hold_and_show(load_consortium(file), out, force=force, as_json=as_json)


def hold_and_show(consortium: "Consortium", out: Path, *, force: bool, as_json: bool) -> None:
    from fairex.rounds import hold

    with progress_bar() as progress:
        summary = hold(consortium, out, force=force, progress=progress)
    show_round(summary, out, as_json=as_json)
