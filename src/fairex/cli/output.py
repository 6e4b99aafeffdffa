"""Results to standard output and warnings to standard error. Users' text is never markup or a control code."""

import json
import math
import re
import sys
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from fairex.game.numbers import as_float, shown

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_FIGURE = re.compile(r"[-+]?[0-9][0-9,./e+-]*[%x]?|-|")


def say(text: str = "") -> None:
    print(_harmless(text))


def warn(text: str) -> None:
    sys.stdout.flush()
    print(f"Warning: {_harmless(text)}", file=sys.stderr)


def complain(text: str) -> None:
    sys.stdout.flush()
    print(f"Error: {_harmless(text)}", file=sys.stderr)


def show_json(value: Any) -> None:
    print(json.dumps(value, default=json_number, allow_nan=False))


def json_number(number: Any) -> int | float | None:
    """A figure as JSON can hold it: null where it is not finite."""
    if number is None or isinstance(number, int):
        return number
    if math.isfinite(rounded := as_float(number)):
        return rounded
    return round(number) if isinstance(number, Fraction) else None


def show_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Columns of figures align right. No cell is cut or wrapped, so the table can be searched and pasted."""
    from rich.cells import cell_len

    body = [[_cell(value) for value in row] for row in rows]
    columns = list(zip(header, *body, strict=True))
    widths = [max(map(cell_len, column)) for column in columns]
    figures = [at > 0 and all(map(_FIGURE.fullmatch, column[1:])) for at, column in enumerate(columns)]
    for row in (header, ["-" * width for width in widths], *body):
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = (
            gap + cell if right else cell + gap for cell, gap, right in zip(row, gaps, figures, strict=True)
        )
        print("  ".join(cells).rstrip())


def money(value: Any) -> str:
    """A payoff or a gain, to as many digits as people read."""
    if value is None:
        return "-"
    return f"{float(value):,.2f}" if 1 <= abs(value) < 1e15 else f"{as_float(value):.3g}"


def _cell(value: object) -> str:
    if isinstance(value, int | float | Fraction):
        return shown(value)
    return "-" if value is None else _harmless(str(value)).replace("\n", "\\n").replace("\t", " ")


def _harmless(text: str) -> str:
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
