"""Write each member's records out once, then build every delivery from byte prefixes of those files.

`pack` and `deliver` are independent for each member, and safe to run twice, even at once: each attempt
writes in a folder of its own, and moves only finished files into the member's folder.
"""

import hashlib
import os
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import BinaryIO

import polars as pl

from fairex.errors import InputError, quoted, within
from fairex.exchange.datapackage import package
from fairex.exchange.layout import PACKAGE, RECEIVED, REJECTED, REJECTED_COLUMNS, SENT, SENT_COLUMNS, Format
from fairex.exchange.lines import as_bytes, line_of
from fairex.exchange.parquet import as_doubles, write_parquet
from fairex.exchange.stock import Stock
from fairex.exchange.tasks import Tick, unwatched
from fairex.tables.writing import escape_text, write_csv

_COPY_BYTES = 1 << 20
_MOST_CACHED = 256 << 20
_UNCACHE_BYTES = 32 << 20
_SMALL_PARCEL = 1 << 16


@dataclass(frozen=True)
class Form:
    """The shape of every received file in a round."""

    format: Format
    fields: Mapping[str, str]
    """The `datapackage.received_fields`."""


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
    rounded: bool
    """Whether Parquet rounds a number of these records, or of one soon after them."""


def pack(
    stock: Stock, counts: Collection[int], form: Form, folder: Path, work: Path, tick: Tick = unwatched
) -> dict[int, Prefix]:
    """The prefix for each of the `counts` that partners get. Writes the member's own two logs in `folder`."""
    attempt = Path(tempfile.mkdtemp(dir=work))
    with (attempt / "parcel").open("wb") as file:
        prefixes = {prefix.records: prefix for prefix in _write_parcel(stock, counts, form, file, tick)}
    _write_log(attempt / SENT, list(SENT_COLUMNS), _sent(stock, max(counts, default=0)))
    _write_log(attempt / REJECTED, list(REJECTED_COLUMNS), stock.rejections())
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
    form: Form, prefixes: Sequence[Prefix], folder: Path, work: Path, tick: Tick = unwatched
) -> dict[str, str]:
    """Write the partners' `prefixes` as the member's received file. Gives the SHA-256 of each of its files."""
    attempt, received = Path(tempfile.mkdtemp(dir=work)), RECEIVED[form.format]
    size, records = sum(each.size for each in prefixes), sum(each.records for each in prefixes)
    blocks = _watched(_blocks(prefixes), size, tick)
    if form.format == "csv":
        digests = {received: _write_received(attempt / received, form, blocks)}
    else:
        write_parquet(attempt / received, form.fields, blocks, size // max(1, records))
        digests = {received: file_digest(attempt / received)}
    digests |= {name: file_digest(folder / name) for name in (SENT, REJECTED)}
    described = package(form.fields, form.format, digests)
    (attempt / PACKAGE).write_bytes(described)
    for name in (received, PACKAGE):
        (attempt / name).replace(folder / name)
    return digests | {PACKAGE: hashlib.sha256(described).hexdigest()}


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _write_received(path: Path, form: Form, blocks: Iterable[memoryview]) -> str:
    header = f"{line_of(map(escape_text, form.fields))}\n".encode()
    digest = hashlib.sha256(header)
    with path.open("wb", buffering=_COPY_BYTES) as file:
        file.write(header)
        room = _MOST_CACHED
        for block in blocks:
            digest.update(block)
            room -= file.write(block)
            # The system fills a page that it reuses faster than a new one, but must first write it to disk.
            # So only a large file's tail leaves the cache, and a smaller file never waits for the disk.
            if room < 0 and hasattr(os, "posix_fadvise"):
                os.posix_fadvise(file.fileno(), _MOST_CACHED, 0, os.POSIX_FADV_DONTNEED)
                room = _UNCACHE_BYTES
    return digest.hexdigest()


def _watched(blocks: Iterable[memoryview], size: int, tick: Tick) -> Iterator[memoryview]:
    done = 0
    for block in blocks:
        yield block
        done += len(block)
        tick(done / size)


def _write_parcel(
    stock: Stock, counts: Collection[int], form: Form, file: BinaryIO, tick: Tick
) -> Iterator[Prefix]:
    source = escape_text(stock.name) if form.format == "csv" else stock.name
    plain_end, safe_end = (f",{line_of([name])}\n" for name in (stock.name, source))
    digest, wanted, most = hashlib.sha256(), sorted(counts, reverse=True), max(counts, default=0)
    path, done, size, escapes, rounded = Path(file.name), 0, 0, 0, False
    for stored in stock.first(most, ["line", "escaped", "escapes"]):
        records = stored
        if form.format == "parquet":
            with within(f"member {quoted(stock.name)}"):
                lines = as_doubles(stored["line"], list(form.fields.values())[:-1])
            records = stored.with_columns(line=lines, escapes=0)
            rounded = rounded or not lines.equals(stored["line"])
        plain = _Lines(records["line"], plain_end)
        escaped = (records["escapes"].cast(pl.Int64) + int(safe_end != plain_end)).cum_sum().to_numpy()
        safe = _Lines(records["escaped"].fill_null(records["line"]), safe_end) if escaped[-1] else plain
        file.write(safe.text)
        hashed = 0
        while wanted and (last := wanted[-1] - done - 1) < records.height:
            digest.update(plain.text[hashed : (hashed := int(plain.ends[last]))])
            so_far = size + int(safe.ends[last]), digest.hexdigest(), escapes + int(escaped[last])
            yield Prefix(stock.name, wanted.pop(), path, 0, *so_far, rounded)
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
