"""The careful parser: one record at a time, for the head of a file and for irregular quotes."""

import re
from collections.abc import Iterator

from fairex.errors import InputError


class OpenQuoteError(Exception):
    """The quote at `offset` is not closed. If `hopeful`, text that is yet to come may close it."""

    def __init__(self, offset: int, *, hopeful: bool) -> None:
        self.offset, self.hopeful = offset, hopeful


def never_closes(line: int) -> InputError:
    """The refusal of an open quote."""
    return InputError(
        f'line {line}: a quote (") opens a cell and never closes, so the rows after it would be lost. '
        "Close it or remove it. If one cell is meant to hold whole rows, save the table as .xlsx or Parquet."
    )


class Parser:
    """Reads text whose lines all end in LF."""

    def __init__(self, separator: str) -> None:
        self.separator = separator
        mark = re.escape(separator)
        pad = "[" + " \t".replace(separator, "") + "]*+"
        end = rf"(?=[{mark}\n])"
        inside = r'(?:[^"]++|"")*+'
        self._plain = re.compile(rf"[^{mark}\n]*+")
        self._opening = re.compile(rf'{pad}"')
        self._quoted = re.compile(rf'({inside})"{pad}{end}')
        self._running = re.compile(rf"{inside}\Z")
        # Quotes that were not doubled, in a cell that closes on its line before another cell opens.
        self._undoubled = re.compile(rf'((?:(?!{mark}{pad}")[^\n])*?)"{pad}{end}')
        cell = rf'(?:"{inside}"|[^"{mark}\n]*+)'
        self._regular = re.compile(rf"(?:{cell}(?:{mark}{cell})*+\n)*+")

    def record(self, text: str, start: int) -> tuple[list[str], int]:
        """The cells of the record at `start`, and where the next begins."""
        stop = text.index("\n", start)
        if text.find('"', start, stop) < 0:
            return text[start:stop].split(self.separator), stop + 1
        cells = []
        while True:
            cell, stop = self._cell(text, start)
            cells.append(cell)
            start = stop + 1
            if text[stop] == "\n":
                return cells, start

    def sample(self, text: str) -> Iterator[tuple[list[str], int, bool]]:
        """Each record's trimmed cells, its end, and whether its quotes close. Nothing is refused."""
        start = 0
        while start < len(text):
            try:
                (cells, stop), closed = self.record(text, start), True
            except OpenQuoteError:
                stop, closed = text.index("\n", start) + 1, False
                cells = text[start:stop].split(self.separator)
            yield [cell.strip() for cell in cells], stop, closed
            start = stop

    def regular(self, text: str) -> tuple[str, str]:
        """The whole records of `text` with their quotes made regular, and the unfinished rest."""
        pieces = []
        start = 0
        while start < len(text):
            run = self._regular.match(text, start)
            if run and run.end() > start:
                pieces.append(run.group())
                start = run.end()
                continue
            try:
                cells, start = self.record(text, start)
            except OpenQuoteError as error:
                if error.hopeful:
                    break
                raise
            pieces.append(self.separator.join('"' + cell.replace('"', '""') + '"' for cell in cells) + "\n")
        return "".join(pieces), text[start:]

    def _cell(self, text: str, start: int) -> tuple[str, int]:
        opening = self._opening.match(text, start)
        if opening and (found := self._quoted.match(text, opening.end())):
            return found[1].replace('""', '"'), found.end()
        plain = self._plain.match(text, start)
        assert plain is not None
        if not opening:
            return plain.group(), plain.end()
        if self._running.match(text, opening.end()):
            raise OpenQuoteError(start, hopeful=True)
        cell = plain.group().strip()
        if cell.count('"') % 2 == 0:
            return (cell[1:-1] if cell.endswith('"') else cell), plain.end()
        if found := self._undoubled.match(text, opening.end()):
            return found[1].replace('""', '"'), found.end()
        raise OpenQuoteError(start, hopeful=False)


def swallows_rows(cells: list[str], separator: str, widths: range) -> bool:
    """Whether a record of several lines is really several records, joined by two stray quotes.

    It is if its lines, read without those quotes, are as wide as the table.
    """
    lines: list[list[str]] = [[]]
    inner = []
    for cell in cells:
        if "\n" not in cell:
            lines[-1].append(cell)
            continue
        first, *others = [line.split(separator) for line in cell.split("\n")]
        lines[-1] += first
        lines += others
        inner += cell.split(separator)[1:]
    fits = [len(line) in widths for line in lines if "".join(line).strip()]
    if len(cells) not in widths:
        return any(fits[1:])
    if len(fits) < 2 or not inner or sum(fits) < 0.8 * len(fits):
        return False
    # Prose has a space after its commas, where the file's own separators have none.
    if all(piece.startswith((" ", "\n")) for piece in inner) and not any(c.startswith(" ") for c in cells):
        return False
    # A few separators may fall right by chance, so then the lines must also look alike.
    columns = list(zip(lines[0], lines[-1], strict=False))[: widths.start]
    numbered = any(top.strip()[:1].isdigit() and low.strip()[:1].isdigit() for top, low in columns)
    return len(inner) > 3 or numbered or (len(inner) > 1 and all(map(all, columns)))
