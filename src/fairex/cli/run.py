"""`fairex run`, and what `fairex exchange` has in common with it."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fairex.cli.options import AsJson, ConsortiumFile
from fairex.cli.progress import progress_bar
from fairex.cli.round_view import show_round

if TYPE_CHECKING:
    from fairex.consortium.load import Consortium


class Formats(StrEnum):
    csv = "csv"
    parquet = "parquet"


Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write.", show_default=False)]
Force = Annotated[bool, typer.Option("--force", help="Replace DIR if it holds an earlier round.")]
FileFormat = Annotated[
    Formats, typer.Option("--format", help="The format of the records that members receive.")
]
SigningKey = Annotated[
    Path | None,
    typer.Option("--signing-key", metavar="FILE", help="Sign the receipts with this Ed25519 key (PEM)."),
]
Cluster = Annotated[
    str | None,
    typer.Option("--cluster", metavar="ADDRESS", help="Run on this Dask scheduler, over a shared disk."),
]


def run(
    file: ConsortiumFile,
    out: Out,
    force: Force = False,
    format: FileFormat = Formats.csv,
    signing_key: SigningKey = None,
    cluster: Cluster = None,
    as_json: AsJson = False,
) -> None:
    """Find each member's quota, check it, and swap the records."""
    from fairex.consortium.load import load_consortium

    hold_and_show(
        load_consortium(file),
        out,
        force=force,
        format=format,
        signing_key=signing_key,
        cluster=cluster,
        as_json=as_json,
    )


def hold_and_show(
    consortium: "Consortium",
    out: Path,
    *,
    force: bool,
    format: Formats,
    signing_key: Path | None,
    cluster: str | None,
    as_json: bool,
) -> None:
    from fairex.rounds import hold

    with progress_bar() as progress:
        summary = hold(
            consortium,
            out,
            force=force,
            format=format.value,
            signing_key=signing_key,
            cluster=cluster,
            progress=progress,
        )
    show_round(summary, out, as_json=as_json)
