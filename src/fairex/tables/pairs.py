"""A partners file."""

import os
from dataclasses import dataclass

import polars as pl

from fairex.tables.text import read_text


@dataclass(frozen=True)
class Pairs:
    first: pl.Series
    second: pl.Series
    rows: pl.Series


def read_pairs(path: str | os.PathLike[str], members: pl.Series) -> Pairs:
    found = [
        (row, *(cell.strip() for cell in line.split("," if "," in line else None)[:2]))
        for row, line in enumerate(read_text(path).split("\n"), 1)
        if line.strip() and line[0] not in "#%"
    ]
    if found and found[0][1] not in members and found[0][2] not in members:
        del found[0]
    frame = pl.DataFrame(found, {"row": pl.UInt32, "first": pl.String, "second": pl.String}, orient="row")
    return Pairs(frame["first"], frame["second"], frame["row"])
