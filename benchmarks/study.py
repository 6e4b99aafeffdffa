"""Time the whole `fairex study`, page included, against `fairex solve` on the same file.

FAIREX_SHARED=... python benchmarks/study.py
"""

import sys
import tempfile
from pathlib import Path

import polars as pl
from measure import machine, process, shared, target
from solver import members


def show(what: str, folder: Path, *arguments: object) -> None:
    command = [sys.executable, "-m", "fairex"]
    solving, _ = process([*command, "solve", *arguments])
    studying, peak = process([*command, "study", *arguments, "--out", folder / "study.html"])
    target(f"{what} ({studying / solving:.0f} times a solve, {peak:.0f} MB), seconds", studying, at_most=30)


if __name__ == "__main__":
    machine()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        table, barring = folder / "members.csv", folder / "barred.toml"
        pl.DataFrame({"name": [f"m{i}" for i in range(1000)], **members(1000)}).write_csv(table)
        barring.write_text('members = "members.csv"\nbarred = [["m0", "m1"]]\n')
        show("stroke trial", folder, shared() / "rounds/stroke.toml")
        show("1,000 members", folder, table)
        show("1,000 members, continuous", folder, table, "--continuous")
        show("1,000 members, one pair barred", folder, barring)
