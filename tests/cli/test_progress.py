"""Progress goes to a terminal, and nowhere else."""

import json
import os
import re
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.exchange.made_up import numbered, write_consortium

pty = pytest.importorskip("pty")


def on_a_terminal(*arguments, cwd):
    """The command's result, and what a terminal on its standard error was sent."""
    terminal, end = pty.openpty()
    command, env = [sys.executable, "-m", "fairex", *arguments], {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=end, cwd=cwd, env=env) as process:
        os.close(end)
        shown = b""
        with os.fdopen(terminal, "rb", buffering=0) as screen, suppress(OSError):
            while piece := screen.read(4096):
                shown += piece
        return json.load(process.stdout), shown.decode()


@pytest.mark.parametrize(
    ("arguments", "stage"),
    [
        (["run", "consortium.toml", "--out", "out", "--force"], "Delivering"),
        (["validate", "0.csv"], "Reading"),
        (["verify", "out/members/A"], "Verifying"),
        (["verify", "out/members/A", "--data", "0.csv"], "Comparing your records"),
    ],
)
def test_a_terminal_gets_a_bar_and_a_pipe_gets_none(fairex, tmp_path, arguments, stage):
    path = write_consortium(tmp_path, {"A": numbered("a", 30), "B": numbered("b", 9)})
    fairex("run", path, "--out", tmp_path / "out")
    piped = fairex(*arguments, "--json", cwd=tmp_path)
    result, shown = on_a_terminal(*arguments, "--json", cwd=tmp_path)
    assert stage in shown
    assert re.search("[1-9][0-9]+%", shown)
    assert stage not in piped.stderr
    assert result == json.loads(piped.stdout)
