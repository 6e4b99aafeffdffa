"""Results as tables in a notebook."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from html import escape
from itertools import islice

from fairex.game.numbers import shown

_MOST_ROWS = 50


def html_table(header: Sequence[str], rows: Iterable[Sequence[object]], count: int) -> str:
    """The first of `count` rows. The classes keep MathJax away from dollar signs in names."""
    head = "".join(f"<th>{escape(title)}</th>" for title in header)
    body = "".join(
        f"<tr><th>{escape(str(name))}</th>{''.join(f'<td>{_cell(value)}</td>' for value in values)}</tr>"
        for name, *values in islice(rows, _MOST_ROWS)
    )
    if count > _MOST_ROWS:
        body += f'<tr><td colspan="{len(header)}">and {count - _MOST_ROWS:,} more</td></tr>'
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    )


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.2f}" if 1 <= abs(value) < 1e15 else f"{value:.3g}"
    return shown(value) if isinstance(value, int | Fraction) else "" if value is None else escape(str(value))
