"""The coordinator's forms, turned into the terms and the seed of a round."""

import csv
import re
import tomllib
from decimal import Decimal
from typing import Any

from fairex.consortium.load import terms_from
from fairex.consortium.terms import Terms
from fairex.errors import InputError, quoted
from fairex.service.web.forms import Form


def typed_terms(form: Form) -> tuple[Terms, str | None]:
    members = form.lines("members")
    records: dict[str, Any] = {key: _listed(form, key) for key in ("columns", "key", "required", "missing")}
    records |= {"types": _types(form), "repeats": form["repeats"]}
    stated = {
        "name": form["name"],
        "member": [{"name": name} for name in members],
        "enforcement": form["enforcement"],
        "partners": [_pair(line, members) for line in form.lines("partners")],
        "barred": [_pair(line, members) for line in form.lines("barred")],
        "records": _given(records) | ({"header": False} if form["header"] == "no" else {}),
    }
    return terms_from(_given(stated)), form["seed"] or None


def pasted_terms(form: Form) -> tuple[Terms, str | None]:
    """Of a whole consortium file only the terms and the seed are kept."""
    if bool(form.file_name) == bool(form["terms"]):
        raise InputError("Paste the terms or choose their file: one of the two.")
    try:
        stated = tomllib.loads(form.file_text() if form.file_name else form["terms"], parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"This is not valid TOML: {error}. Give what `fairex terms` prints.") from None
    except (ValueError, ArithmeticError, RecursionError):
        raise InputError("This is not a file of terms. Give what `fairex terms` prints.") from None
    seed = stated.get("seed")
    if seed is not None and (type(seed) not in (str, int) or seed == ""):
        raise InputError("seed must be text in quotes. Give a long random string, or leave it out.")
    return terms_from(stated), None if seed is None else str(seed)


def _given(stated: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in stated.items() if value}


def _listed(form: Form, name: str) -> list[str]:
    """Names as a header row holds them, typed with commas or pasted from a spreadsheet with tabs."""
    cells = []
    for line in form.lines(name):
        mark = next((mark for mark in "\t,;" if mark in line), ",")
        try:
            cells += next(csv.reader([line], delimiter=mark, skipinitialspace=True))
        except csv.Error:
            raise InputError(f"{name} cannot be {quoted(line)}. Give names with commas between.") from None
    return [cell.strip() for cell in cells if cell.strip()]


def _types(form: Form) -> dict[str, str]:
    types = {}
    for line in form.lines("types"):
        column, _, kind = (part.strip() for part in line.rpartition("="))
        if not column:
            raise InputError(f"A type cannot be {quoted(line)}. Write it like age = integer.")
        types[column] = kind.lower()
    return types


def _pair(line: str, members: list[str]) -> list[str]:
    """Two names. A name may itself hold a comma, so prefer the cut that leaves two members."""
    marks = re.finditer("[,;\t]", line[:2000])
    cuts = [[line[: mark.start()].strip(' "'), line[mark.end() :].strip(' "')] for mark in marks]
    if len(cuts) > 1:
        known = {name.casefold() for name in members}
        cuts = [cut for cut in cuts if all(name.casefold() in known for name in cut)]
    if len(cuts) != 1:
        raise InputError(f"{quoted(line)} is not a pair. Give two members' names with a comma between.")
    return cuts[0]
