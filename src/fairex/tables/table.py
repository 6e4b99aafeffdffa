"""A table on disk: its columns, and the way to its records."""

import os
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from fairex.errors import InputError, nearest, quoted, within
from fairex.tables import limits
from fairex.tables.delimited import Delimited
from fairex.tables.files import File
from fairex.tables.header import Hints, fold, tidy
from fairex.tables.jsonlines import JsonLines, is_json_lines
from fairex.tables.lines import Lines
from fairex.tables.parquet import Parquet
from fairex.tables.reading import Reading
from fairex.tables.selection import Column, Selection
from fairex.tables.source import Source

AS_FOUND = Reading()

_HEAD_LINES = 200
# A file with this column is a delivery, whose spellings were settled when it was made.
_DELIVERY_COLUMN = "fairex_source"
# A file with this one is a member's upload, whose notes were given at home with its own row numbers.
_UPLOAD_COLUMN = "fairex_row"


class Table:
    """An opened file. It holds no handle, so it needs no closing."""

    def __init__(self, source: Source, reading: Reading, label: str) -> None:
        self.label = label
        self.size = source.size
        """Roughly how many bytes the table has when unpacked."""
        self._source, self._reading = source, reading
        self._found = _columns(source.names, reading.rename)
        self.columns = tuple(name for name, _ in self._found.values())

    def find(self, name: str) -> str | None:
        """The column called `name` in any letter case, as `columns` spells it."""
        return self._found[fold(name)][0] if fold(name) in self._found else None

    def require(self, name: str, remedy: str = "") -> str:
        """Like `find`, but a missing column is an error, which ends with `remedy`."""
        if found := self.find(name):
            return found
        shown = ", ".join(map(quoted, self.columns[:8])) + (" and more" if len(self.columns) > 8 else "")
        hint = nearest(name, self.columns) or (
            f" Its columns are {shown}." if shown else " The file is empty."
        )
        raise InputError(
            f"{self.label}: there is no column {quoted(name)}.{hint} "
            f"If the file calls it something else, say so with the `rename` setting. {remedy}".rstrip()
        )

    def select(
        self,
        columns: Sequence[str],
        *,
        missing: Collection[str] = (),
        types: Mapping[str, str] | None = None,
        verbatim: Collection[str] = (),
        batch_bytes: int = 4 * limits.MIB,
    ) -> Selection:
        """The records' cells in `columns`, in batches of about `batch_bytes` of the file.

        Cells spelled as one of `missing` are empty. `types` guides the spelling and checks nothing, and the
        `verbatim` columns are never respelled. An empty file has no batches, whatever is asked of it.
        """
        kinds = {fold(name): kind for name, kind in (types or {}).items()}
        kinds |= dict.fromkeys(self._found if self.find(_DELIVERY_COLUMN) else map(fold, verbatim), "string")
        keys = [fold(self.require(name)) for name in columns] if self.columns else []
        return Selection(
            self._source,
            [Column(*self._found[key], kinds.get(key)) for key in keys],
            label=self.label,
            reading=self._reading,
            missing=missing,
            batch_bytes=batch_bytes,
            ours=bool(self.find(_DELIVERY_COLUMN) or self.find(_UPLOAD_COLUMN)),
        )


def open_table(
    path: str | os.PathLike[str],
    reading: Reading = AS_FOUND,
    *,
    names: Sequence[str] | None = None,
    expect: Sequence[str] = (),
    label: str | None = None,
) -> Table:
    """Open a table of any kind, which is told from its content.

    `names` are the columns of a file with no header row. `expect` are the columns hoped for, which help to
    find the header, the separator and the sheet. `label` is what messages call the file.
    """
    label = str(path) if label is None else label
    with within(label):
        return Table(open_source(File(Path(path)), Hints(reading, names, expect)), reading, label)


def open_source(file: File, hints: Hints) -> Source:
    """The reader for this kind of file."""
    if file.kind == "parquet":
        return Parquet(file)
    if file.kind != "text":
        from fairex.tables.workbook import Workbook

        return Workbook(file, hints)
    lines = Lines(file, hints.reading.encoding)
    head = lines.head(_HEAD_LINES + 2 * (hints.reading.header_row or 0))
    return JsonLines(lines, head, hints) if is_json_lines(head) else Delimited(lines, head, hints)


def _columns(names: Sequence[str], rename: Mapping[str, str]) -> dict[str, tuple[str, int]]:
    """The agreed name and the position of each column, by its folded name."""
    agreed = {fold(old): tidy(new) for old, new in rename.items()}
    found: dict[str, tuple[str, int]] = {}
    for position, written in enumerate(names):
        if not (name := agreed.get(fold(written), tidy(written))):
            continue
        if fold(name) in found:
            earlier = found[fold(name)][1]
            raise InputError(
                f"two columns have one name: {quoted(names[earlier])} (column {earlier + 1}) and "
                f"{quoted(written)} (column {position + 1}) are both {quoted(name)}. Rename or remove one. "
                "If that row is a record, the file needs a header row, or `header = false` and `columns`."
            )
        found[fold(name)] = name, position
    for old, new in rename.items():
        if found and fold(new) not in found:
            raise InputError(
                f"the `rename` setting names a column {quoted(old)}, and there is none."
                f"{nearest(old, filter(None, names))} Its form is: name in the file = agreed name."
            )
    return found
