"""Members' names, how they are matched, and read-only figures by name."""

import unicodedata
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from fairex.errors import InputError, nearest, quoted

if TYPE_CHECKING:
    import polars as pl

Array: TypeAlias = NDArray[Any]
T = TypeVar("T")

_SHOWN = 6


def plain(name: Any) -> Any:
    """A name without the differences that nobody sees: composed accents and spaces around it."""
    return unicodedata.normalize("NFC", name).strip() if isinstance(name, str) else name


def plain_column(column: "pl.Series") -> "pl.Series":
    return column.str.strip_chars().str.normalize("NFC") if _is_text(column) else column


def is_column(values: object) -> bool:
    """Whether this is a Polars column, told without importing Polars."""
    return type(values).__module__.startswith("polars.") and hasattr(values, "dtype")


def _is_text(column: "pl.Series") -> bool:
    return column.dtype.to_python() is str


class PlacedError(InputError):
    """An error about the entry at `position` of a list, which a file's reader can turn into a row."""

    position = 0


def placed(message: str, position: int) -> PlacedError:
    error = PlacedError(message)
    error.position = position
    return error


class Names:
    """The members' names in order: a list of any hashables, or a Polars column that stays a column."""

    def __init__(self, names: Any) -> None:
        self.values = names
        if is_column(names):
            repeated = [] if names.n_unique() == len(names) else names.filter(names.is_duplicated())
        else:
            repeated = [name for place, name in enumerate(names) if self._places[plain(name)] != place]
        if len(repeated):
            raise InputError(f"two members are named {quoted(repeated[0])}. Give each its own name.")

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, place: int) -> Any:
        return self.values[int(place)]

    def __iter__(self) -> Iterator[Any]:
        yield from self.values

    @cached_property
    def _places(self) -> dict[Hashable, int]:
        return {plain(name): place for place, name in enumerate(self.values)}

    @cached_property
    def _places_in_any_case(self) -> dict[str, int | None]:
        places: dict[str, int | None] = {}
        for name, place in self._places.items():
            if isinstance(name, str):
                places[name.casefold()] = None if name.casefold() in places else place
        return places

    def place(self, name: Hashable) -> int:
        """Where this very name stands. Raises KeyError."""
        return self._places[plain(name)]

    def match(self, name: Any) -> int:
        """Where this name stands, in any letter case if that leaves one member."""
        place = self._places.get(plain(name)) if isinstance(name, Hashable) else None
        if place is None and isinstance(name, str):
            place = self._places_in_any_case.get(plain(name).casefold())
        if place is None:
            hint = nearest(name, self)
            raise InputError(f"{quoted(name)} is not a member.{hint} Correct the name, or add the member.")
        return place

    def match_all(self, names: Any) -> Array:
        """`match` for a list, an array or a Polars column."""
        places = self._look_up(names)
        missed = np.flatnonzero(places < 0)
        if is_column(names):
            rest = names.gather(missed)
        else:
            rest = names[missed].tolist() if isinstance(names, np.ndarray) else names
        for position, name in zip(missed.tolist(), rest, strict=True):
            try:
                places[position] = self.match(name)
            except InputError as error:
                raise placed(str(error), position) from None
        return places

    def _look_up(self, names: Any) -> Array:
        """The places of the names that match exactly, found for a whole column at once; -1 for the rest."""
        if not is_column(names) and not (isinstance(names, np.ndarray) and names.dtype.kind in "iuU"):
            return np.full(len(names), -1)
        import polars as pl

        wanted, known = pl.Series(names), self.column(as_text=False)
        if wanted.dtype.is_integer() and known.dtype.is_integer():
            wanted = wanted.cast(known.dtype, strict=False)
            if known[0] == 0 and known[-1] == len(known) - 1 and known.is_sorted():
                places = wanted.fill_null(0).to_numpy().astype(np.int64)
                return np.where((places < len(known)) & wanted.is_not_null().to_numpy(), places, -1)
        if wanted.dtype != known.dtype or known.dtype == pl.Object:
            return np.full(len(names), -1)
        index = known.to_frame("name").with_row_index("place")
        found = wanted.to_frame("name").join(index, on="name", how="left", maintain_order="left")
        return found["place"].cast(pl.Int64).fill_null(-1).to_numpy(writable=True)

    def column(self, as_text: bool = True) -> "pl.Series":
        """The names as a Polars column. Names of mixed types become text, or else objects."""
        import polars as pl

        if is_column(self.values):
            return pl.Series("name", self.values)
        if all(isinstance(name, str) for name in self) or all(
            type(n) is int and abs(n) < 2**63 for n in self
        ):
            return pl.Series("name", self.values)
        if as_text:
            return pl.Series("name", [str(name) for name in self])
        return pl.Series("name", [None] * len(self), dtype=pl.Object)


class ByName(Mapping[Any, T], Generic[T]):
    """One figure for each member, worked out when it is asked for."""

    def __init__(self, names: Names, at: Callable[[int], T], array: Array | None = None) -> None:
        self._names, self._at, self._array = names, at, array

    def __getitem__(self, name: Hashable) -> T:
        return self._at(self._names.place(name))

    def __iter__(self) -> Iterator[Any]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        first = (f"{quoted(name)}: {quoted(self._at(place))}" for place, name in enumerate(self._names))
        return "{" + brief(first, len(self)) + "}"


def by_name(names: Names, array: Array) -> ByName[Any]:
    return ByName(names, array.item, array)


def brief(items: Iterable[str], count: int) -> str:
    """The first few of `count` items, for a repr that stays short."""
    return ", ".join(islice(items, _SHOWN)) + (f", … {count - _SHOWN:,} more" if count > _SHOWN else "")
