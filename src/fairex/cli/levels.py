"""`fairex levels`."""

import json
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fairex.cli import options
from fairex.cli.output import say, show_json, show_table
from fairex.errors import InputError, within
from fairex.game.numbers import exact

if TYPE_CHECKING:
    from fairex.consortium.load import Consortium

_MOST_PARTNERS = 10_000
_REVEALS = (
    "It holds no cost and no benefit. It does reveal your benefit relative to your cost: at each of these totals, "
    "one more record is worth 1/K of what a record costs you. Whoever can guess your cost can estimate the rest. "
    "Your holdings and capacity are in it as they are."
)
_HONESTY = (
    'Honesty is your best move under "strict" or "threshold" enforcement. Ask for less, and your partners give you '
    "less, since each gives only as much as you bring. Ask for more, and you must bring records that cost you more "
    'than they return. Under "open" there is no such assurance.'
)


def levels(
    file: options.ConsortiumFile,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the report here, not to the screen.")
    ] = None,
    member: Annotated[
        str | None, typer.Option(metavar="NAME", help="Whose report, if FILE has several.")
    ] = None,
    partners: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=_MOST_PARTNERS, help="How many partners you will have."),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Write a member's report: how many records it wants, without its cost or benefit."""
    from fairex.consortium.load import load_consortium
    from fairex.consortium.reports import report_of
    from fairex.offers import offers_of

    consortium = options.noted(load_consortium(file))
    options.refuse_overwrite(out, consortium.inputs)
    with within(file):
        name, partners = _who(consortium, member, partners)
    stated = consortium.member(name, offers_of(consortium, [name]))
    with within(f"{file}: member {name!r}"):
        report = report_of(name, stated, partners)
    if out:
        options.write_file(out, f"{json.dumps(report, ensure_ascii=False)}\n".encode())
    if as_json or not out:
        show_json(report)
    else:
        _explain(report, out)


def _who(consortium: "Consortium", member: str | None, partners: int | None) -> tuple[str, int]:
    names = consortium.roster.names
    if member is None and len(names) > 1:
        raise InputError(f"it has {len(names):,} members. Say whose report to write with --member NAME.")
    name = names[0 if member is None else names.match(member)]
    if partners is None and len(names) == 1:
        raise InputError("it has only this member. Say how many partners it will have with --partners N.")
    listed = len(consortium.terms.partners_of(name))
    if partners is not None and partners < listed:
        raise InputError(
            f"--partners {partners} is too few: {name!r} has {listed:,}. Give that, or leave it out."
        )
    return name, listed if partners is None else partners


def _explain(report: dict[str, Any], out: Path) -> None:
    wanted, most = report.get("levels") or report["whole_levels"], report["partners"]
    say(f"Wrote {out}, the report of {report['member']} for up to {most:,} partners. It says:\n")
    shown = sorted({count for count in (0, 1, 2, 3, 5, 10, 20, 50, 100, 1000, most) if count <= most})
    rows = [(str(count), count + 1, round(exact(wanted[count], "level"))) for count in shown]
    show_table(["Partners that match you", "Each record brings (K)", "Total you want"], rows)
    for paragraph in (_REVEALS, _HONESTY):
        say(f"\n{textwrap.fill(paragraph, 100)}")
