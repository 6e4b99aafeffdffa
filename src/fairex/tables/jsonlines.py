"""JSON Lines: one object a line, whose keys are the columns."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence

import polars as pl

from fairex.errors import InputError
from fairex.tables.files import SAVE_AS
from fairex.tables.header import Hints
from fairex.tables.limits import MIB
from fairex.tables.lines import Lines
from fairex.tables.source import MALFORMED, Batch, by_position, check_width


class _Number(str):
    """A number as it was typed."""


_DECODER = json.JSONDecoder(parse_int=_Number, parse_float=_Number, parse_constant=_Number)
# Several times faster, where no list or object has to be written back.
_FLAT_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


def is_json_lines(head: str) -> bool:
    """Whether a file that starts with `head` is JSON Lines. Any other JSON is refused."""
    if not re.match(r'\s*(\[\s*)?\{\s*("(?:[^"\\\n]|\\.)*+"\s*:|\})', head):
        return False
    if (
        not any(_record(line) is not None for line in head.lstrip().split("\n", 2)[:2])
        or head.lstrip()[0] == "["
    ):
        raise InputError(f"this is JSON, but not with one record on each line. {SAVE_AS}")
    return True


class JsonLines:
    """A record's row is its line. A key that a record lacks is an empty cell."""

    separator: str | None = None

    def __init__(self, lines: Lines, head: str, hints: Hints) -> None:
        self._lines = lines
        self.size = lines.size
        self.names = _keys([head])
        # A key may first appear on any line, so only a head with all that is hoped for will do.
        if not hints.wanted or hints.matches(self.names) < len(hints.wanted):
            self.names = _keys(block.decode() for block, _ in lines.blocks(MIB))

    @property
    def notes(self) -> list[str]:
        return self._lines.notes

    @property
    def guessed_encoding(self) -> str | None:
        return self._lines.guessed_encoding

    def batches(self, positions: Sequence[int], batch_bytes: int) -> Iterator[Batch]:
        keys = [self.names[at] for at in positions]
        row = 0
        # Python's objects take many times the room of their text.
        for block, fraction in self._lines.blocks(min(batch_bytes, 2 * MIB)):
            records, rows, malformed = [], [], []
            for line in block.decode().split("\n")[:-1]:
                row += 1
                if (record := _record(line)) is None:
                    if line.strip():
                        malformed.append((row, "the line is not a JSON object"))
                elif any(_text(value).strip() for value in record.values()):
                    records.append(record)
                    rows.append(row)
            columns = [pl.Series([_text(each.get(key)) for each in records], dtype=pl.String) for key in keys]
            yield Batch(
                by_position([column.str.strip_chars() for column in columns]),
                pl.Series("row", rows, pl.UInt32),
                fraction,
                pl.DataFrame(malformed, MALFORMED, orient="row"),
            )


def _keys(blocks: Iterable[str]) -> list[str]:
    keys: dict[str, object] = {}
    for block in blocks:
        for line in block.split("\n"):
            keys.update(_record(line) or {})
        check_width(len(keys))
    return list(keys)


def _record(line: str) -> dict[str, object] | None:
    try:
        brackets = line.count("[") + line.count("{")
        value = (_DECODER if brackets > 1 else _FLAT_DECODER).decode(line)
        if brackets > 100 or _SURROGATE.search(line):
            # Half a surrogate pair, or nesting too deep to write back, would fail later.
            _json(value).encode()
    except (ValueError, RecursionError):
        return None
    return value if isinstance(value, dict) else None


def _text(value: object) -> str:
    if isinstance(value, str):
        return value
    return "" if value is None else _json(value)


def _json(value: object) -> str:
    if isinstance(value, _Number):
        return value
    if isinstance(value, list):
        return "[" + ",".join(map(_json, value)) + "]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{_json(key)}:{_json(each)}" for key, each in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)
