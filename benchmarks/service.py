"""A real server process on loopback, driven by the client with no retries, on made-up records.

Three measurements: a round of 200 members, 50 acting at once; the server's memory while it receives
1 GB; and status calls while a large round settles. TMPDIR needs 3 GB free. Memory is read from /proc.
"""

import argparse
import json
import os
import re
import secrets
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import httpx
import numpy as np
import polars as pl
from exchange import AT_ONCE, made_up, write_members
from measure import machine, target

from fairex.consortium.terms import Terms
from fairex.errors import FairexError
from fairex.service.client.connection import Connection, split_link
from fairex.service.client.coordinator import Coordinator, open_round
from fairex.service.client.fetch import fetch
from fairex.service.client.member import Membership, join
from fairex.service.client.transfer import Upload

MEMBERS, AT_A_TIME = 200, 50


@contextmanager
def serving(folder: Path, database: str | None) -> Iterator[tuple[Connection, int]]:
    """The coordinator's connection to a new server, and the server's process id."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    url, token = f"http://127.0.0.1:{port}", secrets.token_urlsafe(32)
    command = [sys.executable, "-m", "fairex", "serve", "--data", str(folder), "--host", "127.0.0.1"]
    command += [
        "--port",
        str(port),
        "--max-upload-mb",
        "2000",
        *(["--database", database] if database else []),
    ]
    log = folder.with_suffix(".log")
    with (
        log.open("wb") as output,
        subprocess.Popen(
            command, env=os.environ | {"FAIREX_ADMIN_TOKEN": token}, stdout=output, stderr=output
        ) as server,
    ):
        try:
            while not _healthy(url):
                if server.poll() is not None:
                    sys.exit(log.read_text())
                time.sleep(0.1)
            with Connection(url, token, pauses=()) as admin:
                yield admin, server.pid
        finally:
            server.terminate()


def _healthy(url: str) -> bool:
    with suppress(httpx.TransportError):
        return httpx.get(f"{url}/healthz", trust_env=False).is_success
    return False


class Round:
    """A planned round of members who offer what they have. `errors` counts the steps that failed."""

    def __init__(self, admin: Connection, folder: Path, sizes: dict[str, int], columns: list[str]) -> None:
        opened = open_round(admin, Terms(members=tuple(sizes), records={"columns": columns}), None)
        self.coordinator, self.sizes, self.errors = Coordinator(admin, opened.round), sizes, 0
        self.members: dict[str, Membership] = {}
        links = {each.name: split_link(each.link)[1] for each in opened.invitations}

        def enter(name: str) -> None:
            with Connection(admin.url, pauses=()) as service:
                token = join(service, links[name])[0].token
            self.members[name] = Membership(Connection(admin.url, token, pauses=()), opened.round, print)
            (folder / f"{name}.json").write_text(
                json.dumps({"holdings": sizes[name], "capacity": sizes[name]})
            )
            self.members[name].report(folder / f"{name}.json")

        self.everyone(enter)
        self.coordinator.plan()

    def everyone(self, step: Callable[[str], object], at_a_time: int = AT_A_TIME) -> None:
        with ThreadPoolExecutor(at_a_time) as pool:
            for future in [pool.submit(step, name) for name in self.sizes]:
                try:
                    future.result()
                except FairexError as error:
                    print(f"       {error}")
                    self.errors += 1

    def upload(self, name: str, file: Path) -> Upload:
        return Upload(self.members[name].service, self.members[name].round, file, prepared=False)

    def submit(self, folder: Path, name: str) -> None:
        upload = self.upload(name, folder / f"{name}.csv")
        upload.send()
        upload.finish()


def crowd(admin: Connection, _pid: int, folder: Path) -> None:
    sizes = {f"site-{number}": 100 + number for number in range(MEMBERS)}
    for name, size in sizes.items():
        (folder / f"{name}.csv").write_text("site,visit\n" + "".join(f"{name},{n}\n" for n in range(size)))
    start = time.perf_counter()
    ours = Round(admin, folder, sizes, ["site", "visit"])
    ours.everyone(partial(ours.submit, folder))
    ours.coordinator.settle()
    ours.everyone(lambda name: fetch(ours.members[name], folder / name, None, lambda *_: None))
    elapsed, due, wrong = time.perf_counter() - start, 0, 0
    for name, size in sizes.items():
        got = {}
        if (folder / name).exists():
            got = dict(pl.read_csv(folder / name / "received.csv").unique().group_by("site").len().rows())
        owed = {partner: min(size, theirs) for partner, theirs in sizes.items() if partner != name}
        due += sum(owed.values())
        wrong += sum(abs(count - got.get(partner, 0)) for partner, count in owed.items())
    print(f"       {MEMBERS} members, {AT_A_TIME} at once, from open to verified folders: {elapsed:.1f} s")
    target("steps that failed", ours.errors, at_most=0)
    target(f"records lost or surplus, of {due:,}", wrong, at_most=0)


def gigabyte(admin: Connection, pid: int, folder: Path) -> None:
    file, random, count = folder / "large.csv", np.random.default_rng(1), 0
    with file.open("wb") as opened:
        while opened.tell() < 1e9:
            (frame := made_up(random, 10_000_000 + count)).write_csv(opened, include_header=not count)
            count += AT_ONCE
    upload = Round(admin, folder, {"A": count, "B": 1}, frame.columns).upload("A", file)
    start = time.perf_counter()
    upload.send()
    arrived = time.perf_counter()
    print(f"       {file.stat().st_size / 1e6:,.0f} MB arrived in {arrived - start:.1f} s")
    target("the server's peak MB by the end of the upload", peak_megabytes(pid), at_most=300)
    usable = upload.finish()["upload"]["usable"]
    print(
        f"       then read in {time.perf_counter() - arrived:.1f} s, at a peak of {peak_megabytes(pid):.0f} MB"
    )
    target(f"records lost, of {count:,}", count - usable, at_most=0)


def peak_megabytes(pid: int) -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) * 1024 / 1e6


def settling(admin: Connection, _pid: int, folder: Path) -> None:
    files = write_members(folder, 1)
    sizes = {file.stem: pl.scan_csv(file).select(pl.len()).collect().item() for file in files}
    ours = Round(admin, folder, sizes, pl.read_csv(files[0], n_rows=1).columns)
    ours.everyone(partial(ours.submit, folder), 2)

    def timed_status() -> tuple[float, str]:
        time.sleep(0.02)
        start = time.perf_counter()
        state = ours.members[files[0].stem].status().state
        return 1000 * (time.perf_counter() - start), state

    idle, busy = statistics.median(timed_status()[0] for _ in range(50)), []
    start, state = time.perf_counter(), ours.coordinator.settle(wait=False).state
    while state == "settling":
        took, state = timed_status()
        busy.append(took)
    print(f"       {sum(sizes.values()):,} records: {state} in {time.perf_counter() - start:.1f} s")
    median = statistics.median(busy)
    print(
        f"       {len(busy)} status calls meanwhile: median {median:.1f} ms, {median / idle:.1f} times idle"
    )
    target("steps that failed", ours.errors + (state != "settled"), at_most=0)
    target("the slowest status call, in ms", max(busy), at_most=1000)


def main() -> None:
    parts = {part.__name__: part for part in (crowd, gigabyte, settling)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--database", metavar="URL", help="an empty PostgreSQL database, in place of SQLite")
    chosen = parser.parse_args()
    machine()
    for name in [chosen.only] if chosen.only else parts:
        with tempfile.TemporaryDirectory() as scratch:
            os.environ["FAIREX_HOME"] = str(Path(scratch, "home"))
            with serving(Path(scratch, "server"), chosen.database) as (admin, pid):
                parts[name](admin, pid, Path(scratch))


if __name__ == "__main__":
    main()
