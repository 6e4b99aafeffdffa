"""`fairex verify`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fairex.cli.options import (
    AsJson,
    Dates,
    DecimalMark,
    Encoding,
    HeaderRow,
    Rename,
    Separator,
    Sheet,
    reading_from,
    terms_from,
)
from fairex.cli.output import say, show_json, show_table, warn
from fairex.cli.progress import progress_bar
from fairex.errors import InputError

if TYPE_CHECKING:
    from fairex.exchange.verify import Verification

_MOST_FAILURES = 20


def verify(
    folders: Annotated[
        list[Path], typer.Argument(metavar="FOLDER...", help="Members' folders, or a round's folder.")
    ],
    signer: Annotated[
        str | None, typer.Option(metavar="FINGERPRINT", help="The coordinator's key, which must have signed.")
    ] = None,
    terms: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The agreed terms, which the round must have kept.")
    ] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The member's own file, to check what it gave.")
    ] = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    separator: Separator = None,
    header_row: HeaderRow = None,
    dates: Dates = None,
    decimal: DecimalMark = None,
    rename: Rename = None,
    as_json: AsJson = False,
) -> None:
    """Check members' folders against their receipts, and against each other."""
    from fairex.consortium.load import DataFile
    from fairex.exchange import verify as checking

    reading = reading_from(sheet, encoding, separator, header_row, dates, decimal, rename)
    if data is None and reading.model_dump(exclude_defaults=True):
        raise InputError("the reading flags are for the file in --data. Name that file, or leave them out.")
    agreed = terms_from(terms)[0] if terms else None
    with progress_bar() as progress:
        own = DataFile(data, reading) if data else None
        found = checking.verify(folders, signer=signer, terms=agreed, data=own, progress=progress)
    if as_json:
        show_json(found.to_dict())
    else:
        _show(found, terms, data)
    if found.signer and not found.signer_checked:
        warn(
            "fairex has not checked who signed, and anyone can make a key. Ask the coordinator for its "
            "fingerprint, and give that as --signer."
        )
    raise typer.Exit(0 if found.ok else 1)


def _show(found: "Verification", terms: Path | None, data: Path | None) -> None:
    rows = [
        [each.member or each.folder, each.partners, each.received, "FAILED" if each.failures else "ok"]
        for each in found.folders
    ]
    show_table(["Member", "Partners", "Received", "Result"], rows)
    say()
    failures = found.failures
    for failure in failures[:_MOST_FAILURES]:
        say(failure)
    if len(failures) > _MOST_FAILURES:
        say(f"... and {len(failures) - _MOST_FAILURES:,} more, which --json lists.")
    if found.ok:
        say("Verified: the files are as signed, and each partner gave as many records as it received.")
        if found.pairs:
            say(f"Pairs of partners compared: {found.pairs:,}. What one gave is what the other received.")
        elif len(found.folders) > 1:
            say("The folders are of one round, but no two of them swapped, so none could vouch for another.")
        if data:
            say(
                f"Every usable record of {data} was taken in, and what was given is the rows that sent.csv lists."
            )
        say(f"The columns that were swapped: {', '.join(found.columns or ['none'])}")
        say(
            f"The round kept the terms in {terms}."
            if terms
            else "Add --terms to check those against the terms."
        )
        say(f"Signer{', as you expected' if found.signer_checked else ''}: {found.signer}")
