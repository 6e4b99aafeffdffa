import os
import subprocess
import sys

import pytest

from fairex.errors import FairexError, InputError
from fairex.service.client.connection import Connection, RefusedError, split_link
from fairex.service.client.fetch import fetch
from fairex.service.client.member import join
from fairex.service.client.memory import recall
from tests.service.client_tools import Proxy, Round, unwatched
from tests.service.conftest import Server

MB = 1 << 20
QUICK = (0.05,) * 6


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """One for the module, since no test here harms it."""
    server = Server(tmp_path_factory.mktemp("client") / "service").start()
    yield server
    server.kill()


@pytest.fixture
def proxy(server):
    proxy = Proxy(server.url)
    yield proxy
    proxy.close()


@pytest.fixture
def large(server, proxy, tmp_path):
    """Each member's file and folder is some 12 MB."""
    return Round(server, tmp_path, {"A": 6000, "B": 6000}, url=proxy.url, width=2000).plan()


@pytest.fixture
def small(server, proxy, tmp_path):
    return Round(server, tmp_path, {"Ann": 30, "Bob": 20}, url=proxy.url)


def killed_when_stalled(proxy, *words, env):
    command = [sys.executable, "-m", "fairex", "round", *map(str, words)]
    with subprocess.Popen(command, env=os.environ | env, stdout=subprocess.DEVNULL) as process:
        stalled = proxy.stalled.wait(120)
        process.kill()
    assert stalled


def test_transfers_outlast_more_cuts_than_there_are_pauses(large, proxy, tmp_path):
    proxy.mend()
    proxy.cut = {"up": MB}
    assert large.submit("A", pauses=QUICK).upload.usable == 6000
    assert proxy.cuts > len(QUICK)
    proxy.mend()
    large.settle()
    proxy.mend()
    proxy.cut = {"down": MB}
    assert fetch(large.member("B", pauses=QUICK), tmp_path / "out", None, unwatched).ok
    assert proxy.cuts > len(QUICK)


def test_a_killed_command_goes_on_where_it_stopped(fairex, large, proxy, tmp_path):
    env, out = large.env("A") | {"TMPDIR": str(tmp_path)}, tmp_path / "out"
    for way, words in (
        ("up", ("submit", large.id, large.files["A"])),
        ("down", ("fetch", large.id, "--out", out)),
    ):
        proxy.mend()
        proxy.stalled.clear()
        proxy.stall = {way: 10 * MB}
        killed_when_stalled(proxy, *words, env=env)
        assert not out.exists()
        proxy.mend()
        fairex("round", *words, env=env)
        assert MB < proxy.passed[way] < 6 * MB
        if way == "up":
            large.settle()
    fairex("verify", out, "--data", large.files["A"])
    assert not list(tmp_path.glob(".fairex*"))


def test_a_lost_answer_does_not_cost_the_invitation(small, proxy):
    invitation = split_link(small.coordinator.invite("Ann").link)[1]
    proxy.lose = b'"token"'
    with Connection(proxy.url, pauses=QUICK[:2]) as service:
        with pytest.raises(FairexError, match="keeps breaking"):
            join(service, invitation)
        assert proxy.cuts == 3
        proxy.mend()
        small.tokens["Ann"] = join(service, invitation)[0].token
        assert small.member("Ann").status().name == "Ann"
        with pytest.raises(RefusedError):
            join(service, invitation)


def test_fetch_insists_on_the_signer_that_was_pinned(fairex, small, tmp_path):
    small.plan().settle()
    pin, out = recall(small.url, small.id), tmp_path / "deep" / "out"
    pin.model_copy(update={"signer": "0" * 64}).keep()
    done = fairex("round", "fetch", small.id, "--out", out, env=small.env("Ann"), code=1)
    assert f"signed by {pin.signer}" in done.stdout
    assert not out.parent.exists()
    assert not list(tmp_path.glob(".fairex*"))
    fairex("round", "fetch", small.id, "--out", out, "--signer", pin.signer, env=small.env("Ann"))


def test_a_member_that_joined_elsewhere_is_told_once_what_is_trusted(small, tmp_path, monkeypatch):
    monkeypatch.setenv("FAIREX_HOME", str(tmp_path / "another machine"))
    small.plan()
    (told,) = small.told
    assert small.coordinator.status().signer in told


def test_joining_again_keeps_the_first_signer(small):
    recall(small.url, small.id).model_copy(update={"signer": "0" * 64}).keep()
    with Connection(small.url) as service:
        join(service, split_link(small.coordinator.invite("Ann").link)[1])
    assert recall(small.url, small.id).signer == "0" * 64


def test_fetch_keeps_nothing_that_is_not_this_members(small, proxy, tmp_path):
    small.plan().settle()
    value = small.files["Bob"].read_text().splitlines()[1].split(",")[1].encode()
    for forged, expected in [
        ({value: value.upper()}, "received.csv was changed"),
        ({b'"name":"Ann"': b'"name":"Bob"'}, "the receipt is for 'Ann', and you are 'Bob'"),
        ({b'"name":"sent.csv"': b'"name":"../../up"'}, "sent.csv is missing"),
    ]:
        proxy.forge, before = forged, set(tmp_path.iterdir())
        (failure,) = fetch(small.member("Ann"), tmp_path / "out", None, unwatched).failures
        assert expected in failure
        assert set(tmp_path.iterdir()) == before


def test_the_receipt_must_be_for_the_terms_that_were_shown(server, proxy, tmp_path):
    proxy.forge = {b'"enforcement":"strict"': b'"enforcement":  "open"'}
    ours = Round(server, tmp_path, {"A": 3, "B": 2}, url=proxy.url, enforcement="strict").plan().settle()
    (failure,) = fetch(ours.member("A"), tmp_path / "out", None, unwatched).failures
    assert "other terms" in failure


def test_nothing_is_sent_when_the_shared_columns_have_changed(fairex, small, proxy):
    small.plan()
    proxy.mend()
    proxy.forge = {b'"columns":["value"]': b'"columns":[ "home"]'}
    done = fairex("round", "submit", small.id, small.files["Ann"], env=small.env("Ann"), code=1)
    assert "not those that you were shown" in done.stderr
    assert b"/uploads" not in proxy.sent
    fairex("round", "status", small.id, env=small.env("Ann"), code=1)


def test_fetch_fills_an_empty_folder_and_overwrites_nothing(small, tmp_path):
    small.plan().settle()
    (out := tmp_path / "[out]*").mkdir(mode=0o700)
    assert fetch(small.member("Ann"), out, None, unwatched).ok
    assert out.stat().st_mode & 0o777 == 0o700
    (out / "received.csv").write_text("mine")
    for taken in (out, out / "received.csv"):
        with pytest.raises(InputError, match="never overwritten"):
            fetch(small.member("Ann"), taken, None, unwatched)
    assert (out / "received.csv").read_text() == "mine"
