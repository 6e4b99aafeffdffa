"""Write each member's records out once, then build every delivery from byte prefixes of those files.

`pack` and `deliver` are independent for each member, and safe to run twice, even at once: each attempt
writes in a folder of its own, and moves only finished files into the member's folder.
"""

import hashlib
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from operator import attrgetter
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
_SMALL_PARCEL = 1 << 16


@dataclass(frozen=True)
class Prefix:
    """A member's first `records` records, as every partner that gets that many gets them."""

    source: str
    records: int
    path: Path
    start: int
    size: int
    """They are the `size` bytes from `start` in `path`."""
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


def bundled(packed: Mapping[str, Mapping[int, Prefix]], work: Path) -> dict[str, Mapping[int, Prefix]]:
    """The same prefixes, with the small ones moved into one file, so that no file is opened for each pair."""
    path, moved = Path(tempfile.mkdtemp(dir=work)) / "bundle", dict(packed)
    with path.open("wb") as file:
        for name, prefixes in sorted(packed.items()):
            if prefixes and (longest := prefixes[max(prefixes)]).size <= _SMALL_PARCEL:
                moved[name] = {n: replace(each, path=path, start=file.tell()) for n, each in prefixes.items()}
                file.write(longest.path.read_bytes())
    return moved


def deliver(
    columns: Sequence[str], prefixes: Sequence[Prefix], folder: Path, work: Path, tick: Tick = unwatched
) -> None:
    """Write the partners' `prefixes`, one after another, as the member's received file."""
    draft = Path(tempfile.mkdtemp(dir=work)) / RECEIVED
    whole, done = sum(prefix.size for prefix in prefixes), 0
    with draft.open("wb", buffering=_COPY_BYTES) as file:
        file.write(f"{line_of(map(escape_text, [*columns, SOURCE]))}\n".encode())
        for block in _blocks(prefixes):
            done += file.write(block)
            tick(done / whole)
    draft.replace(folder / RECEIVED)


def _write_parcel(stock: Stock, counts: Collection[int], file: BinaryIO, tick: Tick) -> Iterator[Prefix]:
    plain_end, safe_end = (f",{line_of([name])}\n" for name in (stock.name, escape_text(stock.name)))
    digest, wanted, most = hashlib.sha256(), sorted(counts, reverse=True), max(counts, default=0)
    path, done, size, escapes = Path(file.name), 0, 0, 0
    for records in stock.first(most, ["line", "escaped", "escapes"]):
        plain = _Lines(records["line"], plain_end)
        escaped = (records["escapes"].cast(pl.Int64) + int(safe_end != plain_end)).cum_sum().to_numpy()
        safe = _Lines(records["escaped"].fill_null(records["line"]), safe_end) if escaped[-1] else plain
        file.write(safe.text)
        hashed = 0
        while wanted and (last := wanted[-1] - done - 1) < records.height:
            digest.update(plain.text[hashed : (hashed := int(plain.ends[last]))])
            so_far = size + int(safe.ends[last]), digest.hexdigest(), escapes + int(escaped[last])
            yield Prefix(stock.name, wanted.pop(), path, 0, *so_far)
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


def _blocks(prefixes: Iterable[Prefix]) -> Iterator[memoryview]:
    """The prefixes' bytes. Each block is overwritten by the next."""
    buffer = memoryview(bytearray(_COPY_BYTES))
    for path, neighbours in groupby(prefixes, attrgetter("path")):
        with path.open("rb", buffering=_SMALL_PARCEL) as file:
            for prefix in neighbours:
                file.seek(prefix.start)
                left = prefix.size
                while left:
                    if not (read := file.readinto(buffer[:left])):
                        raise OSError(f"the work file {path} was cut short")
                    left -= read
                    yield buffer[:read]
