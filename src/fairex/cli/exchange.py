"""`fairex exchange`."""

import csv
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fairex.cli.options import AsJson
from fairex.cli.run import Cluster, FileFormat, Force, Formats, Out, SigningKey, hold_and_show
from fairex.errors import InputError, within

if TYPE_CHECKING:
    from fairex.consortium.terms import Terms


class Repeats(StrEnum):
    merge = "merge"
    keep = "keep"


def exchange(
    data: Annotated[
        list[Path], typer.Argument(metavar="DATA...", help="One file of records for each member.")
    ],
    out: Out,
    terms: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Take the rules and partners from this file.")
    ] = None,
    columns: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="The columns to share. Default: all but the key.")
    ] = None,
    key: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="The columns that tell one record from another.")
    ] = None,
    repeats: Annotated[
        Repeats | None, typer.Option(help="Without a key: count equal rows once, or each time.")
    ] = None,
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
    flags = {
        "columns": _names(columns, "--columns"),
        "key": _names(key, "--key"),
        "repeats": repeats and repeats.value,
    }
    consortium = gather(data, _terms(terms, {name: value for name, value in flags.items() if value}))
    consortium = replace(consortium, seed=seed, other_inputs=(terms,) if terms else ())
    hold_and_show(
        consortium, out, force=force, format=format, signing_key=signing_key, cluster=cluster, as_json=as_json
    )


def _names(lists: list[str] | None, flag: str) -> list[str]:
    """Each use of the flag is a line of CSV, so a name that holds a comma goes in quotes."""
    names = [
        name
        for line in csv.reader("\n".join(lists or []).splitlines(), skipinitialspace=True)
        for name in line
    ]
    if lists and not names:
        # An unset shell variable must not come to mean "share every column".
        raise InputError(f"{flag} is empty. Name the columns, or leave it out.")
    return names


def _terms(path: Path | None, rules: dict[str, object]) -> "Terms":
    from fairex.consortium.load import load_terms
    from fairex.consortium.rules import RecordRules
    from fairex.consortium.settings import validated
    from fairex.consortium.terms import Terms

    flags = ", ".join(f"--{name}" for name in rules)
    if path and rules:
        raise InputError(f"--terms sets the rules for records, so leave out {flags}, or change {path}.")
    if path:
        return load_terms(path)
    with within(flags):
        return Terms(records=validated(RecordRules, rules))
