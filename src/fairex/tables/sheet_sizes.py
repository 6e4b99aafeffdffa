"""Measures a workbook before calamine opens it.

calamine lays a sheet out as a full rectangle, and ends the process if that does not fit in memory.
"""

import re
import struct
import zipfile
from collections.abc import Iterator
from pathlib import Path

from fairex.errors import InputError
from fairex.tables import limits
from fairex.tables.files import SAVE_AS

_TAG = rb"<(?:\w+:)?"
_FILLED_CELL = re.compile(_TAG + rb"""c\s(?:[^>]*?\s)??r\s*=\s*["']([A-Za-z]+)(\d+)[^>]*+(?<!/)>""")
_UNPLACED_CELL = re.compile(_TAG + rb"c(?=[\s>/])(?![^>]*\sr\s*=)")
_ROW = re.compile(_TAG + rb"""row(?=[\s>/])(?:[^>]*?\sr\s*=\s*["'](\d+))?""")
_SHARED_TEXT = re.compile(rb"""t=["']s["'][^>]*+>\s*""" + _TAG + rb"v>(\d{1,10})<")
_SHARED_END = re.compile(rb"</(?:\w+:)?si>|" + _TAG + rb"si/>")

_XLS_CELLS = {0x0006, 0x00BD, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E}
_XLS_SHEET, _XLS_DIMENSIONS = 0x0809, 0x0200
_LAST_SECTOR = 0xFFFFFFFA


def check_xlsx(path: Path, stored: int) -> None:
    """Refuse a zip that is no workbook, that unpacks too far, or that has too large a sheet."""
    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
        if not any(part.filename.lower().endswith("workbook.xml") for part in parts):
            raise InputError(
                f"this is a zip archive, but no .xlsx workbook. Unpack it if it holds a table. {SAVE_AS}"
            )
        unpacked = sum(part.file_size for part in parts)
        if unpacked > limits.WORKBOOK_BYTES or limits.overpacked(unpacked, stored):
            raise _too_large()
        lengths = [
            length
            for part in parts
            if part.filename.lower().endswith("sharedstrings.xml")
            for block in _blocks(archive, part, b"si>")
            for length in map(len, _SHARED_END.split(block)[:-1])
        ]
        # Every part is read to its end, where zipfile finds out a size that was understated.
        for part in parts:
            _check_part(_blocks(archive, part, b"row>"), lengths)


def check_xls(path: Path, stored: int) -> None:
    """Refuse an .xls whose sheets, which are all loaded at once, are too large together."""
    if stored > limits.WORKBOOK_BYTES:
        raise _too_large()
    stream = _workbook_stream(path.read_bytes())
    at = cells = height = width = 0
    while at + 8 <= len(stream):
        kind, length, row, column = struct.unpack_from("<4H", stream, at)
        if kind == _XLS_SHEET:
            cells, height, width = cells + height * width, 0, 0
        elif kind in _XLS_CELLS:
            last = column + (length - 6) // 6 if kind == 0x00BD else column + 1
            height, width = max(height, row + 1), max(width, last)
        elif kind == _XLS_DIMENSIONS and length == 14:
            _, rows, _, columns = struct.unpack_from("<2I2H", stream, at + 4)
            _check_cells(rows * columns)
        at += 4 + length
    _check_cells(cells + height * width)


def _too_large() -> InputError:
    return InputError(
        f"this workbook unpacks to more than {limits.spoken(limits.WORKBOOK_BYTES)}, or to more than "
        f"{limits.PACKING_RATIO} times its size, which are the limits. Save the sheet as CSV."
    )


def _check_cells(cells: int) -> None:
    if cells > limits.SHEET_CELLS:
        raise InputError(
            f"a sheet spans {cells:,} cells with its empty ones, and the limit is {limits.SHEET_CELLS:,}. "
            "Delete any stray cell far from the table, or save the sheet as CSV."
        )


def _blocks(archive: zipfile.ZipFile, part: zipfile.ZipInfo, ending: bytes) -> Iterator[bytes]:
    """A part's bytes, cut after `ending` so that no element of interest is split."""
    pieces: list[bytes] = []
    with archive.open(part) as stream:
        while block := stream.read(4 * limits.MIB):
            before, found, after = block.rpartition(ending)
            if found:
                yield b"".join([*pieces, before, found])
                pieces = []
            pieces.append(after)
    yield b"".join(pieces)


def _check_part(blocks: Iterator[bytes], shared_lengths: list[int]) -> None:
    height = width = row = text = 0
    for block in blocks:
        if cells := _FILLED_CELL.findall(block):
            letters, numbers = (set(each) for each in zip(*cells, strict=True))
            height = max(height, *(int(number[:12]) for number in numbers))
            width = max(width, *map(_column_number, letters))
        for number in _ROW.findall(block):
            row = int(number[:12]) if number else row + 1
        if _UNPLACED_CELL.search(block):
            # Cells with no address follow one another.
            longest = max(len(_UNPLACED_CELL.findall(each or b"")) for each in _ROW.split(block))
            _check_cells(max(height, row) * (width + longest))
            height, width = max(height, row), max(width, longest)
        _check_cells(height * width)
        # Each use of a shared text becomes a copy of it.
        text += sum(
            shared_lengths[at] for at in map(int, _SHARED_TEXT.findall(block)) if at < len(shared_lengths)
        )
        if text > limits.WORKBOOK_BYTES:
            raise _too_large()


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:8].upper():
        number = 26 * number + letter - ord("A") + 1
    return number


def _workbook_stream(data: bytes) -> bytes:
    """The records of an .xls, out of the small file system (a compound file) that holds them."""
    size = 1 << min(12, data[30])
    directory, _, small_below, small_table, _, more_tables = struct.unpack_from("<6I", data, 48)
    body = data[size:]
    tables = list(_numbers(data[76:512]))
    for _ in range(len(body) // size // 100):
        if more_tables < _LAST_SECTOR:
            *listed, more_tables = _numbers(body[more_tables * size : (more_tables + 1) * size])
            tables += listed
    table = _numbers(b"".join(body[at * size : (at + 1) * size] for at in tables[: len(body) // size]))
    entries = _chain(body, table, directory, size)
    for at in range(0, len(entries), 128):
        name = entries[at : at + 64].decode("utf-16-le", "ignore").partition("\0")[0].lower()
        start, length = struct.unpack_from("<2I", entries, at + 116)
        if name == "encryptedpackage":
            raise InputError("this workbook has a password. Save a copy without one.")
        if name in ("workbook", "book"):
            if length >= small_below:
                return _chain(body, table, start, size)[:length]
            small = _chain(body, table, struct.unpack_from("<I", entries, 116)[0], size)
            return _chain(small, _numbers(_chain(body, table, small_table, size)), start, 64)[:length]
    raise InputError(f"this is an Office file, but no workbook. {SAVE_AS}")


def _numbers(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)


def _chain(body: bytes, table: tuple[int, ...], sector: int, size: int) -> bytes:
    pieces: list[bytes] = []
    while sector < _LAST_SECTOR:
        if len(pieces) > len(body) // size:
            raise ValueError("the sectors form a loop")
        pieces.append(body[sector * size : (sector + 1) * size])
        sector = table[sector]
    return b"".join(pieces)
