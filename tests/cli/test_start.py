import json
import subprocess
import sys
import tomllib

import pytest

import fairex as fx

HEAVY = {"numpy", "polars", "numba", "scipy", "pandas", "matplotlib", "sklearn"}


def imported(done):
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


@pytest.mark.parametrize("arguments", [["--help"], ["run", "--help"], ["--version"]])
def test_help_imports_no_numeric_library(fairex, arguments):
    modules = imported(fairex(*arguments, env={"PYTHONPROFILEIMPORTTIME": "1"}))
    assert "typer" in modules
    assert not modules & HEAVY


def test_the_version_is_the_librarys(fairex):
    assert fairex("--version").stdout == f"fairex {fx.__version__}\n"


def test_every_public_name_can_be_imported():
    assert all(getattr(fx, name).__name__ == name for name in fx.__all__)
    assert subprocess.run([sys.executable, "-c", "from fairex import *"]).returncode == 0


def test_init_writes_a_consortium_that_runs_without_numba(fairex, tmp_path):
    fairex("init", tmp_path / "a")
    done = fairex(
        "run",
        "a/consortium.toml",
        "--out",
        "out",
        "--json",
        cwd=tmp_path,
        env={"PYTHONPROFILEIMPORTTIME": "1"},
    )
    members = json.loads(done.stdout)["members"]
    assert [member["status"] for member in members] == ["met"] * 4
    assert "polars" in imported(done)
    assert "numba" not in imported(done)
    assert "Warning" not in done.stderr
    solved = json.loads(fairex("solve", tmp_path / "a/consortium.toml", "--json").stdout)["members"]
    assert [member["quota"] for member in solved] == [member["quota"] for member in members]


def test_init_draws_a_fresh_seed_and_overwrites_nothing(fairex, tmp_path):
    for name in "ab":
        fairex("init", tmp_path / name)
    first, second = ((tmp_path / name / "consortium.toml").read_text() for name in "ab")
    assert tomllib.loads(first)["seed"] != tomllib.loads(second)["seed"]
    assert "exists already" in fairex("init", tmp_path / "a", code=2).stderr
    assert (tmp_path / "a/consortium.toml").read_text() == first
