"""Real server processes on loopback, over SQLite or a throwaway PostgreSQL cluster."""

import os
import re
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest


class Server:
    def __init__(self, folder, *flags):
        self.folder, self.flags, self.admin, self.port = folder, flags, secrets.token_hex(24), 0
        self._log = folder.with_name(f"log-{secrets.token_hex(4)}")

    def start(self):
        """After a kill, this takes the same port again."""
        command = [
            sys.executable,
            "-m",
            "fairex",
            "serve",
            "--data",
            self.folder,
            "--port",
            self.port,
            *self.flags,
        ]
        starts = self.log().count("Receipts are signed")
        with self._log.open("ab") as log:
            environment = {**os.environ, "FAIREX_ADMIN_TOKEN": self.admin}
            self.process = subprocess.Popen(list(map(str, command)), stdout=log, stderr=log, env=environment)
        wait_for(lambda: self.log().count("Receipts are signed") > starts or self.process.poll() is not None)
        assert self.process.poll() is None, self.log()
        self.url, self.port = re.findall(r"Serving at (\S+:(\d+))", self.log())[-1]
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def log(self):
        return self._log.read_text(encoding="utf-8") if self._log.exists() else ""


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "this never came about"
        time.sleep(0.005)
    return found


@pytest.fixture
def serve(tmp_path):
    """Start a server with these flags. All that a test starts share one folder."""
    with ExitStack() as stack:

        def serve(*flags):
            server = Server(tmp_path / "service", *flags)
            stack.callback(server.kill)
            return server.start()

        yield serve


@pytest.fixture
def server(serve):
    return serve()


@pytest.fixture(scope="session")
def _cluster():
    found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")), shutil.which("initdb")]
    if not found[0]:
        pytest.skip("PostgreSQL is not installed")
    tools = Path(found[0]).parent
    # PostgreSQL will not run as root, and its socket needs a short path. It listens on no network.
    with tempfile.TemporaryDirectory(prefix="fairex-pg-", dir="/tmp") as folder:
        options = {"cwd": folder, "check": True, "stdout": subprocess.DEVNULL}
        if os.geteuid() == 0:
            shutil.chown(folder, options.setdefault("user", "nobody"))
        subprocess.run(
            [tools / "initdb", "-D", "db", "-U", "fairex", "-A", "trust", "-E", "UTF8", "--no-locale", "-N"],
            **options,
        )
        control = [tools / "pg_ctl", "-D", "db", "-w", "-l", "log"]
        subprocess.run([*control, "-o", f"-k {folder} -h '' -F", "start"], **options)
        try:
            yield folder
        finally:
            subprocess.run([*control, "-m", "immediate", "stop"], **options)


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request):
    """The flags for each kind of database, new and empty."""
    if request.param == "sqlite":
        return ()
    import psycopg

    folder, name = request.getfixturevalue("_cluster"), f"test_{secrets.token_hex(6)}"
    with psycopg.connect(host=folder, user="fairex", dbname="postgres", autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return "--database", f"postgresql://fairex@/{name}?host={folder}"
