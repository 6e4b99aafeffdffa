"""What can go wrong, and the pieces that every message is made of."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from importlib import import_module
from itertools import islice
from types import ModuleType

_LONGEST_QUOTE = 60
_MOST_COMPARED = 50_000


class FairexError(Exception):
    """The base of every error that fairex raises on purpose."""


class InputError(FairexError, ValueError):
    """A file, a setting or an argument cannot be used. The message names the place and the remedy."""


class ShortError(FairexError):
    """A member of a strict round brought less than its quota, so nothing was swapped."""


class MissingExtraError(FairexError, ImportError):
    """The feature needs an optional group of packages."""


@contextmanager
def within(place: object) -> Iterator[None]:
    """Put `place` in front of any `InputError` raised inside, so that messages read from file to cell."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def quoted(value: object) -> str:
    """A user's value as a message shows it: on one line, without control characters, and short."""
    if isinstance(value, int) and value.bit_length() > 4 * _LONGEST_QUOTE:
        return "a very long number"
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 1] + "…"


def nearest(word: object, known: Iterable[object]) -> str:
    """The sentence " Did you mean 'x'?", or nothing when no known word is close."""
    spellings = {str(each).casefold(): each for each in islice(known, _MOST_COMPARED)}
    close = get_close_matches(str(word).casefold()[:200], spellings, n=1, cutoff=0.5)
    return f" Did you mean {quoted(spellings[close[0]])}?" if close else ""


def need(module: str, extra: str) -> ModuleType:
    """Import a module that comes with an extra, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"This needs the '{extra}' extra, and {error.name or module} is not installed. "
            f'In your copy of the fairex source, run: pip install ".[{extra}]"'
        ) from None
