"""Arguments that several commands take, and the guard on files that they write."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from fairex.errors import InputError

ConsortiumFile = Annotated[
    Path,
    typer.Argument(metavar="FILE", help="The consortium file, or a table of members.", show_default=False),
]
Continuous = Annotated[bool, typer.Option("--continuous", help="Allow fractions of a record.")]
PartnersFile = Annotated[
    Path | None, typer.Option("--partners", metavar="FILE", help="A table or edge list of who is partnered.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def refuse_overwrite(out: Path | None, inputs: Iterable[Path | None]) -> None:
    if (
        out is not None
        and out.exists()
        and any(path and path.exists() and out.samefile(path) for path in inputs)
    ):
        raise InputError(f"{out}: this is one of the inputs, which are never written to. Name another file.")
