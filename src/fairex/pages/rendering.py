"""Templates to HTML. Everything is escaped unless a template says otherwise."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from fairex._version import __version__
from fairex.game.numbers import Amount, as_float


def figure(number: Amount | None) -> str:
    """A number to as many digits as people read.

    >>> figure(1234), figure(1234.56), figure(3.14159), figure(0.000123456), figure(None)
    ('1,234', '1,235', '3.14', '0.000123', '–')
    """
    if number is None:
        return "–"
    value = as_float(number)
    return f"{round(value):,}" if 100 <= abs(value) < 1e15 else f"{value + 0:.3g}"


def counted(number: Amount, thing: str) -> str:
    return f"{figure(number)} {thing}{'' if number == 1 else 's'}"


def percent(part: Amount, whole: Amount) -> str:
    """A bar's width."""
    return f"{100 * min(1.0, max(0.0, as_float(part) / as_float(whole))) if whole else 0:.2f}%"


@cache
def environment() -> Environment:
    pages = Environment(
        loader=PackageLoader("fairex.pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    pages.filters.update(figure=figure, counted=counted, percent=percent)
    pages.globals["version"] = __version__
    return pages


def render(template: str, **values: Any) -> bytes:
    return environment().get_template(template).render(values).encode(errors="backslashreplace")
