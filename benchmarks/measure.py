"""What the benchmarks share: timing, peak memory, and a line for each target."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


# A child's peak memory starts from its parent's, so a small process in between does the measuring.
_WATCH = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def process(command: Sequence[object]) -> tuple[float, float]:
    """Seconds and peak megabytes of a command, from its start to its exit."""
    watched = [sys.executable, "-c", _WATCH, *map(str, command)]
    elapsed, peak = subprocess.run(watched, stdout=subprocess.PIPE, check=True).stdout.split()
    return float(elapsed), int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e6


def target(
    what: str, measured: float, *, at_most: float | None = None, at_least: float | None = None
) -> None:
    met = (at_most is None or measured <= at_most) and (at_least is None or measured >= at_least)
    bounds = [
        f"{word} {bound:g}"
        for word, bound in (("at least", at_least), ("at most", at_most))
        if bound is not None
    ]
    print(f"{'met   ' if met else 'MISSED'} {what}: {measured:.4g} ({', '.join(bounds)})", flush=True)


def machine() -> None:
    print(
        f"Python {platform.python_version()} on {platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    )


def shared() -> Path:
    if not os.environ.get("FAIREX_SHARED"):
        sys.exit("Skipped: FAIREX_SHARED does not name the folder of public data sets.")
    return Path(os.environ["FAIREX_SHARED"])
