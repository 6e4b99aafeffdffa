"""Folder names for members: readable, and the same on Windows, macOS and Linux."""

import hashlib
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

_MOST_BYTES = 60
_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def folder_names(names: Sequence[str]) -> dict[str, str]:
    """A folder for each member. The order of `names` changes nothing.

    >>> folder_names(["Zürich & Basel", "../x", "CON"])
    {'Zürich & Basel': 'Zürich-Basel', '../x': 'x', 'CON': 'CON-member'}
    """
    plain = {name: _readable(name) for name in names}
    uses = Counter(map(_as_compared, plain.values()))
    # No readable name holds two hyphens in a row, so a tagged name cannot meet one.
    return {
        name: folder if uses[_as_compared(folder)] == 1 else f"{folder}--{_tag(name)}"
        for name, folder in plain.items()
    }


def on_disk(folder: str) -> str:
    """The path whose bytes are `folder` in UTF-8, even in a locale that has no such letters."""
    return os.fsdecode(folder.encode())


def _readable(name: str) -> str:
    letters = unicodedata.normalize("NFKC", name)
    kept = "".join(each if each == "_" or unicodedata.category(each)[0] in "LMN" else " " for each in letters)
    folder = "-".join(kept.split()).encode()[:_MOST_BYTES].decode(errors="ignore").rstrip("-")
    return f"{folder}-member" if _DEVICE.fullmatch(folder) else folder or "member"


def _as_compared(folder: str) -> str:
    # Windows compares in upper case, where the dotless i meets the dotted one; macOS folds and decomposes.
    return unicodedata.normalize("NFD", folder.upper().casefold())


def _tag(name: str) -> str:
    return hashlib.sha256(name.encode(errors="replace")).hexdigest()[:12]
