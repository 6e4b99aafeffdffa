"""`fairex exchange`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from fairex.cli.options import AsJson, Columns, Key, RepeatsRule, TermsFile, terms_from
from fairex.cli.run import Cluster, FileFormat, Force, Formats, Out, SigningKey, hold_and_show
from fairex.errors import InputError


def exchange(
    data: Annotated[
        list[Path], typer.Argument(metavar="DATA...", help="One file of records for each member.")
    ],
    out: Out,
    terms: TermsFile = None,
    columns: Columns = None,
    key: Key = None,
    repeats: RepeatsRule = None,
    seed: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="The secret that picks the records a smaller partner gets."),
    ] = None,
    force: Force = False,
    format: FileFormat = Formats.csv,
    signing_key: SigningKey = None,
    cluster: Cluster = None,
    as_json: AsJson = False,
) -> None:
    """Swap records with no consortium file. Each file is a member that offers what it has."""
    from fairex.consortium.load import gather

    if len(data) < 2:
        raise InputError("an exchange needs at least two files, one for each member.")
    if seed == "":
        raise InputError("--seed is empty. Give a long random string, or leave it out.")
    agreed, inputs = terms_from(terms, columns, key, repeats)
    consortium = replace(gather(data, agreed), seed=seed, other_inputs=tuple(inputs))
    hold_and_show(
        consortium, out, force=force, format=format, signing_key=signing_key, cluster=cluster, as_json=as_json
    )
