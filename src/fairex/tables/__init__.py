"""People's files in, safe tables out. The only package that knows encodings, separators and workbooks."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fairex.tables.pairs import Pairs, read_pairs
    from fairex.tables.reading import Reading
    from fairex.tables.selection import Selection
    from fairex.tables.source import Batch
    from fairex.tables.table import Table, open_table
    from fairex.tables.whole import Whole, read_table

__all__ = [
    "Batch",
    "Pairs",
    "Reading",
    "Selection",
    "Table",
    "Whole",
    "open_table",
    "read_pairs",
    "read_table",
]

# Loaded at first use, so that reading a settings file imports no numeric library.
_HOMES = {
    "Batch": "source",
    "Pairs": "pairs",
    "Reading": "reading",
    "Selection": "selection",
    "Table": "table",
    "Whole": "whole",
    "open_table": "table",
    "read_pairs": "pairs",
    "read_table": "whole",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
