"""`fairex study`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fairex.cli.options import (
    AsJson,
    ConsortiumFile,
    Continuous,
    PartnersFile,
    noted,
    refuse_overwrite,
    write_file,
)
from fairex.cli.output import say, show_json, show_table
from fairex.errors import within

if TYPE_CHECKING:
    from fairex.consortium.load import Consortium
    from fairex.game.partners import Places
    from fairex.study.result import Study


def study(
    file: ConsortiumFile,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Write the study as one HTML page.")
    ] = None,
    continuous: Continuous = False,
    partners: PartnersFile = None,
    as_json: AsJson = False,
) -> None:
    """Compare fair exchange with the alternatives, and search for lies that pay."""
    from fairex.consortium.load import load_consortium
    from fairex.offers import game_of
    from fairex.study.result import refuse_too_many, run_study

    consortium = noted(load_consortium(file, partners))
    refuse_overwrite(out, consortium.inputs)
    with within(file):
        refuse_too_many(len(consortium.roster.names))
    game = game_of(consortium, whole=not continuous)
    with within(file):
        found = run_study(game, barred=_barred(consortium))
    settings = consortium.settings
    if out:
        from fairex.pages.study import study_page

        write_file(out, study_page(found, settings.name, settings.enforcement))
    if as_json:
        show_json(found.to_dict())
        return
    if settings.name:
        say(settings.name)
    _show(found)
    say(f"Wrote {out}" if out else "For charts and each member's figures, add --out study.html.")


def _barred(consortium: "Consortium") -> "Places | None":
    """The pairs that only their bar keeps apart."""
    import numpy as np

    from fairex.game.partners import Places

    barred, listed = consortium.barred, consortium.partners
    if barred is None or listed is None:
        return barred
    links = np.concatenate([listed.first << 32 | listed.second, listed.second << 32 | listed.first])
    among = np.isin(barred.first << 32 | barred.second, links)
    return Places(barred.first[among], barred.second[among])


def _show(found: "Study") -> None:
    from fairex.pages import study_words as words
    from fairex.pages.rendering import figure

    say(words.answer(found))
    say()
    rows = words.rule_rows(found)
    show_table(
        words.RULE_HEADER, ([title, *(None if n is None else figure(n) for n in row)] for title, *row in rows)
    )
    say()
    courses = (words.course(key, found) for key in found.dynamics)
    for line in (*words.caveats(found), *words.lying(found), *courses, *found.notes.values()):
        say(line)
