"""A game: members, who is partnered with whom, and whether records are whole."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from fairex.errors import InputError, quoted
from fairex.game import limits
from fairex.game.members import Member, Needs, needs_of
from fairex.game.names import Array, ByName, Names, placed
from fairex.game.partners import Graph, graph_of

if TYPE_CHECKING:
    from fairex.game.large.packing import Packed


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Game:
    """Members who each choose how many records to bring, where partners swap the smaller amount.

    `partners` is a list or array of pairs of names, or a NetworkX graph; by default everyone is partnered.
    `barred` pairs never swap. With `whole=False` amounts are continuous. A game never changes.

    >>> Game({"A": Member(levels=[4, 9]), "B": Member(holdings=3, capacity=3)})
    Game(2 members, everyone partnered, whole records)
    """

    whole: bool
    _names: Names
    _graph: Graph | None
    _stated: Sequence[Member]

    def __init__(
        self, members: Mapping[Any, Member], partners: Any = None, whole: bool = True, *, barred: Any = None
    ) -> None:
        if not isinstance(members, Mapping):
            raise InputError("members must map each name to a Member. For a table, use Game.from_table.")
        self._fill(Names(list(members)), tuple(members.values()), partners, barred, whole)

    @classmethod
    def from_table(
        cls, frame: Any, partners: Any = None, whole: bool = True, *, barred: Any = None
    ) -> "Game":
        """A game from a Polars or pandas frame, or a dict of arrays, with a row for each member.

        The columns are name, cost, kind, worth, scale, exponent, slope, cap, holdings and capacity. Without
        `name`, members are numbered from 0. A large table is kept as columns, with no object per member.

        >>> Game.from_table({"cost": [1, 2], "kind": "capped", "slope": 3, "cap": [10, 20]}, whole=False)
        Game(2 members, everyone partnered, continuous)
        """
        from fairex.game.columns import Columns

        columns = Columns(frame)
        return cls._of(columns.names, columns, partners, barred, whole)

    @classmethod
    def _of(cls, names: Names, stated: Sequence[Member], partners: Any, barred: Any, whole: bool) -> "Game":
        game = cls.__new__(cls)
        game._fill(names, stated, partners, barred, whole)
        return game

    def _fill(self, names: Names, stated: Sequence[Member], partners: Any, barred: Any, whole: bool) -> None:
        if not 0 < len(names) <= limits.MOST_MEMBERS:
            raise InputError(f"there are {len(names):,} members. Give from 1 to {limits.MOST_MEMBERS:,}.")
        graph = graph_of(names, partners, barred)
        vars(self).update(whole=bool(whole), _names=names, _graph=graph, _stated=stated)
        # Reading these checks every member now, and not in the middle of a solve.
        _ = self._packed if self._columnar else self._needs

    @property
    def members(self) -> Mapping[Any, Member]:
        """Each member as it was stated."""
        return ByName(self._names, self._stated.__getitem__)

    def partners_of(self, name: Hashable) -> list[Any]:
        """The names of the members that this one swaps with."""
        return [self._names[place] for place in self._partners(self._names.match(name))]

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        pairs = "everyone partnered" if self._graph is None else f"{self._graph.pairs:,} pairs"
        return f"Game({len(self):,} members, {pairs}, {'whole records' if self.whole else 'continuous'})"

    @property
    def _large(self) -> bool:
        pairs = 0 if self._graph is None else self._graph.pairs
        return len(self) > limits.SMALL_MEMBERS or pairs > limits.SMALL_PAIRS

    @property
    def _columnar(self) -> bool:
        return self._large and not isinstance(self._stated, tuple)

    @cached_property
    def _exact(self) -> bool:
        """Whether every figure can be an int or a Fraction."""
        if self._large and not self.whole:
            return False
        return self._packed.exact if self._columnar else all(needs.exact for needs in self._needs)

    @cached_property
    def _needs(self) -> list[Needs]:
        return [self._checked(place) for place in range(len(self))]

    @cached_property
    def _packed(self) -> "Packed":
        from fairex.game.large.packing import pack

        return pack(self._stated if self._columnar else None, self._needs_at, len(self), self.whole)

    def _needs_at(self, place: int) -> Needs:
        return self._checked(place) if self._columnar else self._needs[place]

    def _checked(self, place: int) -> Needs:
        try:
            return needs_of(self._stated[place], self._degree(place), self.whole)
        except InputError as error:
            raise placed(f"member {quoted(self._names[place])}: {error}", place) from None

    def _degree(self, place: int) -> int:
        return len(self) - 1 if self._graph is None else len(self._graph.of(place))

    def _partners(self, place: int) -> Array:
        return np.delete(np.arange(len(self)), place) if self._graph is None else self._graph.of(place)
