"""A member's report: its levels, holdings and capacity, without its cost or benefit."""

import math
from collections.abc import Mapping
from itertools import accumulate
from pathlib import Path
from typing import Any

from fairex.consortium.settings import FORMAT, parse_json, refuse_later_format, refuse_unknown
from fairex.errors import InputError, within
from fairex.game.limits import LARGEST_CONTINUOUS
from fairex.game.members import Member, needs_of
from fairex.game.numbers import Amount, exact, written
from fairex.tables.text import read_text

_STATED = ("levels", "whole_levels", "holdings", "capacity")


def report_of(name: str, member: Member, partners: int) -> dict[str, Any]:
    """All that the solver needs of a member that will have up to this many partners."""
    needs, every_k = needs_of(member, partners, whole=True), range(1, partners + 2)
    report: dict[str, Any] = {"format": FORMAT, "member": name, "partners": partners}
    if member.levels is not None or member.whole_levels is None:
        continuous = needs_of(member, partners, whole=False)
        levels = (min(continuous.level(k), float(LARGEST_CONTINUOUS)) for k in every_k)
        report["levels"] = [_figure(level) for level in accumulate(levels, max)]
    report["whole_levels"] = [needs.level(k) for k in every_k]
    return report | {
        "holdings": needs.holdings,
        "capacity": None if needs.capacity == math.inf else needs.capacity,
    }


def _figure(level: Amount) -> int | float | str:
    """A JSON number where that is exact, and otherwise a fraction as text."""
    if isinstance(level, int | float):
        return level
    return float(level) if exact(float(level), "level") == level else written(level)


def read_report(path: Path) -> dict[str, Any]:
    text = read_text(path)
    with within(path):
        report = parse_json(text)
        member_from_report(report)
    return report


def member_from_report(report: Mapping[str, Any]) -> Member:
    refuse_later_format(report)
    refuse_unknown(report, ("format", "member", "partners", *_STATED))
    if all(report.get(key) is None for key in _STATED):
        raise InputError("this report holds no levels. Make one with `fairex levels`.")
    return Member(**{key: report[key] for key in _STATED if report.get(key) is not None})
