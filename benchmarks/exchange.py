"""The whole `fairex exchange` beside bare Polars and pandas scripts, on made-up records.

8 members of unequal size bring 3 million records of 10 columns: 170 MB in, and 14 million rows out.
The files go in the temporary folder (TMPDIR), which needs 2 GB free, or 20 GB with --tenfold.
"""

import argparse
import compileall
import os
import shutil
import sys
import tempfile
from collections.abc import Sequence
from functools import partial
from itertools import permutations
from pathlib import Path
from statistics import mean, median

import numpy as np
import polars as pl
from measure import machine, process, target

import fairex

RECORDS = (750_000, 550_000, 450_000, 400_000, 300_000, 250_000, 200_000, 100_000)
BARE = Path(__file__).with_name("exchange_bare.py")
AT_ONCE = 50_000


def made_up(random: np.random.Generator, first: int) -> pl.DataFrame:
    """Visits to a clinic, numbered from `first`."""

    def among(*words: str) -> pl.Series:
        return pl.Series(words)[random.integers(len(words), size=AT_ONCE)]

    return pl.DataFrame(
        {
            "visit": first + random.permutation(AT_ONCE),
            "date": pl.Series(random.integers(16_000, 20_000, AT_ONCE)).cast(pl.Date),
            "age": random.integers(18, 95, AT_ONCE),
            "sex": among("F", "M"),
            "weight": random.normal(78, 12, AT_ONCE).round(1),
            "pressure": random.integers(90, 190, AT_ONCE),
            "glucose": random.uniform(3, 12, AT_ONCE).round(2),
            "code": among("I10", "E11.9", "J45.0", "I25.1", "N18.3", "K21"),
            "smoker": among("yes", "no", "former"),
            "outcome": among("home", "admitted", "referred", "died"),
        }
    )


def write_members(folder: Path, scale: int) -> list[Path]:
    random, first = np.random.default_rng(1), 10_000_000
    folder.mkdir()
    files = [folder / f"site-{number}.csv" for number in range(len(RECORDS))]
    for path, records in zip(files, RECORDS, strict=True):
        with path.open("wb") as file:
            for start in range(0, records * scale, AT_ONCE):
                made_up(random, first).write_csv(file, include_header=not start)
                first += AT_ONCE
    os.sync()  # or the first run would wait for these to reach the disk
    print(f"{sum(RECORDS) * scale:,} records in {sum(path.stat().st_size for path in files) / 1e6:,.0f} MB")
    return files


def rows_in(path: Path) -> int:
    with path.open("rb") as file:
        return sum(block.count(b"\n") for block in iter(partial(file.read, 1 << 20), b"")) - 1


def swap_with(tool: str, files: Sequence[Path], scale: int, *flags: str) -> tuple[float, float]:
    """Seconds and peak megabytes of one run, which must deliver the right number of rows."""
    out = files[0].with_name("out")
    if tool == "fairex":
        figures = process([sys.executable, "-m", "fairex", "exchange", *files, "--out", out, *flags])
    else:
        figures = process([sys.executable, BARE, tool, out, *files])
    rows = sum(map(rows_in, out.glob("members/*/received.csv" if tool == "fairex" else "*.csv")))
    if rows != scale * sum(map(min, permutations(RECORDS, 2))):
        sys.exit(f"{tool} delivered {rows:,} rows, which is wrong.")
    shutil.rmtree(out)
    print(f"{tool:7}{figures[0]:7.2f} s {figures[1]:6,.0f} MB {rows:12,} rows out", flush=True)
    return figures


def best(runs: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """The least time, and the most memory."""
    return min(time for time, _ in runs), max(peak for _, peak in runs)


def compare_sizes(small: Sequence[Path], large: Sequence[Path], repeats: int, flags: Sequence[str]) -> None:
    """Set each large run against the mean of ten small ones around it.

    A shared machine's speed drifts. The best of some short runs would catch a quiet moment that no long run
    can, so both sizes are timed for about as long.
    """
    short, long, ratios = [], [], []
    for _ in range(repeats):
        short += [swap_with("fairex", small, 1, *flags) for _ in range(5)]
        long.append(swap_with("fairex", large, 10, *flags))
        short += [swap_with("fairex", small, 1, *flags) for _ in range(5)]
        ratios.append(long[-1][0] / mean(time for time, _ in short[-10:]))
    print("each large run over the small ones around it:", *(f"{ratio:.1f}" for ratio in ratios))
    print(f"the fastest large run over the fastest small one: {best(long)[0] / best(short)[0]:.1f}")
    target("time at ten times the records, the median ratio", median(ratios), at_most=12)
    target("megabytes at ten times the records", best(long)[1], at_most=2000)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tenfold", action="store_true", help="also run fairex on ten times the records")
    parser.add_argument("--no-pandas", action="store_true", help="leave out the slowest baseline")
    parser.add_argument("--key", help="give fairex this key, such as visit, when comparing the two sizes")
    parser.add_argument("--repeats", type=int, default=3, help="how often to make each comparison")
    options = parser.parse_args()
    machine()
    # As pip does at install, and did for the libraries that the bare scripts use.
    compileall.compile_dir(Path(fairex.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["FAIREX_HOME"] = str(Path(scratch, "home"))
        files = write_members(Path(scratch, "small"), 1)
        runs = [[swap_with(tool, files, 1) for tool in ("fairex", "polars")] for _ in range(options.repeats)]
        (time, peak), (bare_time, bare_peak) = map(best, zip(*runs, strict=True))
        target("time, over bare Polars", time / bare_time, at_most=1.5)
        target("memory, over bare Polars", peak / bare_peak, at_most=1)
        if not options.no_pandas:
            print(f"pandas takes {swap_with('pandas', files, 1)[0] / time:.1f} times as long as fairex")
        if options.tenfold:
            flags = ["--key", options.key] if options.key else []
            compare_sizes(files, write_members(Path(scratch, "large"), 10), options.repeats, flags)


if __name__ == "__main__":
    main()
