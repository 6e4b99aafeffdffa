"""Work out a receipt's counts and digests again, from the records themselves and in bounded memory."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from fairex.consortium.load import DataFile
from fairex.errors import quoted
from fairex.exchange.blocks import BLOCK_BYTES, cells_of, row_ends, whole_rows
from fairex.exchange.buckets import BUCKET_BYTES, Buckets
from fairex.exchange.columns import open_records
from fairex.exchange.datapackage import received_fields
from fairex.exchange.layout import RECEIVED, SENT, SENT_COLUMNS
from fairex.exchange.lines import as_bytes, line_of, record_lines
from fairex.exchange.parquet import as_doubles, read_parquet
from fairex.exchange.receipts import Lot, MismatchError, Receipt
from fairex.exchange.screening import Screen
from fairex.exchange.tasks import Tick, unwatched
from fairex.exchange.unique import Rows
from fairex.exchange.workspace import scratch_space
from fairex.tables.writing import escape_text, may_hold_escapes, unescape


def received_lots(folder: Path, receipt: Receipt, tick: Tick = unwatched) -> tuple[dict[str, Lot], int]:
    """What the received file holds from each source, and how many of its cells are escaped."""
    partners = {partner.name for partner in receipt.partners}
    digests, counts, escaped = {name: hashlib.sha256() for name in partners}, Counter[str](), 0
    stated = sum(partner.received.records for partner in receipt.partners)
    for text, sources, escapes in _plain_blocks(folder / RECEIVED[receipt.file_format], receipt):
        ends, start, done = row_ends(text), 0, 0
        if len(ends) != len(sources):
            raise ValueError("the rows cannot be told apart")
        for rows, source in sources.rle().struct.unnest().iter_rows():
            if source not in partners:
                raise MismatchError(f"records of {quoted(source)} were received, and are not in the receipt.")
            done += rows
            digests[source].update(memoryview(text)[start : (start := int(ends[done - 1]))])
            counts[source] += rows
        escaped += escapes
        tick(counts.total() / max(1, stated, counts.total()))
    return {name: Lot(records=n, digest=digests[name].hexdigest()) for name, n in counts.items()}, escaped


def sent_rows(folder: Path) -> Rows:
    """The row of the member's file at each position of its log."""
    parts, done = [np.empty(0, np.uint32)], 0
    for block in _csv_blocks(folder / SENT, SENT_COLUMNS):
        rows, positions = cells_of(block, len(SENT_COLUMNS), [0, 2]).cast(pl.UInt32)
        if not np.array_equal(positions.to_numpy(), np.arange(done + 1, (done := done + len(rows)) + 1)):
            raise MismatchError(f"the positions in {SENT} do not run 1, 2, 3 and so on.")
        parts.append(rows.to_numpy())
    return np.concatenate(parts)


def given_digests(
    file: DataFile, receipt: Receipt, rows: Rows, bucket_bytes: int = BUCKET_BYTES, tick: Tick = unwatched
) -> dict[int, str]:
    """For each count that a partner got, the digest of that many of the `rows` of the member's own file."""
    wanted = sorted({partner.given.records for partner in receipt.partners}, reverse=True)
    kinds = list(received_fields(receipt.columns, receipt.records).values())[:-1]
    ending, digest, digests, done = f",{line_of([receipt.member])}\n", hashlib.sha256(), {}, 0
    for plain in _own_lines(file, receipt, rows, bucket_bytes, tick):
        lines = as_doubles(plain, kinds) if receipt.file_format == "parquet" else plain
        while len(lines):
            take = min(len(lines), wanted[-1] - done)
            digest.update(as_bytes(lines.head(take), ending))
            lines, done = lines.slice(take), done + take
            if done == wanted[-1]:
                digests[wanted.pop()] = digest.hexdigest()
    return digests


def _own_lines(
    file: DataFile, receipt: Receipt, rows: Rows, bucket_bytes: int, tick: Tick
) -> Iterator[pl.Series]:
    """The lines of those `rows`, in that order."""
    with scratch_space() as work:
        ordered = Buckets(["position"], work, bucket_bytes, (0, len(rows)))
        positions, found = np.argsort(rows).astype(np.uint32), np.zeros(len(rows), bool)
        ascending = rows[positions]
        for records in _candidates(file, receipt, work, tick) if len(rows) else ():
            numbers = records["row"].to_numpy()
            places = np.searchsorted(ascending, numbers).clip(max=len(rows) - 1)
            sent = ascending[places] == numbers
            at = positions[places[sent]]
            found[at] = True
            ordered.add(records.filter(sent).select("line", pl.Series("position", at, pl.UInt64)))
        if not found.all():
            raise MismatchError(
                f"{SENT} lists row {rows[~found].min()}, and that row of {file.path} is missing or does not "
                "count. Give the very file that was brought to the round."
            )
        for bucket in ordered.drain():
            yield bucket.sort("position")["line"]


def _candidates(file: DataFile, receipt: Receipt, work: Path, tick: Tick) -> Iterator[pl.DataFrame]:
    table = open_records(file, receipt.records)
    if table.columns:
        screen = Screen(table, receipt.columns, receipt.records, work)
        for batch in screen.selection:
            yield screen.split(batch)[0]
            tick(batch.fraction)


def _plain_blocks(path: Path, receipt: Receipt) -> Iterator[tuple[bytes, pl.Series, int]]:
    """Runs of rows as the lines that were digested, with each row's source and the escapes undone."""
    fields = received_fields(receipt.columns, receipt.records)
    if receipt.file_format == "parquet":
        for cells in read_parquet(path, fields):
            yield _text(cells), cells[:, -1], 0
        return
    for block in _csv_blocks(path, fields):
        if may_hold_escapes(block):
            written = cells_of(block, len(fields))
            cells = written.select(unescape(pl.col(name)).alias(name) for name in written.columns)
            yield _text(cells), cells[:, -1], sum((cells != written).sum().row(0))
        else:
            yield block, cells_of(block, len(fields), [len(fields) - 1]).to_series(), 0


def _text(cells: pl.DataFrame) -> bytes:
    return bytes(as_bytes(record_lines(cells, cells.columns, cells.columns)["line"], "\n"))


def _csv_blocks(path: Path, columns: Iterable[str]) -> Iterator[bytes]:
    header = f"{line_of(map(escape_text, columns))}\n".encode()
    with path.open("rb") as file:
        if file.read(len(header)) != header:
            raise ValueError("another header")
        yield from whole_rows(iter(partial(file.read, BLOCK_BYTES), b""))
