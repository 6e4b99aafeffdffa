"""`fairex validate`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fairex.cli import options
from fairex.cli.output import say, show_json, show_table
from fairex.cli.progress import progress_bar

if TYPE_CHECKING:
    from fairex.exchange.stock import Stock

_MOST_ROWS = 10


def validate(
    data: Annotated[Path, typer.Argument(metavar="DATA", help="Your file of records.")],
    terms: options.TermsFile = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the rows that count as CSV.")
    ] = None,
    columns: options.Columns = None,
    key: options.Key = None,
    repeats: options.RepeatsRule = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    separator: options.Separator = None,
    header_row: options.HeaderRow = None,
    dates: options.Dates = None,
    decimal: options.DecimalMark = None,
    rename: options.Rename = None,
    as_json: options.AsJson = False,
) -> None:
    """Learn at home which of your rows would count, and why the rest would not. Exits with 1 if some would not."""
    from fairex.consortium.load import DataFile
    from fairex.exchange.dry_run import dry_run

    agreed, inputs = options.terms_from(terms, columns, key, repeats)
    options.refuse_overwrite(out, [data, *inputs])
    options.require_csv(out)
    file = DataFile(
        data, options.reading_from(sheet, encoding, separator, header_row, dates, decimal, rename)
    )
    with progress_bar() as progress, dry_run(file, agreed.records, partial(progress, "Reading")) as run:
        stock = run.stock
        if out:
            run.write_clean(out)
        rejected = stock.first_rejections(None if as_json else _MOST_ROWS)
    if as_json:
        listed = [{"row": row, "reason": reason} for row, reason in rejected]
        figures = {"rows": stock.rows, "usable": stock.usable, "rejected": listed}
        show_json(figures | {"columns": stock.columns, "notes": stock.notes})
    else:
        show_stock(data, stock, rejected)
        if out:
            say(f"Wrote the rows that count to {out}")
    raise typer.Exit(1 if stock.rejected else 0)


def show_stock(data: Path, stock: "Stock", first: list[tuple[int, str]]) -> None:
    say(f"{data}: {stock.usable:,} of {stock.rows:,} rows count as records.")
    if stock.columns:
        say(f"Partners would see these columns and no others: {', '.join(stock.columns)}")
    for note in stock.notes:
        say(note)
    if first:
        say()
        show_table(["Row", "Why it does not count"], [(str(row), reason) for row, reason in first])
    if stock.rows - stock.usable > len(first):
        say("\nIn all (--json lists every row):")
        show_table(["Reason", "Rows"], sorted(stock.rejected.items(), key=lambda each: -each[1]))
