"""The lines of a partners file, split into cells by whatever makes them name members."""

import re
from collections.abc import Iterator
from functools import cached_property

import polars as pl

from fairex.errors import InputError
from fairex.tables import limits
from fairex.tables.dialect import SEPARATORS, declared_separator
from fairex.tables.header import tidy
from fairex.tables.lines import Lines
from fairex.tables.quoting import OpenQuoteError, Parser, never_closes
from fairex.tables.source import row_numbers, unescaped
from fairex.tables.whole import check_whole_size

# Two names, and room for a data frame's index before them.
CELLS = ["0", "1", "2"]

_SAMPLE_LINES = 200
_MOST_WORDS = 40
# What edge lists put after a pair: a weight, NetworkX's attributes or a comment.
_EXTRA = re.compile(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?$|[{#%]")


class Known:
    """The members' names, in any letter case."""

    def __init__(self, members: pl.Series) -> None:
        self.names = members.cast(pl.String).str.strip_chars().str.normalize("NFC").str.to_lowercase()
        self._found: dict[str, bool] = {}

    def __contains__(self, name: str) -> bool:
        return tidy(name).lower() in self._set

    @cached_property
    def _set(self) -> frozenset[str]:
        return frozenset(self.names.to_list())

    def any_like(self, pattern: str) -> bool:
        if pattern not in self._found:
            self._found[pattern] = self.names.str.contains(pattern).any()
        return self._found[pattern]


def read_lines(lines: Lines, head: str, known: Known) -> Iterator[pl.DataFrame]:
    """Each line's `row` and its first `CELLS`."""
    declared = declared_separator(head)
    separator = declared or _separator(head, known)
    row, size = (0 if declared else 1), 0
    for block, _ in lines.blocks(8 * limits.MIB):
        check_whole_size(size := size + len(block))
        text = pl.Series("line", [block[:-1].decode()]).str.split("\n").explode()
        frame = pl.DataFrame([row_numbers(row, len(text)), text]).filter(pl.col("row") > 0)
        row += len(text)
        cells = _split(frame, separator, known, quotes=b'"' in block, hidden=bool(declared))
        yield (unescaped(cells) if b"'" in block else cells).with_columns(frame["row"])


def _separator(head: str, known: Known) -> str:
    """The separator under which the first lines name the most members, or else split at all."""
    sample = [line for line in head.split("\n") if line.strip()]
    sample = [line for line in sample if not line.lstrip().startswith(("# ", "% "))][:_SAMPLE_LINES]

    def merit(mark: str) -> tuple[int, bool]:
        rows = [
            _words(line, known) if mark == " " else next(Parser(mark).sample(line + "\n"))[0]
            for line in sample
        ]
        split = [row for row in rows if len(row) > 1]
        return sum(min(2, sum(cell in known for cell in row[:3])) for row in split), 2 * len(split) >= len(
            rows
        )

    return max([*(mark for mark in SEPARATORS if mark in head), " "], key=merit)


def _split(frame: pl.DataFrame, separator: str, known: Known, *, quotes: bool, hidden: bool) -> pl.DataFrame:
    lines = frame["line"]
    if separator == " ":
        lines = lines.str.strip_chars()
        if lines.str.contains("[\t\u00a0]|  ").any():
            # Text that was copied from a web page has no-break spaces.
            lines = lines.str.replace_all("[ \t]+" if known.any_like("\u00a0") else "[ \t\u00a0]+", " ")
    parts = lines.str.split_exact(separator, len(CELLS) - 1).struct.rename_fields(CELLS).struct.unnest()
    cells = parts.select(pl.all().fill_null("").str.strip_chars())
    hard = pl.repeat(False, len(lines), eager=True)
    if quotes:
        cells = cells.select(pl.all().str.replace('^"([^"]*)"$', "${1}").str.strip_chars())
        hard = cells.select(pl.any_horizontal(pl.all().str.contains('"', literal=True))).to_series()
    if separator == " " and known.any_like(r"\s"):
        hard |= cells["2"] != ""
    if not hard.any():
        return cells
    parser = Parser(separator)
    careful = [_careful(line, row + hidden, parser, known) for row, line in frame.filter(hard).iter_rows()]
    where = hard.arg_true()
    return pl.DataFrame(
        [
            column.scatter(where, [row[at] if at < len(row) else "" for row in careful])
            for at, column in enumerate(cells)
        ]
    )


def _careful(line: str, number: int, parser: Parser, known: Known) -> list[str]:
    if parser.separator == " ":
        return _words(line, known, number)
    try:
        return [cell.strip() for cell in parser.record(line + "\n", 0)[0]]
    except OpenQuoteError:
        if line.lstrip().startswith(("#", "%")):
            return []
        raise never_closes(number) from None


def _words(line: str, known: Known, number: int | None = None) -> list[str]:
    """Split a line at spaces, keeping together the words of a member's name. With no `number`, never fail."""
    words = [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"(?!\S)|(\S+)', line)][:_MOST_WORDS]
    if len(words) < 3:
        return words
    ends = [at for at in range(len(words), 1, -1) if at == len(words) or _EXTRA.match(words[at])]
    splits = [[" ".join(words[:cut]), " ".join(words[cut:end])] for end in ends for cut in range(1, end)]
    if whole := [pair for pair in splits if pair[0] in known and pair[1] in known]:
        if number and len(whole) > 1 and len("".join(whole[0])) == len("".join(whole[1])):
            raise InputError(
                f"row {number} can be split into two members in two ways. Put a comma between them."
            )
        return whole[0]
    if words[0][:1] in "#%" and words[0] not in known:
        return words
    # With one name right, the message about the other can quote all of it.
    return next((pair for pair in splits if pair[0] in known or pair[1] in known), words)
