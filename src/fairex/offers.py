"""The game of a consortium whose members may simply offer what their files hold."""

from collections.abc import Sequence

from fairex.consortium.load import Consortium
from fairex.game.model import Game


def game_of(consortium: Consortium, whole: bool = True) -> Game:
    return consortium.game(offers_of(consortium, consortium.undecided), whole)


def offers_of(consortium: Consortium, names: Sequence[str]) -> dict[str, int]:
    """Read the files of those among `names` that state no needs, and of no others."""
    undecided = set(consortium.undecided)
    offering = [name for name in names if name in undecided and name in consortium.files]
    if not offering:
        return {}
    from fairex.rounds import count_usable

    return count_usable(consortium, offering)
