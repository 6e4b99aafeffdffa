"""Who swaps with whom."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fairex.errors import InputError, quoted, within
from fairex.game.limits import MOST_PAIRS
from fairex.game.names import Array, Names


@dataclass(frozen=True, eq=False)
class Graph:
    """Member i's partners are `partners[starts[i]:starts[i + 1]]`, in order. Everyone partnered is None."""

    starts: Array
    partners: Array

    @property
    def pairs(self) -> int:
        return len(self.partners) // 2

    @property
    def degrees(self) -> Array:
        return np.diff(self.starts)

    def of(self, member: int) -> Array:
        return self.partners[self.starts[member] : self.starts[member + 1]]

    def owners(self) -> Array:
        """For each entry of `partners`, whose partner it is."""
        return np.repeat(np.arange(len(self.starts) - 1, dtype=np.int32), self.degrees)

    def sums(self, values: Array) -> Array:
        """For each member, the sum of `values`, which run beside `partners`."""
        sums = np.zeros(len(self.starts) - 1, values.dtype)
        partnered = self.degrees > 0
        if partnered.any():
            sums[partnered] = np.add.reduceat(values, self.starts[:-1][partnered])
        return sums


@dataclass(frozen=True, eq=False)
class Places:
    """Pairs of members that are already matched to their places."""

    first: Array
    second: Array


def graph_of(names: Names, partners: Any, barred: Any = None) -> Graph | None:
    """The graph of these pairs less the barred ones. Repeats, both directions and self-pairs are ordinary."""
    size = len(names)
    with within("barred"):
        forbidden = _links(places_of(names, () if barred is None else barred))
    if partners is not None:
        with within("partners"):
            links = _links(places_of(names, partners))
    elif len(forbidden):
        _limit(size * (size - 1) // 2, "Barred pairs among so many members leave too many pairs")
        first, second = np.nonzero(~np.eye(size, dtype=bool))
        links = first << 32 | second
    else:
        return None
    if len(forbidden):
        links = np.delete(links, np.searchsorted(links, forbidden[_among(forbidden, links)]))
    if len(links) == size * (size - 1):
        return None
    starts = np.searchsorted(links, np.arange(size + 1, dtype=np.int64) << 32)
    return Graph(starts, links.astype(np.int32))


def places_of(names: Names, pairs: Any) -> Places:
    """Match a list or array of pairs, a frame of two columns, or a NetworkX graph."""
    if isinstance(pairs, Places):
        return pairs
    if hasattr(pairs, "edges") and hasattr(pairs, "nodes"):
        pairs = pairs.edges()
    elif hasattr(pairs, "to_numpy"):
        pairs = pairs.to_numpy()
    if isinstance(pairs, np.ndarray) and pairs.ndim == 2 and pairs.shape[1] == 2:
        _limit(len(pairs))
        return Places(names.match_all(pairs[:, 0]), names.match_all(pairs[:, 1]))
    if isinstance(pairs, str | dict) or not isinstance(pairs, Iterable):
        raise InputError(f'{quoted(pairs)} is not a list of pairs. Write it like [["A", "B"], ["B", "C"]].')
    listed = [_pair(pair, number) for number, pair in enumerate(pairs, 1)]
    _limit(len(listed))
    return Places(names.match_all([a for a, _ in listed]), names.match_all([b for _, b in listed]))


def _pair(pair: Any, number: int) -> tuple[Any, ...]:
    ends = tuple(pair) if isinstance(pair, Iterable) and not isinstance(pair, str | dict) else ()
    if len(ends) != 2:
        raise InputError(f'entry {number} is {quoted(pair)}, not two names. Write a pair like ["A", "B"].')
    return ends


def _limit(pairs: int, problem: str = "There are too many pairs") -> None:
    if pairs > MOST_PAIRS:
        raise InputError(f"{problem}: {pairs:,}, and the limit is {MOST_PAIRS:,}. List fewer partners.")


def _links(places: Places) -> Array:
    """Each pair in both directions, once, as sorted integers: the member's place above its partner's."""
    _limit(len(places.first))
    apart = places.first != places.second
    first, second = places.first[apart], places.second[apart]
    links = np.concatenate([first << 32 | second, second << 32 | first])
    links.sort()
    return links[np.concatenate([[True], links[1:] != links[:-1]])] if len(links) else links


def _among(wanted: Array, links: Array) -> Array:
    return np.searchsorted(links, wanted, side="right") > np.searchsorted(links, wanted)
