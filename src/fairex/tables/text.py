"""Small settings files, however they were saved."""

import os
from pathlib import Path

from fairex.errors import InputError


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a settings file, with LF line ends."""
    try:
        return Path(path).read_text(encoding="utf-8-sig")
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({error}).") from None
