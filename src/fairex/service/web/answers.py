"""A member's answers in plain words, turned into a report or into reading settings."""

import re
from collections.abc import Mapping
from itertools import pairwise
from math import log
from typing import Any

from fairex.consortium.settings import FORMAT, parse_json, validated
from fairex.errors import InputError, quoted
from fairex.service.web.forms import Form
from fairex.tables.reading import Reading

_MOST_QUESTIONS = 5
# Marks between groups of three digits are how people write 12,000, 12.000 or 12 000.
_COUNT = re.compile(r"\d{1,15}|[1-9]\d{0,2}(?:([,.'’\s])\d{3})(?:\1\d{3}){0,3}")


def questions(partners: int) -> list[int]:
    """The values of K to ask about: alone, with every partner, and a few at even ratios between.

    >>> questions(1), questions(4), questions(5), questions(200)
    ([1, 2], [1, 2, 3, 4, 5], [1, 2, 4, 6], [1, 4, 14, 53, 201])
    """
    if partners < _MOST_QUESTIONS:
        return list(range(1, partners + 2))
    return sorted(
        {round((partners + 1) ** (step / (_MOST_QUESTIONS - 1))) for step in range(_MOST_QUESTIONS)}
    )


def filled_in(answers: Mapping[int, int]) -> list[int]:
    """A level for each K from 1 to the last that was answered.

    Between two answers it follows a power of K, as the levels of a learning curve do. From zero, where no
    power fits, it follows a straight line.

    >>> filled_in({1: 100, 4: 200, 9: 300})
    [100, 141, 173, 200, 224, 245, 265, 283, 300]
    >>> filled_in({1: 0, 4: 90})
    [0, 30, 60, 90]
    """
    levels = [answers[1]]
    for (first, low), (last, high) in pairwise(sorted(answers.items())):
        for k in range(first + 1, last):
            if low:
                level = low * (high / low) ** (log(k / first) / log(last / first))
            else:
                level = high * (k - first) / (last - first)
            levels.append(min(round(level), high))
        levels.append(high)
    return levels


def wishes(form: Form, partners: int) -> dict[str, Any]:
    """The report of a member that answered the questions. Any but the first and last may be left empty."""
    asked = questions(partners)
    answers = {
        k: _count(form[f"level{k}"], f"Answer {number}")
        for number, k in enumerate(asked, 1)
        if form[f"level{k}"] or k in (asked[0], asked[-1])
    }
    for (_, before), (k, level) in pairwise(answers.items()):
        if level < before:
            raise InputError(
                f"Answer {asked.index(k) + 1} is {level:,}, below the {before:,} before it. Give the total that "
                "you would want, yours and your partners' together, which never falls as more partners match you."
            )
    bounds = {"holdings": "What you already have", "capacity": "The most that you could bring"}
    stated = {key: _count(form[key], label) for key, label in bounds.items() if form[key]}
    if stated.get("holdings", 0) > stated.get("capacity", float("inf")):
        raise InputError("The most that you could bring includes what you already have. Raise it.")
    return {"format": FORMAT, "levels": filled_in(answers), **stated}


def offer(form: Form) -> dict[str, Any]:
    """The report of a member that offers what it has."""
    records = _count(form["records"], "The number of records")
    return {"format": FORMAT, "holdings": records, "capacity": records}


def uploaded(form: Form) -> dict[str, Any]:
    if not form.file_name:
        raise InputError("No file came with the form. Choose the report that `fairex levels` wrote.")
    return parse_json(form.file_text())


def reading(form: Form) -> Reading:
    names = {}
    for line in form.lines("rename"):
        old, _, new = (part.strip() for part in line.rpartition("="))
        if not old or not new:
            raise InputError(f"A column cannot be renamed by {quoted(line)}. Write it like Alter = age.")
        names[old] = new
    stated: dict[str, Any] = {key: form[key] for key in Reading.model_fields if form[key]}
    if "header_row" in stated:
        stated["header_row"] = _count(form["header_row"], "The row of column names")
    return validated(Reading, stated | {"rename": names})


def _count(typed: str, what: str) -> int:
    if not _COUNT.fullmatch(typed):
        raise InputError(
            f"{what} is {quoted(typed) if typed else 'empty'}. Give a whole number, such as 250."
        )
    return int(re.sub(r"\D", "", typed))
