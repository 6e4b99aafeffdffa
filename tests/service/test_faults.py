import io
import socket
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing, contextmanager
from pathlib import Path

import polars as pl
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

import fairex as fx
from fairex.service.models import Base
from fairex.service.site import hashed, open_site
from tests.service.conftest import wait_for
from tests.service.rounds import Round, on_disk, records


@contextmanager
def half_sent(round, name, method, path, data):
    """A request whose body stops in the middle."""
    with socket.create_connection(("127.0.0.1", int(round.server.port))) as connection:
        head = f"{method} /api/v1/rounds/{round.id}{path} HTTP/1.1\r\nHost: test\r\nContent-Length: {len(data)}\r\n"
        connection.sendall(
            f"{head}Authorization: Bearer {round.tokens[name]}\r\n\r\n".encode() + data[: len(data) // 2]
        )
        yield


def test_a_kill_during_an_upload_leaves_the_earlier_one_and_the_new_one_resumes(serve, database):
    server = serve(*database)
    round = Round(server, "AB").plan(A=20_000, B=5)
    round.put("A", records("A", 7))
    data = records("A", 20_000)
    upload = round.announce("A", data)["upload"]
    with (
        half_sent(round, "A", "PATCH", f"/uploads/{upload}?offset=0", data),
        half_sent(round, "B", "PUT", "/records", data),
    ):
        wait_for(
            lambda: round.announce("A", data)["offset"] and b"secret note" in on_disk(server.folder / "work")
        )
        server.kill()
    server.start()
    assert [member["usable"] for member in round(None, "GET").json()["members"]] == [7, None]
    wait_for(lambda: not list(server.folder.glob("work/*")))

    offset = round("A", "POST", f"/uploads/{upload}/finish", 409).json()["offset"]
    assert 0 < offset == round.announce("A", data)["offset"] <= len(data) // 2
    round("A", "PATCH", f"/uploads/{upload}?offset={offset + 1}", 409, content=b"x")
    round("A", "PATCH", f"/uploads/{upload}?offset={offset}", content=data[offset:])
    assert round("A", "POST", f"/uploads/{upload}/finish").json()["upload"]["usable"] == 20_000
    round.put("B", records("B", 5))
    assert round.settle() == {"A": 5, "B": 5}


def test_a_kill_during_settling_is_finished_by_the_next_start(serve, database, fairex):
    server = serve(*database)
    round = Round(server).plan(A=100_000, B=100_000, C=100_000)
    for name in "ABC":
        round.put(name, records(name, 100_000))
    round(None, "POST", "/settle", 202)
    wait_for(lambda: list(server.folder.glob("rounds/*/.fairex-work*/round/members")))
    server.kill()
    assert not list(server.folder.glob("rounds/*/out"))
    server.start()
    assert round.settled() == dict.fromkeys("ABC", 200_000)
    (folder,) = server.folder.glob("rounds/*")
    assert [path.name for path in folder.iterdir()] == ["out"]
    fairex("verify", folder / "out", "--signer", round("A", "GET").json()["signer"])


def test_what_is_too_large_or_garbled_is_refused_and_changes_nothing(serve):
    round = Round(serve("--max-upload-mb", "1"), "AB").plan(A=5, B=5)
    round.put("A", records("A", 5))
    large = records("A", 40_000)
    round.announce("A", large, 413)
    round.put("A", large, 413)
    round.put("A", iter([large[:900_000], large[900_000:]]), 413)
    round("A", "PUT", "/report", 413, content=b" " * 9_000_000)

    with zipfile.ZipFile(bomb := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 10**7)
        archive.filelist[-1].file_size = 40 * 10**9
    round.put("A", bomb.getvalue(), 422)

    upload = round.announce("A", b"id,site,value\n")["upload"]
    round("A", "PATCH", f"/uploads/{upload}?offset=0", 413, content=b"x" * 15)
    round("A", "PATCH", f"/uploads/{upload}?offset=0", content=b"x" * 14)
    assert "not the file that was announced" in round("A", "POST", f"/uploads/{upload}/finish", 422).text
    assert round("A", "GET").json()["upload"]["usable"] == 5


def test_a_parquet_file_that_would_end_its_reader_leaves_the_service_running(server):
    round, sound = Round(server, "AB").plan(A=5, B=5), io.BytesIO()
    pl.read_csv(records("A", 5)).write_parquet(sound)
    round.put("A", sound.getvalue())
    # A made-up table with a few bytes changed, for which Polars 2.2 asks for exabytes and aborts.
    damaged = Path(__file__).with_name("damaged.parquet").read_bytes()
    assert "Your file: this Parquet file is damaged" in round.put("A", damaged, 422)["detail"]
    assert round("A", "GET").json()["upload"]["usable"] == 5


def test_migrations_build_the_tables_that_the_code_expects(database, tmp_path):
    site, made = open_site(tmp_path, *database[1:])
    with site.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []
    again, made_again = open_site(tmp_path, *database[1:])
    assert (made_again, again.admin_hash, again.signer) == (None, hashed(made), site.signer)
    for each in (site, again):
        each.engine.dispose()


def test_a_database_from_a_later_release_is_left_alone(tmp_path):
    open_site(tmp_path)[0].engine.dispose()
    with closing(sqlite3.connect(tmp_path / "fairex.sqlite")) as database, database:
        database.execute("UPDATE alembic_version SET version_num = '999'")
    with pytest.raises(fx.InputError, match="Upgrade fairex"):
        open_site(tmp_path)


def test_a_busy_port_or_a_wrong_database_gets_one_message(server, fairex, tmp_path):
    assert (
        "Give another --host or --port"
        in fairex("serve", "--data", tmp_path / "a", "--port", server.port, code=2).stderr
    )
    absent = f"postgresql://me:hunter2@/none?host={tmp_path}"
    said = fairex("serve", "--data", tmp_path / "b", "--port", 0, "--database", absent, code=2).stderr
    assert "cannot be used" in said
    assert "hunter2" not in said


@pytest.mark.parametrize("role", ["coordinator", "reporting", "collecting"])
def test_generated_requests_meet_no_server_error(server, tmp_path, role):
    round = Round(server)
    if role == "collecting":
        round.plan(A=5, B=5, C=5)
    token = server.admin if role == "coordinator" else round.tokens["A"]
    (tmp_path / "schemathesis.toml").write_text(
        f'[parameters]\n"path.round" = "{round.id}"\n"path.member" = "{round.ids["C"]}"\n'
    )
    command = [
        sys.executable,
        "-m",
        "schemathesis.cli",
        "run",
        f"{server.url}/openapi.json",
        "--seed",
        "1",
        "-n",
        "12",
    ]
    options = ["--checks", "not_a_server_error", "--phases", "fuzzing", "--exclude-method", "DELETE"]
    done = subprocess.run(
        [*command, *options, "-H", f"Authorization: Bearer {token}"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    statuses = [line.rpartition(" ")[2] for line in server.log().splitlines() if " /api/" in line]
    assert len(statuses) > 100
    assert [status for status in statuses if status.startswith("5")] == []
