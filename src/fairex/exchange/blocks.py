"""Read back CSV that fairex wrote, a few megabytes at a time. Nothing is guessed, trimmed or forgiven."""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl
from numpy.typing import NDArray

BLOCK_BYTES = 4 << 20

_LONGEST_ROW = 1 << 30


def whole_rows(pieces: Iterable[bytes | memoryview]) -> Iterator[bytes]:
    """The same bytes, in blocks that end where a row does. Raises `ValueError` if the last row does not end."""
    held, wanted = bytearray(), BLOCK_BYTES
    for piece in pieces:
        held += piece
        if len(held) >= wanted:
            if end := _last_end(held):
                yield bytes(held[:end])
                del held[:end]
            wanted = max(BLOCK_BYTES, 2 * len(held))
        if len(held) > _LONGEST_ROW:
            break
    if _last_end(held) != len(held):
        raise ValueError("a row does not end")
    if held:
        yield bytes(held)


def row_ends(block: bytes | bytearray) -> NDArray[np.intp]:
    """The place after each line feed that is outside quotes."""
    codes = np.frombuffer(block, np.uint8)
    feeds = np.flatnonzero(codes == ord("\n"))
    if b'"' in block:
        feeds = feeds[np.searchsorted(np.flatnonzero(codes == ord('"')), feeds) % 2 == 0]
    return feeds + 1


def cells_of(block: bytes | memoryview, width: int, only: list[int] | None = None) -> pl.DataFrame:
    """The rows as text, in columns named by their places from "0"."""
    # A header also keeps Polars from taking the start of the first cell for a BOM or for gzip.
    header = f"{','.join(map(str, range(width)))}\n".encode()
    return pl.read_csv(header + block, infer_schema=False, columns=only).fill_null("")


def _last_end(block: bytearray) -> int:
    if b'"' not in block:
        return block.rfind(b"\n") + 1
    return int(row_ends(block).max(initial=0))
