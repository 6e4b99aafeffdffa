"""Records that travel to a service: the form a member sends, and how either form is admitted there.

A prepared file is CSV with the shared columns of the rows that count. `fairex_row` holds each row's number in
the member's own file, so that sent.csv refers to that file. `fairex_key` stands in for an unshared key.
"""

import hmac
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from shutil import copytree

import polars as pl

from fairex.consortium.load import DataFile
from fairex.consortium.rules import RecordRules, folded
from fairex.errors import InputError
from fairex.exchange.admit import Admission, admit
from fairex.exchange.buckets import load, save
from fairex.exchange.columns import open_records, shared_columns
from fairex.exchange.dry_run import DryRun
from fairex.exchange.lines import as_bytes, joined, record_lines
from fairex.exchange.stock import RECORDS, Stock
from fairex.exchange.typed import settled
from fairex.tables import Reading, Table, open_table
from fairex.tables.writing import write_csv

ROW, KEY = "fairex_row", "fairex_key"
_LABEL = "Your file"


def write_prepared(run: DryRun, out: Path, secret: bytes) -> None:
    columns = run.stock.columns
    hidden = _hides_key(run.rules, columns)

    def frames() -> Iterator[pl.DataFrame]:
        for rows, cells in run.counting():
            added = [rows.alias(ROW)]
            if hidden:
                places = {folded(name): at for at, name in enumerate(run.names)}
                keys = cells.select(
                    joined(pl.nth(places[folded(name)]) for name in run.rules.key)
                ).to_series()
                added.append(
                    pl.Series(KEY, [hmac.digest(secret, key.encode(), "sha256")[:16].hex() for key in keys])
                )
            yield cells[:, : len(columns)].with_columns(added)

    write_csv(out, [*columns, ROW, *[KEY] * hidden], frames())


def admit_upload(
    name: str, file: DataFile, rules: RecordRules, key: bytes, work: Path, prepared: bool
) -> Stock:
    """Admit an upload under the same rules as any file. The stock holds no cell that is not shared."""
    if not prepared:
        table = open_records(file, rules, _LABEL)
        columns = shared_columns(rules, {name: table.columns})
        stock = admit(Admission(name, file, rules, columns, key, work, _LABEL))
        if _hides_key(rules, columns):
            _rewrite(stock, lambda records: records.with_columns(key=pl.lit(None, pl.String)))
        return stock
    file = DataFile(file.path, Reading(encoding="utf-8", separator=",", header_row=1))
    table = open_table(file.path, file.reading, label=_LABEL)
    columns = rules.columns or tuple(column for column in table.columns if column not in (ROW, KEY))
    own_rows = _own_rows(table)
    if not columns:
        return Stock(name, Path(tempfile.mkdtemp(dir=work)), {}, (), 0, 0, {}, (), 0)
    stock = admit(Admission(name, file, _for_prepared(rules, columns), columns, key, work, _LABEL))
    _rewrite(stock, lambda records: records.with_columns(own_rows.gather(records["row"] - 2)))
    return stock


def in_order(stock: Stock, columns: tuple[str, ...], work: Path) -> Stock:
    """The same records with their cells in the order of `columns`. Their ranks do not depend on it."""
    places = [folded(name) for name in stock.columns]
    if not stock.usable or places == list(map(folded, columns)):
        return replace(stock, columns=columns)
    order = [str(places.index(folded(name))) for name in columns]
    schema = dict.fromkeys(map(str, range(len(places))), pl.String)

    def reordered(records: pl.DataFrame) -> pl.DataFrame:
        cells = pl.read_csv(
            b"\n" + as_bytes(records["line"], "\n"), has_header=False, schema=schema, skip_lines=1
        )
        return records.with_columns(record_lines(cells.fill_null(""), order, order).drop("hashed"))

    copy = copytree(stock.folder, Path(tempfile.mkdtemp(dir=work)), dirs_exist_ok=True)
    stock = replace(stock, folder=copy, columns=columns)
    _rewrite(stock, reordered)
    return stock


def _hides_key(rules: RecordRules, columns: tuple[str, ...]) -> bool:
    return not set(map(folded, rules.key)) <= set(map(folded, columns))


def _for_prepared(rules: RecordRules, columns: tuple[str, ...]) -> RecordRules:
    """Spellings were settled at home on the whole file, so an undeclared column now stays as it is."""
    declared = {folded(name): kind for name, kind in rules.types.items()}
    types = {name: declared.get(folded(name), "string") for name in columns}
    key = (KEY,) if _hides_key(rules, columns) else rules.key
    required = tuple(name for name in rules.required if folded(name) in map(folded, columns))
    changes: dict[str, object] = {
        "columns": columns,
        "header": True,
        "key": key,
        "types": types,
        "required": required,
    }
    if schema := rules.table_schema:
        changes["table_schema"] = schema.model_copy(update={"fields": tuple(map(settled, schema.fields))})
    return rules.model_copy(update=changes)


def _own_rows(table: Table) -> pl.Series:
    """For each row of the upload, in order, its number at home."""
    numbers, count = [pl.Series("row", [], pl.UInt32)], 0
    column = table.require(ROW, "Send it with `fairex round submit`, or as a file that is not prepared.")
    for batch in table.select([column], verbatim=[column]):
        numbers.append(batch.cells.to_series().cast(pl.UInt32, strict=False).alias("row"))
        count += len(batch.rows)
        if (
            batch.malformed.height
            or numbers[-1].has_nulls()
            or (len(batch.rows) and batch.rows[-1] != count + 1)
        ):
            raise InputError(
                f"{_LABEL}: it is not as `fairex round submit` prepares it. Send it with that command."
            )
    return pl.concat(numbers).rechunk()


def _rewrite(stock: Stock, change: Callable[[pl.DataFrame], pl.DataFrame]) -> None:
    for path in stock.files(RECORDS):
        save(change(load(path)), draft := path.with_suffix(".new"))
        draft.replace(path)
