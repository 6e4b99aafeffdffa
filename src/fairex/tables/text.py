"""Small settings files, however they were saved."""

import codecs
import os
from pathlib import Path

from fairex.errors import InputError, within
from fairex.tables import limits
from fairex.tables.encoding import decoder, guess_note, narrow_encoding, refuse_binary, wide_encoding
from fairex.tables.files import file_size, readable

_REMEDY = "Save it as plain text in UTF-8."


def read_text(path: str | os.PathLike[str], notes: list[str] | None = None) -> str:
    """The text of a settings file, with LF line ends and no byte-order mark. A guess is added to `notes`."""
    with within(path):
        if file_size(Path(path)) > limits.SETTINGS_BYTES:
            raise InputError(
                f"a settings file may hold {limits.spoken(limits.SETTINGS_BYTES)}, and this is larger. "
                "Check that it is the right file, and keep long lists in tables."
            )
        with readable():
            data = Path(path).read_bytes().removeprefix(codecs.BOM_UTF8)
        encoding = wide_encoding(data[:4096])
        if encoding is None:
            refuse_binary(data[:4096], _REMEDY)
            encoding = narrow_encoding([data], _REMEDY)
            if encoding != "utf-8" and notes is not None:
                notes.append(f"{path}: line {_first_guessed_line(data)}: {guess_note(encoding)}")
        try:
            text = decoder(encoding).decode(data, final=True)
        except UnicodeError:
            raise InputError(f"it is damaged, or not {encoding} throughout. {_REMEDY}") from None
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _first_guessed_line(data: bytes) -> int:
    lines = enumerate(data.splitlines(), 1)
    return next(number for number, line in lines if line.decode(errors="ignore").encode() != line)
