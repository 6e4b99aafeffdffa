import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from fairex.errors import InputError
from fairex.exchange import publish
from fairex.exchange.publish import publishing

WAITING_RUN = """
import sys
from pathlib import Path
from fairex.exchange.publish import publishing
with publishing(Path(sys.argv[1]), force=True) as draft:
    (draft.work / "records").write_text("private")
    print("working", flush=True)
    sys.stdin.read()
"""
# Dies between the two renames that replace a folder where they cannot be swapped.
DYING_RUN = """
import os, sys
from pathlib import Path
from fairex.exchange import publish
publish._swap = lambda first, second: False
Path.rename = lambda path, to: (os.rename(path, to), os._exit(1))
with publish.publishing(Path(sys.argv[1]), force=True):
    pass
"""


def write_round(out, text="first", **options):
    with publishing(out, **options) as draft:
        (draft.folder / "members/A").mkdir(parents=True)
        (draft.folder / "members/A/received.csv").write_text(text)
        (draft.folder / "summary.json").write_text(
            json.dumps({"format": 1, "members": [{"folder": "members/A"}]})
        )


def delivered(out):
    return (out / "members/A/received.csv").read_text()


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@contextmanager
def waiting_run(out):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", WAITING_RUN, out], text=True, **pipes) as process:
        assert process.stdout.readline() == "working\n"
        yield process


def test_missing_parents_are_made_only_on_success(tmp_path):
    with pytest.raises(InputError, match="bad file"), publishing(tmp_path / "a/b/out"):
        raise InputError("bad file")
    assert names(tmp_path) == []
    write_round(tmp_path / "a/b/out")
    assert delivered(tmp_path / "a/b/out") == "first"
    assert names(tmp_path) == ["a"]


def test_an_empty_folder_is_taken_and_keeps_its_permissions(tmp_path):
    (tmp_path / "out").mkdir(mode=0o700)
    mode = (tmp_path / "out").stat().st_mode
    write_round(tmp_path / "out")
    assert delivered(tmp_path / "out") == "first"
    assert (tmp_path / "out").stat().st_mode == mode


@pytest.mark.parametrize("can_swap", [True, False])
def test_only_force_replaces_an_earlier_round(tmp_path, monkeypatch, can_swap):
    if not can_swap:
        monkeypatch.setattr(publish, "_swap", lambda first, second: False)
    out = tmp_path / "out"
    write_round(out)
    (out / ".DS_Store").touch()
    with pytest.raises(InputError, match="Use --force"):
        write_round(out, "second")
    assert delivered(out) == "first"
    write_round(out, "second", force=True)
    assert delivered(out) == "second"
    assert names(tmp_path) == ["out"]


@pytest.mark.parametrize("stranger", ["notes.txt", "members/A/analysis.R", "members/B/received.csv"])
def test_force_spares_a_round_that_holds_anything_else(tmp_path, stranger):
    write_round(tmp_path / "out")
    (tmp_path / "out" / stranger).parent.mkdir(exist_ok=True)
    (tmp_path / "out" / stranger).write_text("mine")
    with pytest.raises(InputError, match="which no round wrote"):
        write_round(tmp_path / "out", force=True)
    assert (tmp_path / "out" / stranger).read_text() == "mine"


@pytest.mark.parametrize("summary", ["{}", "[1]", "not json", '{"format": 1, "members": [3]}'])
def test_force_spares_a_folder_with_another_programs_summary(tmp_path, summary):
    (tmp_path / "summary.json").write_text(summary)
    with pytest.raises(InputError, match="is not an earlier round"):
        write_round(tmp_path, force=True)


def test_force_spares_a_round_that_holds_an_input(tmp_path):
    write_round(tmp_path / "out")
    with pytest.raises(InputError, match="which the round reads"):
        write_round(tmp_path / "out", force=True, inputs=[tmp_path / "out/members/A/received.csv"])


def test_files_that_arrive_during_the_run_are_spared(tmp_path):
    (tmp_path / "out").mkdir()
    with pytest.raises(InputError, match="not empty"), publishing(tmp_path / "out", force=True):
        (tmp_path / "out/thesis.tex").touch()
    assert names(tmp_path / "out") == ["thesis.tex"]


def test_a_file_and_the_current_folder_are_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="the current folder"):
        write_round(tmp_path)
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="this is a file"):
        write_round(tmp_path / "file", force=True)
    with pytest.raises(InputError, match="cannot be written here"):
        write_round(tmp_path / "file/out")


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_removes_the_private_work_files_and_keeps_the_earlier_round(tmp_path, name):
    write_round(tmp_path / "out")
    with waiting_run(tmp_path / "out") as process:
        (work,) = tmp_path.glob(".*")
        assert work.stat().st_mode & 0o777 == 0o700
        process.send_signal(getattr(signal, name))
        assert process.wait() == -getattr(signal, name)
    assert names(tmp_path) == ["out"]
    assert delivered(tmp_path / "out") == "first"


def test_the_next_run_sweeps_a_killed_run_but_not_a_living_one(tmp_path):
    with waiting_run(tmp_path / "slow") as process:
        write_round(tmp_path / "one")
        assert len(list(tmp_path.glob(".*/work/records"))) == 1
        process.kill()
    write_round(tmp_path / "two")
    assert names(tmp_path) == ["one", "two"]


def test_a_round_that_a_killed_run_had_moved_aside_is_put_back(tmp_path):
    write_round(tmp_path / "out")
    subprocess.run([sys.executable, "-c", DYING_RUN, tmp_path / "out"], check=False)
    assert not (tmp_path / "out").exists()
    write_round(tmp_path / "other")
    assert delivered(tmp_path / "out") == "first"
    assert names(tmp_path) == ["other", "out"]
