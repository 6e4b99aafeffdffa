"""Deliveries as Parquet: from lines to typed columns, and back to the very same spelling."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path

import polars as pl
from polars.io.plugins import register_io_source

from fairex.errors import InputError
from fairex.exchange.blocks import cells_of, whole_rows
from fairex.exchange.lines import as_bytes, joined
from fairex.tables.source import by_position

_TYPES: Mapping[str, pl.DataType] = {
    "string": pl.String(),
    "integer": pl.Int64(),
    "number": pl.Float64(),
    "boolean": pl.Boolean(),
    "date": pl.Date(),
}
_GROUP_BYTES = 16 << 20
_GROUP_CELLS = 1 << 21
# A decimal of up to 15 digits always comes back from a double.
_LONG_NUMBER = "[0-9.]{16}"


def write_parquet(path: Path, fields: Mapping[str, str], lines: Iterable[memoryview], row_bytes: int) -> None:
    """Write CSV `lines` of about `row_bytes` each, under `fields`: each column's name and declared type."""
    kinds = list(fields.values())
    failures: list[Exception] = []

    def frames(*_pushed_down: object) -> Iterator[pl.DataFrame]:
        try:
            for block in whole_rows(lines):
                cells = cells_of(block, len(kinds))
                yield pl.DataFrame(dict(zip(fields, map(_typed, cells, kinds), strict=True)))
        except Exception as error:
            # Polars would wrap it, and the caller must be able to tell a full disk or a cancelled task.
            failures.append(error)

    rows = max(1, min(_GROUP_CELLS // len(kinds), _GROUP_BYTES // max(1, row_bytes)))
    source = register_io_source(frames, schema={name: _TYPES[kind] for name, kind in fields.items()})
    with path.open("wb") as file:
        try:
            source.sink_parquet(file, row_group_size=rows, compression="zstd", compression_level=1)
        except pl.exceptions.ComputeError as error:
            raise OSError(str(error)) from None
    if failures:
        raise failures[0]


def read_parquet(path: Path, fields: Mapping[str, str]) -> Iterator[pl.DataFrame]:
    """The cells as they were spelled, in columns named by place. Raises `ValueError` for other `fields`."""
    step = max(1, _GROUP_CELLS // len(fields))
    with path.open("rb") as file:
        table = pl.scan_parquet(file)
        if list(table.collect_schema().items()) != [(name, _TYPES[kind]) for name, kind in fields.items()]:
            raise ValueError("other columns")
        for start in range(0, table.select(pl.len()).collect().item(), step):
            # Polars takes a name like ^...$ for a pattern, so no expression may see the real ones.
            columns = by_position(table.slice(start, step).collect().get_columns())
            yield by_position([_spelled(column) for column in columns])


def as_doubles(lines: pl.Series, kinds: Sequence[str]) -> pl.Series:
    """The lines with each declared number as a double holds it, so that digests are of what arrives."""
    if "number" not in kinds or not (long := lines.str.contains(_LONG_NUMBER)).any():
        return lines
    cells = cells_of(as_bytes(lines.filter(long), "\n"), len(kinds))
    for at, kind in enumerate(kinds):
        if kind == "number":
            numbers = _typed(cells[:, at], kind)
            if numbers.is_infinite().any():
                raise InputError(
                    f"shared column {at + 1} holds a number past 1e308, which Parquet cannot hold. "
                    "Use --format csv, or declare the column a string."
                )
            cells = cells.with_columns(_spelled(numbers).alias(str(at)))
    rounded = cells.select(joined(map(pl.col, cells.columns))).to_series()
    return lines.clone().scatter(long.arg_true(), rounded)


def _typed(cells: pl.Series, kind: str) -> pl.Series:
    filled = pl.select(pl.when(cells != "").then(cells)).to_series()
    if kind == "boolean":
        return filled == "true"
    return filled.str.to_date("%Y-%m-%d") if kind == "date" else filled.cast(_TYPES[kind])


def _spelled(values: pl.Series) -> pl.Series:
    texts = values.cast(pl.String).fill_null("")
    if values.dtype != pl.Float64:
        return texts
    texts = texts.str.strip_suffix(".0")
    unusual = texts.filter(texts.str.contains("e", literal=True) | (texts == "-0")).unique()
    plain = {text: "0" if text == "-0" else f"{Decimal(text):f}" for text in unusual}
    return texts.replace(plain) if plain else texts
