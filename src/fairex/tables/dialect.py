"""The separator and the header of a text file, told from its head."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import tee

from fairex.errors import InputError
from fairex.tables.echoes import Echoes
from fairex.tables.header import (
    Hints,
    Rows,
    all_words,
    column_names,
    extent,
    find_header,
    first_rows,
    is_wordy,
    title_note,
)
from fairex.tables.quoting import Parser, never_closes
from fairex.tables.source import check_width

# Commas come last because they are the likeliest to be part of a value.
SEPARATORS = "\t;|,"
# Stands in for the separator of a file with one column.
NO_SEPARATOR = "\x1f"


@dataclass(frozen=True)
class Dialect:
    """How the records of a text file are laid out."""

    separator: str
    names: list[str]
    widths: range
    """How many cells a record may have. Those past the last column must be empty."""
    lines_above: int
    rows_above: int
    notes: list[str]
    echoes: Echoes


def declared_separator(head: str) -> str | None:
    """The separator of a first line such as `sep=;`, which spreadsheets obey and do not show."""
    found = re.match(r'(?i)"?sep=([^\w"\n])"?[,;\t ]*\n', head)
    return found[1] if found and found[1].isascii() else None


def find_dialect(head: str, hints: Hints) -> Dialect:
    """The likeliest way to read a file that starts with `head`."""
    declared = declared_separator(head)
    hidden = 1 if declared else 0
    head = head.partition("\n")[2] if declared else head
    given = hints.reading.separator or declared
    trial = _Trial(head, given, hints) if given else _best_trial(head, hints)
    above = 0 if trial.header is None else trial.header + 1
    for at in range(above):
        if not trial.closed[at]:
            raise never_closes(hidden + 1 + head.count("\n", 0, trial.ends[at - 1] if at else 0))
    check_width(len(trial.names))
    if trial.header is None and trial.body and not trial.fitting:
        raise InputError(
            f"its rows have {trial.usual} cells, but {len(trial.names)} columns are named for a file with no "
            "header. List every column of the file in `columns`, or give the `separator` setting."
        )
    lines = head.count("\n", 0, trial.ends[above - 1]) if above else 0
    notes = title_note(trial.rows, trial.header)
    echoes = Echoes([] if trial.header is None else trial.top, trial.body)
    return Dialect(trial.separator, trial.names, trial.widths, hidden + lines, above, notes, echoes)


class _Trial:
    """The head of a file as one separator would have it."""

    def __init__(self, head: str, separator: str, hints: Hints) -> None:
        self.separator = separator
        records, again = tee(Parser(separator).sample(head))
        self.rows = first_rows((cells for cells, _, _ in records), hints)
        sampled = [record for _, record in zip(self.rows, again, strict=False)]
        self.ends = [end for _, end, _ in sampled]
        self.closed = [closed for _, _, closed in sampled]
        self.header = find_header(self.rows, hints)
        self.top = (hints.names or []) if self.header is None else self.rows[self.header]
        self.body = [row for row in self.rows[0 if self.header is None else self.header + 1 :] if any(row)]
        self.usual = Counter(map(len, self.body)).most_common(1)[0][0] if self.body else len(self.top)
        self.names, self.widths = self._columns() if any(map(any, self.rows)) else ([], range(0))
        self.fitting = sum(len(row) in self.widths for row in self.body)
        self.matches = 0 if self.header is None else hints.matches(self.top)

    def _columns(self) -> tuple[list[str], range]:
        usual: Rows = [row for row in self.body if len(row) == self.usual]
        aligned = usual if self.usual <= len(self.top) else []
        used = [
            not name and any(at < len(row) and row[at] for row in aligned) for at, name in enumerate(self.top)
        ]
        names = column_names(self.top, used)
        del names[extent(names) :]
        # An extra empty cell means that cells have shifted, unless it is the file's habit.
        trailing = 2 * sum(extent(row) <= len(names) for row in usual) > len(usual)
        return names, range(len(names), max(len(self.top), self.usual if trailing else 0) + 1)

    def merit(self, most_fitting: int) -> tuple[int, ...]:
        return (
            self.matches,
            len(self.names) > 1,
            any(map(is_wordy, self.top)),
            self.fitting + 1 >= 0.8 * (most_fitting + 1),
            not any(mark in cell for cell in self.top for mark in SEPARATORS if mark != self.separator),
            all_words(self.top),
            len(self.names),
        )

    def splits_first_row(self) -> bool:
        return len(next(row for row in self.rows if any(row))) > 1

    def is_table(self) -> bool:
        """Whether this is a table under a title, and not one column whose values hold the separator."""
        if self.header is None:
            return len(self.names) > 1
        if not self.body:
            return not any(self.rows[self.header - 1])
        return any(map(is_wordy, self.top)) and 2 * self.fitting >= len(self.body)


def _best_trial(head: str, hints: Hints) -> _Trial:
    trials = [_Trial(head, mark, hints) for mark in SEPARATORS if mark in head]
    if blank := [trial for trial in trials if not trial.names]:
        return blank[0]
    split = [trial for trial in trials if len(trial.top) > 1]
    if not any(trial.splits_first_row() for trial in split):
        single = _Trial(head, NO_SEPARATOR, hints)
        split = [trial for trial in split if (trial.matches, trial.is_table()) > (single.matches, False)]
        if not split:
            return single
    split = [trial for trial in split if trial.splits_first_row() or trial.matches or trial.is_table()]
    most = max(trial.fitting for trial in split)
    return max(split, key=lambda trial: trial.merit(most))
