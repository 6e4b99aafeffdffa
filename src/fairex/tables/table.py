"""A table on disk: its columns, and the way to its records."""

import csv
import os
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from fairex.errors import InputError, nearest, quoted
from fairex.tables.reading import Reading
from fairex.tables.selection import Selection
from fairex.tables.text import read_text


class Table:
    """An opened file."""

    def __init__(self, path: Path, reading: Reading, names: Sequence[str] | None, label: str) -> None:
        self.label = label
        rows = list(enumerate(csv.reader(read_text(path).splitlines(keepends=True)), 1))
        self.size = path.stat().st_size
        header = names or (rows.pop(0)[1] if rows else [])
        self._rows = rows
        self.columns = tuple(reading.rename.get(name.strip(), name.strip()) for name in header)

    def find(self, name: str) -> str | None:
        return next((each for each in self.columns if each.casefold() == name.strip().casefold()), None)

    def require(self, name: str, remedy: str = "") -> str:
        if found := self.find(name):
            return found
        raise InputError(f"{self.label}: there is no column {quoted(name)}.{nearest(name, self.columns)}")

    def select(
        self,
        columns: Sequence[str],
        *,
        missing: Collection[str] = (),
        types: Mapping[str, str] | None = None,
        verbatim: Collection[str] = (),
        batch_bytes: int = 1 << 23,
    ) -> Selection:
        positions = [self.columns.index(self.require(name)) for name in columns]
        return Selection(self._rows, len(self.columns), positions, missing)


def open_table(
    path: str | os.PathLike[str],
    reading: Reading = Reading(),  # noqa: B008
    *,
    names: Sequence[str] | None = None,
    expect: Sequence[str] = (),
    label: str | None = None,
) -> Table:
    return Table(Path(path), reading, names, label or str(path))
