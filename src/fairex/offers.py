"""The game of a consortium whose members may simply offer what their files hold."""

from fairex.consortium.load import Consortium
from fairex.game.model import Game


def game_of(consortium: Consortium, whole: bool = True) -> Game:
    """Read the files of the members that state no needs, and of no others."""
    offering = [name for name in consortium.undecided if name in consortium.files]
    if not offering:
        return consortium.game(whole=whole)
    from fairex.rounds import count_usable

    return consortium.game(count_usable(consortium, offering), whole)
