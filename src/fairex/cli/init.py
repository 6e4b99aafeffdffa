"""`fairex init`."""

import csv
import io
import random
import secrets
import shlex
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from fairex.cli.output import say
from fairex.errors import InputError

_SIZES = {"north": 420, "harbour": 260, "valley": 150, "island": 60}


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the example.")]) -> None:
    """Write a commented consortium file with small made-up records, ready to run."""
    template = files("fairex.cli").joinpath("starter.toml").read_text(encoding="utf-8")
    contents = {"consortium.toml": template.replace("FRESH-SEED", secrets.token_hex(16))}
    contents |= {f"{site}.csv": _made_up(site, size) for site, size in _SIZES.items()}
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file. Name a new folder.")
    for name in contents:
        if (folder / name).exists():
            raise InputError(
                f"{folder / name}: this exists already, and is left as it is. Name a new folder."
            )
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in contents.items():
        (folder / name).write_text(text, encoding="utf-8", newline="")
    say(f"Wrote {folder / 'consortium.toml'} and the made-up records of {len(_SIZES)} members. Next:\n")
    say(
        f"  fairex run {shlex.quote(str(folder / 'consortium.toml'))} --out {shlex.quote(str(folder / 'round-1'))}"
    )


def _made_up(site: str, size: int) -> str:
    """Patients who never were. The outcome depends on the other columns, so a model has something to learn."""
    chance = random.Random(site)
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(["patient_id", "age", "sex", "systolic", "cholesterol", "smoker", "outcome", "ward"])
    for number in range(1, size + 1):
        age, systolic = round(chance.gauss(62, 11)), round(chance.gauss(135, 18))
        cholesterol, smoker = round(chance.gauss(5.4, 1), 2), chance.random() < 0.25
        risk = 0.09 * (age - 62) + 0.04 * (systolic - 135) + 0.6 * (cholesterol - 5.4) + 1.2 * smoker
        outcome = int(risk + chance.gauss(0, 1.2) > 1)
        measured = "?" if chance.random() < 0.04 else cholesterol
        sex, ward = chance.choice("FM"), chance.choice("ABC")
        table.writerow([f"made-up-{number:04}", age, sex, systolic, measured, int(smoker), outcome, ward])
    return text.getvalue()
