"""A real Dask scheduler and real worker processes, all on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import pytest

import fairex as fx
from fairex.exchange import cluster
from fairex.exchange.cluster import connect
from tests.exchange.made_up import Round, contents, numbered, write_consortium

distributed = pytest.importorskip("distributed")

FILES = {name: numbered(name, count) for name, count in {"Oslo": 900, "Zürich": 400, "Lima": 70}.items()}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
KILLED = 77


class Dask:
    """A scheduler and its workers, whose working directory is not the test's."""

    def __init__(self, folder):
        self._folder, self.processes = folder, []

    def start_scheduler(self):
        found = self._folder / "scheduler.json"
        self._start("dask_scheduler", "--port", "0", "--scheduler-file", found)
        for _ in range(600):
            with suppress(OSError, ValueError):
                self.address = json.loads(found.read_text())["address"]
                return
            time.sleep(0.1)
        pytest.fail("the scheduler did not start")

    def staff(self, workers):
        """Start workers until that many are alive."""
        for _ in range(workers - sum(each.poll() is None for each in self.processes[1:])):
            self._start(
                "dask_worker", self.address, "--no-nanny", "--nthreads", "1", "--local-directory", "."
            )
        with distributed.Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=60)

    def _start(self, program, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.{program}", *map(str, arguments), *LOOPBACK]
        env = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[2])}
        self.processes.append(subprocess.Popen(command, cwd=self._folder, env=env))


@contextmanager
def started(folder):
    dask = Dask(folder)
    try:
        dask.start_scheduler()
        yield dask
    finally:
        for process in dask.processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    with started(tmp_path_factory.mktemp("dask")) as dask:
        yield dask


@pytest.fixture
def executor(dask):
    dask.staff(2)
    with connect(dask.address) as executor:
        yield executor


def die_once(marker, _share):
    """A task's tick. The first worker to get here ends on the spot, with no clean-up."""
    with suppress(FileExistsError):
        marker.touch(exist_ok=False)
        os._exit(KILLED)


class Fatal(Executor):
    """Has a worker die in the middle of one task of a step."""

    def __init__(self, executor, step, marker):
        self._executor, self._step, self._marker = executor, step, marker

    def submit(self, task, tick):
        fatal = task.func.__name__ == self._step
        return self._executor.submit(task, partial(die_once, self._marker) if fatal else tick)


def test_a_cluster_writes_the_bytes_of_a_local_run_given_relative_paths(executor, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    there, here = Round(Path("there"), FILES, executor=executor), Round(Path("here"), FILES)
    assert contents(there.out) == contents(here.out)
    assert len(there.rows("Oslo")) == 470
    assert executor.submit(os.getpid).result() != os.getpid()


def test_the_flag_waits_for_workers_that_are_still_starting(fairex, tmp_path):
    path = write_consortium(tmp_path, FILES)
    with started(tmp_path) as dask, ThreadPoolExecutor() as beside:
        run = beside.submit(fairex, "run", path, "--out", tmp_path / "there", "--cluster", dask.address)
        with distributed.Client(dask.address, set_as_default=False) as client:
            while not run.done() and len(client.get_events("all")) < 2:  # this client and the command's
                time.sleep(0.05)
            client.get_task_stream()
            dask.staff(2)
            run.result()
            assert client.get_task_stream()
    fairex("run", path, "--out", tmp_path / "here")
    assert contents(tmp_path / "there") == contents(tmp_path / "here")


@pytest.mark.parametrize("step", ["admit", "pack", "deliver"])
def test_a_worker_that_dies_holding_a_task_changes_no_byte(dask, executor, tmp_path, step):
    workers = [each for each in dask.processes[1:] if each.poll() is None]
    there = Round(tmp_path / "there", FILES, executor=Fatal(executor, step, tmp_path / "died"))
    assert {each.poll() for each in workers} == {KILLED, None}
    assert contents(there.out) == contents(Round(tmp_path / "here", FILES).out)
    assert not list((tmp_path / "there").glob(".*"))


def test_bad_input_on_a_worker_reads_as_it_does_locally(executor, tmp_path):
    path = write_consortium(tmp_path, {**FILES, "Lima": "code,value\n" + "same,1\n" * 50})
    with pytest.raises(fx.InputError, match="look alike") as here:
        fx.run(path, tmp_path / "out")
    with pytest.raises(fx.InputError) as there:
        fx.run(path, tmp_path / "out", executor=executor)
    assert str(there.value) == str(here.value)
    assert not list(tmp_path.glob(".*"))


def test_a_running_task_cannot_be_cancelled_so_the_clean_up_waits_for_it(executor, tmp_path):
    script = "import sys, time; open(sys.argv[1], 'w').close(); time.sleep(1)"
    future = executor.submit(subprocess.call, [sys.executable, "-c", script, tmp_path / "begun"])
    while not (tmp_path / "begun").exists() and not future.done():
        time.sleep(0.02)
    assert not future.cancel()
    assert future.result() == 0


@pytest.mark.skipif(sys.platform != "linux", reason="needs a path that differs between processes")
def test_a_worker_that_cannot_see_a_file_says_so(executor, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("only-here.csv").touch()
    with pytest.raises(fx.InputError, match=r"only-here\.csv: a worker of the cluster cannot see"):
        executor.submit(Path.read_bytes, Path("/proc/self/cwd/only-here.csv")).result()


def test_a_worker_with_another_release_is_refused(dask, monkeypatch):
    dask.staff(2)
    monkeypatch.setattr(cluster, "__version__", "99.0")
    with pytest.raises(fx.InputError, match=r"Install fairex 99\.0 on every worker"), connect(dask.address):
        pass


def test_a_worker_that_was_not_checked_at_the_start_refuses_another_release(executor, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "99.0")
    with pytest.raises(fx.InputError, match=r"joined the cluster late .* Install fairex 99\.0"):
        executor.submit(os.getpid).result()


def test_a_cluster_with_no_workers_or_that_loses_them_or_its_scheduler_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_WITHOUT_WORKERS", 1)
    with started(tmp_path) as dask:
        with pytest.raises(fx.InputError, match="has no workers"), connect(dask.address):
            pass
        dask.staff(1)
        with connect(dask.address) as executor:
            with pytest.raises(fx.InputError, match="lost all its workers"):
                executor.submit(os._exit, KILLED).result()
            waiting = executor.submit(os.getpid)
            dask.processes[0].kill()
            for future in (waiting, executor.submit(os.getpid)):
                with pytest.raises(fx.InputError, match="stopped answering"):
                    future.result()


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{}", "nonsense://127.0.0.1:{}", "127.0.0.1:port", ""])
def test_an_address_with_no_scheduler_is_refused(address, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with (
            pytest.raises(fx.InputError, match="cannot be reached"),
            connect(address.format(deaf.getsockname()[1])),
        ):
            pass
