"""Write each member's records out once, then build every delivery from byte prefixes of those files.

`pack` and `deliver` are independent for each member, and safe to run twice, even at once: each attempt
writes in a folder of its own, and moves only finished files into the member's folder.
"""

import hashlib
import tempfile
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import polars as pl

from fairex.consortium.rules import SOURCE
from fairex.errors import InputError
from fairex.exchange.layout import RECEIVED, REJECTED, SENT
from fairex.exchange.lines import as_bytes, line_of
from fairex.exchange.stock import Stock
from fairex.exchange.tasks import Tick, unwatched
from fairex.tables.writing import escape_text, write_csv

_COPY_BYTES = 1 << 20


@dataclass(frozen=True)
class Prefix:
    """A member's first `records` records, as every partner that gets that many gets them."""

    source: str
    records: int
    path: str
    size: int
    """They are this many bytes at the start of `path`."""
    digest: str
    """The SHA-256 of those bytes as they would be with no cell escaped."""
    escapes: int


def pack(
    stock: Stock, counts: Collection[int], folder: Path, work: Path, tick: Tick = unwatched
) -> dict[int, Prefix]:
    """The prefix for each of the `counts` that partners get. Writes the member's own two logs in `folder`."""
    attempt = Path(tempfile.mkdtemp(dir=work))
    with (attempt / "parcel").open("wb") as file:
        prefixes = {prefix.records: prefix for prefix in _write_parcel(stock, counts, file, tick)}
    _write_log(attempt / SENT, ["row", "key", "position"], _sent(stock, max(counts, default=0)))
    _write_log(attempt / REJECTED, ["row", "reason"], stock.rejections())
    for name in (SENT, REJECTED):
        (attempt / name).replace(folder / name)
    return prefixes


def deliver(
    columns: Sequence[str], prefixes: Sequence[Prefix], folder: Path, work: Path, tick: Tick = unwatched
) -> None:
    """Write the partners' `prefixes`, one after another, as the member's received file."""
    draft = Path(tempfile.mkdtemp(dir=work)) / RECEIVED
    whole, done = sum(prefix.size for prefix in prefixes), 0
    with draft.open("wb", buffering=_COPY_BYTES) as file:
        file.write(f"{line_of(map(escape_text, [*columns, SOURCE]))}\n".encode())
        for prefix in prefixes:
            for block in _blocks(prefix):
                done += file.write(block)
                tick(done / whole)
    draft.replace(folder / RECEIVED)


def _write_parcel(stock: Stock, counts: Collection[int], file: BinaryIO, tick: Tick) -> Iterator[Prefix]:
    plain_end, safe_end = (f",{line_of([name])}\n" for name in (stock.name, escape_text(stock.name)))
    digest, wanted, most = hashlib.sha256(), sorted(counts, reverse=True), max(counts, default=0)
    done = size = escapes = 0
    for records in stock.first(most, ["line", "escaped", "escapes"]):
        plain = _Lines(records["line"], plain_end)
        escaped = (records["escapes"].cast(pl.Int64) + int(safe_end != plain_end)).cum_sum().to_numpy()
        safe = _Lines(records["escaped"].fill_null(records["line"]), safe_end) if escaped[-1] else plain
        file.write(safe.text)
        hashed = 0
        while wanted and (last := wanted[-1] - done - 1) < records.height:
            digest.update(plain.text[hashed : (hashed := int(plain.ends[last]))])
            so_far = size + int(safe.ends[last]), digest.hexdigest(), escapes + int(escaped[last])
            yield Prefix(stock.name, wanted.pop(), file.name, *so_far)
        digest.update(plain.text[hashed:])
        done, size, escapes = done + records.height, size + len(safe.text), escapes + int(escaped[-1])
        tick(done / most)


class _Lines:
    """Lines as bytes, and where each one ends."""

    def __init__(self, lines: pl.Series, ending: str) -> None:
        self.text = as_bytes(lines, ending)
        self.ends = (lines.str.len_bytes().cast(pl.Int64) + len(ending.encode())).cum_sum().to_numpy()


def _sent(stock: Stock, count: int) -> Iterator[pl.DataFrame]:
    position = 1
    for records in stock.first(count, ["row", "key"]):
        yield records.with_row_index("position", position).select("row", "key", "position")
        position += records.height


def _write_log(path: Path, header: Sequence[str], frames: Iterable[pl.DataFrame]) -> None:
    try:
        write_csv(path, header, frames)
    except InputError as error:
        # That message would name a work file. The caller knows which folder the user chose.
        raise error.__context__ or error from None


def _blocks(prefix: Prefix) -> Iterator[bytes]:
    left = prefix.size
    with open(prefix.path, "rb", buffering=0) as file:  # noqa: PTH123 - a Path for each pair costs more than the copy
        while left:
            block = file.read(min(left, _COPY_BYTES))
            if not block:
                raise OSError(f"the work file {prefix.path} was cut short")
            left -= len(block)
            yield block
