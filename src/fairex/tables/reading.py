"""The settings that say how to read one file, for the rare case that it cannot be told."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, StrictInt, StrictStr, field_validator

from fairex.errors import quoted
from fairex.tables.limits import HEADER_ROWS

_SEPARATOR_WORDS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|", "space": " "}


class Reading(BaseModel):
    """How to read one file. Whatever is left out is told from the file itself."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    sheet: StrictStr | StrictInt | None = None
    """A workbook's sheet, by its name or its number from 1."""
    encoding: str | None = None
    separator: str | None = None
    header_row: Annotated[int, Field(ge=1, le=HEADER_ROWS)] | None = None
    """The row that holds the columns' names, from 1."""
    dates: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    rename: dict[str, str] = {}
    """From a column's name in the file to the agreed name."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                "a".encode(name)
        except (LookupError, ValueError):
            raise ValueError(
                f"{quoted(name)} is not a known encoding. Use a name such as utf-8, windows-1250 or shift-jis"
            ) from None
        return name

    @field_validator("separator")
    @classmethod
    def _one_character(cls, text: str | None) -> str | None:
        if text is None:
            return None
        mark = _SEPARATOR_WORDS.get(text.lower(), text)
        if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0':
            raise ValueError(f'{quoted(text)} cannot separate cells. Give one mark such as ";", or "tab"')
        return mark
