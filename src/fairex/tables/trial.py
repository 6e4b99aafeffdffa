"""Try a Parquet file in a process of its own: a damaged one can make Polars end the process that reads it."""

import subprocess
import sys
from pathlib import Path

from fairex.errors import InputError, within
from fairex.tables import limits
from fairex.tables.files import File
from fairex.tables.parquet import DAMAGED, Parquet
from fairex.tables.source import named_positions


def try_apart(path: Path) -> None:
    """Raise `InputError` if this is a Parquet file that cannot be read to its end. It costs a reading."""
    with within(path):
        if File(path).kind != "parquet":
            return
        command = [sys.executable, "-P", "-X", "utf8", "-m", __name__, str(path.absolute())]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
        if done.returncode:
            raise InputError(done.stdout.strip() or DAMAGED)


def _read_through(path: Path) -> None:
    source = Parquet(File(path))
    named = named_positions(source)
    for _ in source.batches(named, 4 * limits.MIB) if named else ():
        pass


if __name__ == "__main__":
    try:
        _read_through(Path(sys.argv[1]))
    except InputError as error:
        print(error)
        sys.exit(2)
