"""A table of `name, quota`."""

from pathlib import Path

from fairex.errors import InputError, within
from fairex.game.model import Game
from fairex.game.names import Array, PlacedError
from fairex.game.profiles import arranged
from fairex.tables import read_table

_REMEDY = "A profile has the columns name and quota, as `fairex solve --out` writes them."


def read_profile(path: Path, game: Game) -> Array:
    """Each member's amount, in the order of the game. Other columns are passed over."""
    table = read_table(path, expect=("name", "quota"), numbers=("quota",))
    names, quotas = (table.column(table.require(column, _REMEDY)) for column in ("name", "quota"))
    try:
        places = game._names.match_all(names)
    except PlacedError as error:
        problem = f"{path}: row {table.rows[error.position]}: {error}"
        raise InputError(" ".join([problem, *table.doubts])) from None
    with within(path):
        return arranged(game, places, quotas)
