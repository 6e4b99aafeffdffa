"""Settings files as data, and what is wrong with them in plain words."""

import json
import re
import tomllib
from collections.abc import Collection, Mapping
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from fairex.errors import InputError, nearest, quoted
from fairex.game.limits import MOST_DIGITS
from fairex.tables.text import read_text

FORMAT = 1

Model = TypeVar("Model", bound=BaseModel)

_EXPECTED = {
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "tuple_type": "a list in square brackets",
    "dict_type": "a table of keys and values",
    "model_type": "a table of keys and values",
}
_HUGE = f"a number is out of range or has more than {MOST_DIGITS:,} digits. Round it."


def read_toml(path: Path, notes: list[str]) -> dict[str, Any]:
    """A TOML file, with each decimal as it was typed. A guessed encoding is added to `notes`."""
    text = read_text(path, notes)
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: this is not valid TOML: {error}. {_toml_remedy(text, str(error))}"
        ) from None
    except (ValueError, InvalidOperation):
        longest = max(enumerate(text.split("\n"), 1), key=lambda line: sum(map(str.isdigit, line[1])))[0]
        raise InputError(f"{path}: line {longest}: {_HUGE}") from None
    except RecursionError:
        raise InputError(
            f"{path}: its lists are nested too deeply. Check that it is the right file."
        ) from None


def _toml_remedy(text: str, problem: str) -> str:
    if "\\" in text and ("escape" in problem.lower() or "hex" in problem):
        return "Write a Windows path with / or in 'single quotes'."
    if "“" in text or "”" in text:
        return 'Use straight "quotes", not curly ones.'
    line = re.search(r"\(at line (\d+), column \d+\)$", problem)
    if line and re.search(r"[^\S \t]", text.split("\n")[int(line[1]) - 1]):
        return "That line has a no-break or other special space, as copied text can. Type its spaces again."
    return 'Correct that line. Text, and a fraction such as "10/3", need quotes.'


def parse_json(text: str | bytes) -> dict[str, Any]:
    """A JSON object, with each decimal as it was typed."""
    try:
        data = json.loads(text, parse_float=Decimal)
    except json.JSONDecodeError as error:
        raise InputError(f"this is not valid JSON: {error}. Correct it, or make the file again.") from None
    except (UnicodeError, RecursionError):
        raise InputError("this is not valid JSON. Check that it is the right file.") from None
    except (ValueError, InvalidOperation):
        raise InputError(_HUGE) from None
    if not isinstance(data, dict):
        raise InputError("this is not a JSON object in { }. Check that it is the right file.")
    return data | {key: int(Decimal(data[key])) for key in ("format", "partners") if _is_count(data.get(key))}


def _is_count(stated: Any) -> bool:
    """Whether this is a whole number as other programs may write it: 1.0 or "1"."""
    return isinstance(stated, str | Decimal) and bool(re.fullmatch(r"[0-9]{1,9}(\.0+)?", str(stated)))


def refuse_unknown(stated: Collection[str], known: Collection[str], what: str = "key") -> None:
    for key in stated:
        if key not in known:
            remedy = nearest(key, known) or f" Remove it, or use one of: {', '.join(known)}."
            raise InputError(f"unknown {what} {quoted(key)}.{remedy}")


def refuse_later_format(stated: Mapping[str, Any]) -> None:
    number = stated.get("format", FORMAT)
    if _is_count(number):
        number = int(Decimal(number))
    if isinstance(number, bool) or not isinstance(number, int | float):
        raise InputError(f"format cannot be {quoted(number)}. Give the number {FORMAT}, or leave it out.")
    if number != FORMAT:
        raise InputError(
            f"format is {quoted(number)}, and this fairex reads format {FORMAT}. Upgrade fairex to open it."
        )


def validated(model: type[Model], stated: Any) -> Model:
    """`stated` as a model, or its first fault as one sentence."""
    if isinstance(stated, Mapping) and model.model_config.get("extra") == "forbid":
        refuse_unknown(stated, [field.alias or name for name, field in model.model_fields.items()])
    try:
        return model.model_validate(stated)
    except ValidationError as error:
        fault = error.errors()[0]
    key = _place(stated, fault["loc"])
    if fault["type"] == "value_error":
        raise InputError(f"{key}{': ' if key else ''}{str(fault['ctx']['error']).rstrip('.')}.")
    if fault["type"] in ("missing", "extra_forbidden"):
        problem = "missing. Add" if fault["type"] == "missing" else "not known. Correct or remove"
        raise InputError(f"{key} is {problem} it.")
    value = fault["input"]
    expected = fault.get("ctx", {}).get("expected") or _EXPECTED.get(fault["type"])
    remedy = f"Give {expected}." if expected else f"{fault['msg']}."
    raise InputError(
        f"{key or 'it'} cannot be {value if isinstance(value, Decimal) else quoted(value)}. {remedy}"
    )


def _place(stated: Any, path: tuple[int | str, ...]) -> str:
    """A fault's keys from the top, with an entry of a list called by its name, or else by its number."""
    keys = []
    for part in path:
        if isinstance(stated, list) and isinstance(part, int):
            stated = stated[part]
            if isinstance(stated, dict):
                keys.append(str(stated.get("name") or f"number {part + 1}"))
        elif isinstance(stated, Mapping):
            stated = stated.get(part)
            keys.append(str(part))
    return ".".join(keys)
