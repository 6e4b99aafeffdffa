import json
import socket
import tomllib

import pytest

from fairex.consortium.terms import Terms
from fairex.errors import InputError
from fairex.service.client.connection import Connection, address, split_link
from fairex.service.client.memory import Pin
from tests.service.client_tools import Proxy, Round, made_up
from tests.service.conftest import Server


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """One for the module, since no test here harms it."""
    server = Server(tmp_path_factory.mktemp("client") / "service").start()
    yield server
    server.kill()


@pytest.fixture
def admin(server):
    return {"FAIREX_URL": server.url, "FAIREX_TOKEN": "", "FAIREX_ADMIN_TOKEN": server.admin}


@pytest.fixture
def ask(fairex):
    return lambda *words, **options: json.loads(fairex("round", *words, "--json", **options).stdout)


def test_the_heart_round_delivers_what_run_does(fairex, ask, admin, shared, tmp_path):
    heart = shared / "rounds" / "heart.toml"
    local = json.loads(fairex("run", heart, "--out", tmp_path / "local", "--json").stdout)["members"]
    files = {each["name"]: heart.parent / each["data"] for each in tomllib.loads(heart.read_text())["member"]}
    opened, envs = ask("open", heart, env=admin), {}
    round_id = opened["round"]
    for at, each in enumerate(opened["invitations"]):
        home = {"FAIREX_HOME": str(tmp_path / f"home-{at}")}
        token = ask("join", each["link"], env=home)["token"]
        envs[each["name"]] = admin | home | {"FAIREX_TOKEN": token}
        fairex("levels", heart, "--member", each["name"], "--out", tmp_path / "report.json")
        fairex("round", "report", round_id, tmp_path / "report.json", env=envs[each["name"]])
    assert ask("plan", round_id, env=admin)["quota"] == {each["name"]: each["quota"] for each in local}
    for each in local:
        sent = ask("submit", round_id, files[each["name"]], env=envs[each["name"]])
        assert (sent["quota"], sent["usable"]) == (each["quota"], each["usable"])
    assert ask("settle", round_id, env=admin)["state"] == "settled"
    for at, each in enumerate(local):
        out, there = tmp_path / f"fetched-{at}", tmp_path / "local" / each["folder"]
        assert fairex("round", "fetch", round_id, "--out", out, env=envs[each["name"]]).stderr == ""
        assert each["received"] > 0
        for name in ("received.csv", "sent.csv"):
            assert (out / name).read_bytes() == (there / name).read_bytes()
        fairex("verify", out, "--data", files[each["name"]])


def test_no_unshared_column_or_key_leaves_home(fairex, server, tmp_path):
    proxy = Proxy(server.url)
    ours = Round(server, tmp_path, {"A": 30, "B": 20}, url=proxy.url).plan()
    with ours.files["A"].open("a") as file:
        file.write(",v0,STREET-without-a-key\n")
    said = fairex("round", "submit", ours.id, ours.files["A"], env=ours.env("A")).stdout
    assert "30 of 31 rows count" in said
    assert "30 records count against your quota of 30" in said
    value = ours.files["A"].read_text().splitlines()[1].split(",")[1].encode()
    assert value in proxy.sent
    for step in (lambda: None, ours.settle):
        step()
        kept = b"".join(path.read_bytes() for path in server.folder.rglob("*") if path.is_file())
        for private in (b"PATIENT-", b"STREET-"):
            assert private not in proxy.sent
            assert private not in kept
    fairex("round", "fetch", ours.id, "--out", tmp_path / "out", env=ours.env("A"))
    fairex("verify", tmp_path / "out", "--data", ours.files["A"])
    proxy.close()


def test_open_sends_no_cost_or_benefit(ask, admin, server, tmp_path):
    file, proxy = tmp_path / "consortium.toml", Proxy(server.url)
    file.write_text(
        'seed = "a made-up seed, long enough"\n[[member]]\nname = "[red]A"\ncost = 424242.5\ndata = "hidden.csv"\n'
        'benefit = { kind = "capped", slope = 777777.5, cap = 10 }\n[[member]]\nname = "B"\n'
    )
    opened = ask("open", file, "--url", proxy.url, env=admin)
    proxy.close()
    assert [each["name"] for each in opened["invitations"]] == ["[red]A", "B"]
    assert b"a made-up seed" in proxy.sent
    assert not any(private in proxy.sent for private in (b"424242.5", b"777777.5", b"hidden.csv"))


@pytest.mark.parametrize(("enforcement", "code"), [("strict", 1), ("threshold", 1), ("open", 0)])
def test_a_short_file_is_sent_with_a_warning(fairex, admin, server, tmp_path, enforcement, code):
    ours = Round(server, tmp_path, {"A": 30, "B": 20}, enforcement=enforcement).plan()
    ours.submit("B")
    done = fairex("round", "submit", ours.id, made_up(tmp_path / "few.csv", 12), env=ours.env("A"), code=code)
    assert ("18 short" in done.stderr) == bool(code)
    assert ours.member("A").status().upload.usable == 12
    if enforcement == "strict":
        assert "'A'" in fairex("round", "settle", ours.id, env=admin, code=1).stderr
        assert ours.coordinator.status().state == "collecting"


def test_a_faulty_report_is_explained_at_home(server, tmp_path):
    ours, report = Round(server, tmp_path, {"A": 3, "B": 2, "C": 1}), tmp_path / "report.json"
    report.write_text('{"levels": [4, 9]}')
    with pytest.raises(InputError, match=r"report\.json: .*levels"):
        ours.member("A").report(report)
    assert not ours.member("A").status().reported
    report.write_text(
        '\ufeff{"member": "B", "levels": [4, 9.5, "31/3"], "capacity": Infinity}', encoding="utf-8"
    )
    with pytest.raises(InputError, match="the report of 'B', and you are 'A'"):
        ours.member("A").report(report)
    assert ours.member("B").report(report).reported


def test_a_file_past_the_limit_is_refused_with_a_remedy(serve, tmp_path):
    ours = Round(serve("--max-upload-mb", 1), tmp_path, {"A": 1000, "B": 2}, width=2000).plan()
    with pytest.raises(InputError, match=r"come to 2\.0 MB"):
        ours.submit("A")


def test_the_coordinator_manages_members_by_name(fairex, ask, admin, server, tmp_path):
    ours = Round(server, tmp_path, {"A": 3, "B": 2})
    link = ask("add", ours.id, "Zürich / Ost", env=admin)["link"]
    assert "Your partners: A, B" in fairex("round", "join", link).stdout
    fairex("round", "join", link, code=2)
    assert [each["name"] for each in ask("drop", ours.id, "b", env=admin)["members"]] == ["A", "Zürich / Ost"]
    changes = fairex("round", "status", ours.id, env=ours.env("A")).stderr
    assert "dropped 'B'" in changes
    assert ask("invite", ours.id, "A", env=admin)["name"] == "A"
    assert "FAIREX_TOKEN" in fairex("round", "status", ours.id, env=ours.env("A"), code=2).stderr
    assert "Zürich / Ost" in fairex("round", "audit", ours.id, env=admin).stdout
    assert ours.id in fairex("round", "status", env=admin).stdout
    assert ask("delete", ours.id, env=admin)["deleted"]
    fairex("round", "status", ours.id, env=admin, code=2)


def test_tokens_are_added_and_revoked(fairex, ask, admin, server, tmp_path):
    ours = Round(server, tmp_path, {"A": 3, "B": 2})
    first = ours.env("A")
    second = first | {"FAIREX_TOKEN": ask("token", ours.id, env=first)["token"]}
    fairex("round", "token", ours.id, "--revoke", "--others", env=second)
    fairex("round", "status", ours.id, env=first, code=2)
    fairex("round", "token", ours.id, "--revoke", env=second)
    fairex("round", "status", ours.id, env=second, code=2)
    fairex("round", "token", ours.id, "--revoke", "--member", "B", env=admin)
    fairex("round", "status", ours.id, env=ours.env("B"), code=2)


def test_each_refusal_is_one_message(fairex, admin, server, tmp_path):
    ours = Round(server, tmp_path, {"A": 3, "B": 2})
    member = ours.env("A")
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        nowhere = f"http://127.0.0.1:{silent.getsockname()[1]}"
        for words, env, expected in [
            (["plan", ours.id], member, "coordinator"),
            (["plan", ours.id], admin, "report"),
            (["submit", ours.id, ours.files["A"]], member, "no quotas yet"),
            (["fetch", ours.id, "--out", tmp_path / "out"], member, "is reporting"),
            (["fetch", ours.id, "--out", tmp_path / "out"], admin, "no token"),
            (["status", "missing"], admin, "Check the id"),
            (["status", "../x"], admin, "not the id"),
            (["status", ours.id], member | {"FAIREX_TOKEN": "tö ken"}, "Copy it again"),
            (["status", ours.id], member | {"FAIREX_URL": ""}, "FAIREX_URL"),
            (["status", ours.id, "--url", nowhere], member, "nothing answers"),
        ]:
            done = fairex("round", *words, env=env, code=2)
            assert expected in done.stderr
            assert (done.stdout, done.stderr.count("\n")) == ("", 1)


def test_an_address_has_one_spelling():
    assert address(" HTTPS://Fairex.Example.org:443/swap/ ") == "https://fairex.example.org/swap"
    assert split_link("<https://example.org/swap/join/a-b\n_c>") == ("https://example.org/swap", "a-b_c")
    for wrong in (
        "example.org",
        "ftp://example.org",
        "http://",
        "http://a:b",
        "http://me:secret@example.org",
    ):
        with pytest.raises(InputError) as raised:
            address(wrong)
        assert "secret" not in str(raised.value)


def test_plain_http_to_another_host_is_warned_of(capsys):
    from fairex.cli.round_options import connection

    # Nothing is sent: a connection is made only by a request.
    for url in ("https://example.org", "http://localhost:1", "http://127.0.0.1:1", "http://[::1]:1"):
        with Connection(url) as service:
            assert not service.exposed
    with connection("http://localhost.example.org", "token"):
        assert "plain http" in capsys.readouterr().err


def test_only_members_may_change_and_only_before_the_plan():
    shown = Terms(members=("A", "B", "C"), partners=(("A", "B"), ("A", "C")), records={"columns": ["x"]})
    pin = Pin(url="", round="", signer="", terms=shown, planned=False)

    def allows(pin, **changes):
        return pin.allows(Terms(**(dict(shown) | changes)))

    replaced = {"members": ("A", "B", "D"), "partners": (("B", "A"), ("A", "D"))}
    assert allows(pin, **replaced)
    assert not allows(pin.model_copy(update={"planned": True}), **replaced)
    assert not allows(pin, records={"columns": ["x", "name"]})
    assert not allows(pin, partners=(("A", "B"), ("A", "C"), ("B", "C")))
    assert not allows(pin, partners=None)
    assert not allows(pin, enforcement="open")
