"""Cuts a text file at record boundaries into chunks whose quotes are regular, and measures their records."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fairex.tables import limits
from fairex.tables.lines import Blocks
from fairex.tables.quoting import OpenQuoteError, Parser, never_closes

_QUOTE, _FEED, _SPACE = b'"\n '


@dataclass(frozen=True)
class Chunk:
    """Whole records, in which every quote opens a cell, closes one or is doubled."""

    data: bytes
    line: int
    """The number of its first line in the file."""
    fraction: float
    cells: NDArray[np.intp]
    """For each record, how many cells it has."""
    last_lines: NDArray[np.intp] | None = None
    """For each record, the index of its last line. None if each record is one line."""
    quoted_separators: NDArray[np.intp] | None = None
    """For each record, how many separators are inside its cells. None if there are no quotes."""

    @property
    def lines(self) -> int:
        return len(self.cells) if self.last_lines is None else int(self.last_lines[-1]) + 1

    def bounds(self) -> NDArray[np.intp]:
        """Where each record starts, and then where the last one ends."""
        ends = np.flatnonzero(np.frombuffer(self.data, np.uint8) == _FEED) + 1
        return np.concatenate(([0], ends if self.last_lines is None else ends[self.last_lines]))

    def has_padding(self, separator: str) -> bool:
        """Whether any cell may have white space around it."""
        # The bytes from \xc2 on start the no-break space and the other spaces of Unicode.
        rare = b"\t\x0b\x0c" + (b"" if self.data.isascii() else b"\xc2\xe1\xe2\xe3")
        if self.quoted_separators is None or not self.quoted_separators.any():
            rare = rare.replace(separator.encode(), b"")
        if self.last_lines is not None or any(byte in self.data for byte in rare):
            return True
        if _SPACE not in self.data:
            return False
        data = np.frombuffer(self.data, np.uint8)
        spaces = np.flatnonzero(data == _SPACE)
        edge = _edges(separator)
        return bool(edge[data[spaces - 1]].any() or edge[data[spaces + 1]].any())


def cut(blocks: Blocks, separator: str, skip_lines: int) -> Iterator[Chunk]:
    """The chunks of a file, from after its first `skip_lines` lines."""
    parser = Parser(separator)
    line = skip_lines + 1
    rest = b""
    for block, fraction in _after(blocks, skip_lines):
        if rest and _QUOTE not in block:
            rest += block
        else:
            data, rest = _whole_records(rest + block, parser, line)
            if data:
                chunk = _measure(data, separator, line, fraction)
                line += chunk.lines
                yield chunk
        if len(rest) > limits.ROW_BYTES:
            break
    if rest:
        text = rest.decode()
        try:
            parser.record(text, 0)
        except OpenQuoteError as error:
            line += text.count("\n", 0, error.offset)
        raise never_closes(line)


def _after(blocks: Blocks, lines: int) -> Blocks:
    for block, fraction in blocks:
        start = 0
        while lines and start < len(block):
            start, lines = block.index(b"\n", start) + 1, lines - 1
        if start < len(block):
            block = block[start:]
            yield block, fraction


def _edges(separator: str) -> NDArray[np.bool_]:
    """For each byte, whether it can stand at the edge of a cell."""
    edge = np.zeros(256, np.bool_)
    edge[[_QUOTE, _FEED, ord(separator)]] = True
    return edge


def _whole_records(block: bytes, parser: Parser, line: int) -> tuple[bytes, bytes]:
    """The finished records of `block` with regular quotes, and the rest."""
    if _QUOTE not in block:
        return block, b""
    data = np.frombuffer(block, np.uint8)
    quotes = np.flatnonzero(data == _QUOTE)
    edge = _edges(parser.separator)
    # Before the first byte comes the last, an LF, as if a line had just ended.
    if edge[data[quotes[0::2] - 1]].all() and edge[data[quotes[1::2] + 1]].all():
        stop, before = len(block), len(quotes)
        while before % 2:
            stop = block.rfind(b"\n", 0, quotes[before - 1]) + 1
            before = int(np.searchsorted(quotes, stop))
        return block[:stop], block[stop:]
    text = block.decode()
    try:
        finished, rest = parser.regular(text)
    except OpenQuoteError as error:
        raise never_closes(line + text.count("\n", 0, error.offset)) from None
    return finished.encode(), rest.encode()


def _measure(data: bytes, separator: str, line: int, fraction: float) -> Chunk:
    # Only separators, quotes and line ends matter here, and they are a small part of the bytes.
    others = bytes(np.flatnonzero(~_edges(separator)).tolist())
    marks = np.frombuffer(data.translate(None, others), np.uint8)
    if _QUOTE not in data:
        return Chunk(data, line, fraction, np.diff(np.flatnonzero(marks == _FEED), prepend=-1))
    quotes = marks == _QUOTE
    inside = np.logical_xor.accumulate(quotes)[~quotes]
    feeds = marks[~quotes] == _FEED
    cells = np.diff(np.flatnonzero(feeds[~inside]), prepend=-1)
    last_lines = np.flatnonzero(~inside[feeds])
    quoted = (
        np.diff(np.flatnonzero(feeds & ~inside), prepend=-1) - cells - np.diff(last_lines, prepend=-1) + 1
    )
    one_line_each = last_lines[-1] + 1 == len(cells)
    return Chunk(data, line, fraction, cells, None if one_line_each else last_lines, quoted)
