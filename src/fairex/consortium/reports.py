"""A member's report: its levels, holdings and capacity, without its cost or benefit."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fairex.consortium.settings import parse_json, refuse_later_format, refuse_unknown
from fairex.errors import InputError, within
from fairex.game.members import Member
from fairex.tables.text import read_text

_STATED = ("levels", "whole_levels", "holdings", "capacity")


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
