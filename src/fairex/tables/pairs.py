"""A partners file: a table of two columns, or a plain edge list."""

import os
import re
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

import polars as pl

from fairex.errors import InputError, within
from fairex.tables import limits
from fairex.tables.edges import CELLS, Known, read_lines
from fairex.tables.encoding import guess_note
from fairex.tables.files import File
from fairex.tables.header import Hints, is_wordy
from fairex.tables.jsonlines import is_json_lines
from fairex.tables.lines import Lines
from fairex.tables.source import by_position, named_positions, row_numbers, unescaped
from fairex.tables.table import AS_FOUND, open_source
from fairex.tables.whole import check_whole_size, refuse_malformed

_SCHEMA = pl.Schema({**dict.fromkeys(CELLS, pl.String()), "row": pl.UInt32()})
_HEADING = re.compile(
    r"(?i)(from|to|source|target|src|dst|first|second|left|right|member|partner|name|node|id)"
    r"[ _-]?(node|member|name)?[ _-]?(id|[12ab])?"
)
_TOP_ROWS = 50
_LONGEST_PAIR = 1_000
_MOST_COMPARED = 20_000


@dataclass(frozen=True)
class Pairs:
    """Names as they were written, with any repeats and self-pairs."""

    first: pl.Series
    second: pl.Series
    rows: pl.Series
    doubts: tuple[str, ...] = ()
    """What may have been misread."""


def read_pairs(path: str | os.PathLike[str], members: pl.Series) -> Pairs:
    """Read the pairs of a partners file. `members` serve only to tell a pair from a header or a comment."""
    known = Known(members)
    with within(path):
        file = File(Path(path))
        check_whole_size(file.size)
        parts, headed, guessed = _read(file, known)
        frame = pl.concat([_SCHEMA.to_frame(), *parts]).filter(pl.any_horizontal(pl.col(CELLS) != ""))
        frame = _without_comments(frame, known)
        frame, (first, second) = (frame, CELLS[:2]) if headed else _below_header(frame, known)
        frame = frame.select("row", first=first, second=second).rechunk()
        lone = frame.filter((pl.col("first") == "") | (pl.col("second") == ""))
        if lone.height:
            raise InputError(f"row {lone['row'][0]} does not have two names. Write two members on each row.")
    return Pairs(frame["first"], frame["second"], frame["row"], (guess_note(guessed),) if guessed else ())


def _read(file: File, known: Known) -> tuple[list[pl.DataFrame], bool, str | None]:
    """The first cells of every row, whether the kind of file keeps its header apart, and any guessed encoding."""
    if file.kind in ("xlsx", "xls"):
        from fairex.tables.workbook import open_sheet

        grid = open_sheet(file, Hints(AS_FOUND))[0].grid
        return [_padded(unescaped(grid[:, : len(CELLS)]), row_numbers(1, grid.height))], False, None
    if file.kind == "text":
        lines = Lines(file, None)
        if not is_json_lines(head := lines.head(4 * _TOP_ROWS)):
            return list(read_lines(lines, head, known)), False, lines.guessed_encoding
    source = open_source(file, Hints(AS_FOUND))
    check_whole_size(source.size)
    positions = named_positions(source)[:2]
    parts = []
    for batch in source.batches(positions, 8 * limits.MIB) if positions else ():
        refuse_malformed(batch)
        parts.append(_padded(batch.cells, batch.rows))
    return parts, True, source.guessed_encoding


def _padded(cells: pl.DataFrame, rows: pl.Series) -> pl.DataFrame:
    empty = pl.repeat("", len(rows), eager=True)
    return by_position([*cells, *[empty] * (len(CELLS) - cells.width)]).with_columns(rows)


def _without_comments(frame: pl.DataFrame, known: Known) -> pl.DataFrame:
    marked = frame.filter(pl.col("0").str.starts_with("#") | pl.col("0").str.starts_with("%"))
    if marked.height and known.any_like("^[#%]"):
        # Beside a member, `#9` is then a slip to report, while `#A` is a pair that was switched off.
        comments = [
            first not in known and (second not in known or not first[1:2].strip() or first[1:] in known)
            for first, second in marked.select("0", "1").iter_rows()
        ]
        marked = marked.filter(pl.Series(comments))
    return frame.filter(~pl.col("row").is_in(marked["row"].implode())) if marked.height else frame


def _below_header(frame: pl.DataFrame, known: Known) -> tuple[pl.DataFrame, list[str]]:
    """The rows after any title and header, and the two columns that hold the names."""
    top = frame.head(_TOP_ROWS).rows()
    skip = 0
    columns = CELLS[1:] if top and not any(row[0] for row in top) else CELLS[:2]
    headed = False
    for at, (*cells, row) in enumerate(top):
        filled = [cell for cell in cells if cell]
        indexed = not cells[0] and len(filled) == 2
        if not _is_heading(filled[:2], known):
            break
        ends_notes = at + 1 < len(top) and top[at + 1][-1] > row + 1
        if len(filled) == 1 or ends_notes:
            # A title counts only if a table follows it.
            skip, headed = (at + 1 if at + 1 < len(top) else skip), False
        elif not headed:
            skip, headed = at + 1, True
        columns = CELLS[1:] if indexed and skip == at + 1 else columns
    return frame.slice(skip), columns


def _holds_pair(cell: str, known: Known) -> bool:
    """Whether a cell is two members with another mark between them than the file's separator."""
    marks = re.finditer(r"\W+", cell[:_LONGEST_PAIR])
    return any(cell[: mark.start()] in known and cell[mark.end() :] in known for mark in marks)


def _is_heading(cells: list[str], known: Known) -> bool:
    """Whether cells are neither members nor slips of the pen for members."""
    if any(cell in known or _holds_pair(cell, known) for cell in cells):
        return False
    if all(map(_HEADING.fullmatch, cells)):
        return True
    if not all(map(is_wordy, cells)) and known.any_like("^[0-9]+$"):
        return False
    some = known.names.head(_MOST_COMPARED).to_list()
    return not any(get_close_matches(cell.lower()[:200], some, n=1, cutoff=0.75) for cell in cells)
