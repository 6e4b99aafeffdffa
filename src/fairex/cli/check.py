"""`fairex check`."""

from pathlib import Path
from typing import Annotated

import typer

from fairex.cli.options import AsJson, ConsortiumFile, Continuous, PartnersFile, noted
from fairex.cli.output import json_number, money, say, show_json, show_table

_MOST_ROWS = 200


def check(
    file: ConsortiumFile,
    profile: Annotated[
        Path, typer.Argument(metavar="PROFILE", help="A table with the columns name and quota.")
    ],
    continuous: Continuous = False,
    partners: PartnersFile = None,
    as_json: AsJson = False,
) -> None:
    """Say whether any member would rather bring another amount. Exits with 1 if one would."""
    from fairex.consortium.load import load_consortium
    from fairex.consortium.profile import read_profile
    from fairex.game.check import ROUNDING, check_amounts
    from fairex.offers import game_of

    game = game_of(noted(load_consortium(file, partners)), whole=not continuous)
    verdict = check_amounts(game, read_profile(profile, game), ROUNDING)
    moves = verdict.deviations
    if as_json:
        listed = [vars(move) | {"gain": json_number(move.gain)} for move in moves]
        show_json({"equilibrium": verdict.ok, "deviations": listed})
    elif verdict.ok:
        say("This is an equilibrium: no member gains by bringing more or less.")
    else:
        say(f"This is not an equilibrium: {len(moves):,} of {len(game):,} members would move.")
        rows = [(move.name, move.quota, move.best, money(move.gain)) for move in moves[:_MOST_ROWS]]
        show_table(["Member", "Quota", "Would bring", "Gain"], rows)
        if len(moves) > _MOST_ROWS:
            say(f"... and {len(moves) - _MOST_ROWS:,} more. --json gives them all.")
    raise typer.Exit(0 if verdict.ok else 1)
