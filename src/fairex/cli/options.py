"""Arguments that several commands take, and the guard on files that they write."""

import csv
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fairex.cli.output import warn
from fairex.errors import InputError, quoted, within
from fairex.tables.drafts import whole_file

if TYPE_CHECKING:
    from fairex.consortium.load import Consortium
    from fairex.consortium.terms import Terms
    from fairex.tables.reading import Reading

_NOT_CSV = frozenset({".gz", ".json", ".jsonl", ".parquet", ".tsv", ".xls", ".xlsx", ".zip"})


class Repeats(StrEnum):
    merge = "merge"
    keep = "keep"


ConsortiumFile = Annotated[
    Path,
    typer.Argument(metavar="FILE", help="The consortium file, or a table of members.", show_default=False),
]
Continuous = Annotated[bool, typer.Option("--continuous", help="Allow fractions of a record.")]
PartnersFile = Annotated[
    Path | None, typer.Option("--partners", metavar="FILE", help="A table or edge list of who is partnered.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]

TermsFile = Annotated[
    Path | None, typer.Option("--terms", metavar="FILE", help="Take the rules from this file.")
]
Columns = Annotated[
    list[str] | None,
    typer.Option("--columns", metavar="A,B", help="The columns to share. Default: all but the key."),
]
Key = Annotated[
    list[str] | None,
    typer.Option("--key", metavar="A,B", help="The columns that tell one record from another."),
]
RepeatsRule = Annotated[
    Repeats | None, typer.Option("--repeats", help="Without a key: count equal rows once, or each time.")
]

Sheet = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="A workbook's sheet, or its number.")
]
Encoding = Annotated[str | None, typer.Option("--encoding", metavar="NAME", help="Such as windows-1250.")]
Separator = Annotated[str | None, typer.Option("--separator", metavar="MARK", help="What separates cells.")]
HeaderRow = Annotated[
    int | None, typer.Option("--header-row", metavar="N", help="The row that names the columns.")
]
Dates = Annotated[str | None, typer.Option("--dates", metavar="dmy|mdy|ymd", help="The order within a date.")]
DecimalMark = Annotated[str | None, typer.Option("--decimal", metavar=",|.", help="The decimal mark.")]
Rename = Annotated[
    list[str] | None,
    typer.Option("--rename", metavar="OLD=NEW", help="A column that the terms call otherwise."),
]


def reading_from(
    sheet: str | None,
    encoding: str | None,
    separator: str | None,
    header_row: int | None,
    dates: str | None,
    decimal: str | None,
    rename: list[str] | None,
) -> "Reading":
    from fairex.consortium.settings import validated
    from fairex.tables.reading import Reading

    names = {}
    for each in rename or ():
        old, _, new = each.rpartition("=")
        if not old or not new:
            raise InputError(f"--rename cannot be {quoted(each)}. Write it like --rename Alter=age.")
        names[old] = new
    stated = {"sheet": sheet, "encoding": encoding, "separator": separator, "header_row": header_row}
    return validated(Reading, stated | {"dates": dates, "decimal": decimal, "rename": names})


def noted(consortium: "Consortium") -> "Consortium":
    """Warn of what may have been misread in its files. A round does that itself, in its summary."""
    for note in consortium.notes:
        warn(note)
    return consortium


def terms_from(
    path: Path | None,
    columns: list[str] | None = None,
    key: list[str] | None = None,
    repeats: Repeats | None = None,
) -> tuple["Terms", list[Path]]:
    """The terms in a file, or else those that the flags give; and the files that they read or name."""
    from fairex.consortium.load import load_for_terms
    from fairex.consortium.rules import RecordRules
    from fairex.consortium.settings import validated
    from fairex.consortium.terms import Terms

    stated = {
        "columns": names_in(columns, "--columns"),
        "key": names_in(key, "--key"),
        "repeats": repeats and repeats.value,
    }
    rules = {name: value for name, value in stated.items() if value}
    flags = ", ".join(f"--{name}" for name in rules)
    if path and rules:
        raise InputError(f"--terms sets the rules for records, so leave out {flags}, or change {path}.")
    if path:
        consortium = noted(load_for_terms(path))
        return consortium.terms, consortium.inputs
    with within(flags):
        return Terms(records=validated(RecordRules, rules)), []


def names_in(lists: list[str] | None, flag: str) -> list[str]:
    """Each use of the flag is a line of CSV, so a name that holds a comma goes in quotes."""
    lines = "\n".join(lists or []).splitlines()
    names = [name for line in csv.reader(lines, skipinitialspace=True) for name in line]
    if lists and not names:
        # An unset shell variable must not come to mean "share every column".
        raise InputError(f"{flag} is empty. Name the columns, or leave it out.")
    return names


def refuse_overwrite(out: Path | None, inputs: Iterable[Path | None]) -> None:
    if (
        out is not None
        and out.exists()
        and any(path and path.exists() and out.samefile(path) for path in inputs)
    ):
        raise InputError(f"{out}: this is one of the inputs, which are never written to. Name another file.")


def require_csv(out: Path | None) -> None:
    if out and out.suffix.lower() in _NOT_CSV:
        raise InputError(f"{out}: this command writes CSV. Give a name that ends in .csv.")


def write_file(out: Path, contents: bytes) -> None:
    """The file appears whole, or an earlier one stays as it was."""
    with whole_file(out) as file:
        file.write(contents)
