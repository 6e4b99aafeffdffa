"""A user's amounts by name, as an array in the order of a game's members."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fairex.errors import InputError, quoted, within
from fairex.game.limits import largest_total
from fairex.game.model import Game
from fairex.game.names import Array, ByName
from fairex.game.numbers import Exact, amount, as_float, shown


def amounts_of(game: Game, profile: Mapping[Any, Any]) -> Array:
    """Every member's amount: exact numbers for a small game, and floats for a large one."""
    if isinstance(profile, ByName) and profile._names is game._names and profile._array is not None:
        return arranged(game, np.arange(len(game)), profile._array)
    return arranged(game, *places_and_values(game, profile))


def places_and_values(game: Game, profile: Mapping[Any, Any]) -> tuple[Array, list[Any]]:
    if not hasattr(profile, "items"):
        raise InputError(
            'a profile must map names to amounts. Write it like {"A": 3, "B": 5}, or plan.quota.'
        )
    pairs = list(profile.items())
    return game._names.match_all([name for name, _ in pairs]), [value for _, value in pairs]


def arranged(game: Game, places: Array, values: Any) -> Array:
    """The amounts `values` of the members at `places`, checked, and put in the game's order."""
    require_once(game, places, np.arange(len(game)))
    if game._large:
        from fairex.game.columns import floats_of

        read = floats_of(values)
        fine = (read >= 0) & (
            read <= np.minimum(game._packed.capacity[places], float(largest_total(game.whole)))
        )
        for position in np.flatnonzero(~fine | (game.whole & (read != np.floor(read)))).tolist():
            read[position] = amount_at(game, places[position], values[position])
    else:
        read = np.array([amount_at(game, *each) for each in zip(places, values, strict=True)], dtype=object)
    amounts = np.empty_like(read)
    amounts[places] = read
    return amounts


def require_once(game: Game, places: Array, needed: Array) -> None:
    counts = np.bincount(places, minlength=len(game))
    if (twice := np.flatnonzero(counts > 1)).size:
        raise InputError(f"member {quoted(game._names[twice[0]])} has two quotas. Keep one.")
    if (absent := needed[counts[needed] == 0]).size:
        others = f" and {len(absent) - 1:,} more" if len(absent) > 1 else ""
        raise InputError(
            f"there is no quota for member {quoted(game._names[absent[0]])}{others}. "
            "Give one for each, with 0 for a member that brings nothing."
        )


def amount_at(game: Game, place: int, value: Any) -> Exact:
    with within(f"member {quoted(game._names[place])}"):
        quota, capacity = amount(value, "quota", game.whole), game._needs_at(place).capacity
        if quota > largest_total(game.whole):
            raise InputError(f"quota is above {as_float(largest_total(game.whole)):g}, the limit. Lower it.")
        if quota <= capacity:
            return quota
        # A capacity such as 10/3 comes back from print as a decimal that may be a hair above it.
        if not game.whole and not isinstance(capacity, float) and (quota - capacity) * 10**9 < capacity:
            return capacity
        raise InputError(f"quota {shown(quota)} is above its capacity of {shown(capacity)}. Lower it.")
