import csv
import json
import re
import subprocess
import sys
import tomllib
from collections import Counter, defaultdict
from pathlib import Path

import pytest

import fairex as fx
from fairex import rounds
from fairex.consortium.load import load_consortium
from tests.exchange.made_up import Round, contents, numbered, read_rows, write_consortium

FILES = {"A": numbered("a", 30), "B": numbered("b", 12), "C": numbered("c", 7)}


def source_records(path, rules):
    """Each row's shared values by its row number, read without fairex."""
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(enumerate(csv.reader(file), 1))
    header = rows.pop(0)[1] if rules.get("header", True) else rules["columns"]
    places = [header.index(column) for column in rules["columns"]]
    blank = dict.fromkeys(rules.get("missing", ()), "")
    return {
        number: tuple(blank.get(row[at].strip(), row[at].strip()) for at in places) for number, row in rows
    }


@pytest.mark.parametrize("study", ["heart", "stroke"])
def test_a_real_round_passes_an_audit_against_its_sources(shared, tmp_path, fairex, study):
    folder, out = shared / "rounds", tmp_path / "out"
    printed = json.loads(fairex("run", folder / f"{study}.toml", "--out", out, "--json").stdout)
    assert printed == json.loads((out / "summary.json").read_bytes())
    members = {member["name"]: member for member in printed["members"]}
    expected = read_rows(folder / f"{study}-expected.csv")
    assert [{key: str(member[key]) for key in expected[0]} for member in members.values()] == expected

    settings = tomllib.loads((folder / f"{study}.toml").read_text(encoding="utf-8"))
    rules, barred = settings["records"], list(map(set, settings.get("barred", [])))
    listed = settings.get("member") or read_rows(folder / settings["members"])
    counted = {row["name"]: int(row["quota"]) if row["status"] == "met" else 0 for row in expected}
    received = defaultdict(list)
    for name, member in members.items():
        with (out / member["folder"] / "received.csv").open(encoding="utf-8", newline="") as file:
            header, *rows = csv.reader(file)
        assert header == [*rules["columns"], "fairex_source"]
        assert len(rows) == member["received"]
        for *values, source in rows:
            received[name, source].append(tuple(values))
    for giver in listed:
        source, held = giver["name"], source_records(folder / giver["data"], rules)
        sent = [held[int(row["row"])] for row in read_rows(out / members[source]["folder"] / "sent.csv")]
        owed = {
            name: 0 if name == source or {name, source} in barred else min(counted[name], counted[source])
            for name in members
        }
        assert len(set(sent)) == len(sent) == max(owed.values())
        for name, count in owed.items():
            assert received[name, source] == sent[:count]


def test_the_stroke_trial_on_three_columns_stops_for_a_key(shared, tmp_path, fairex):
    files = [shared / "data/ist/UK.csv", shared / "data/ist/FRAN.csv"]
    said = fairex("exchange", *files, "--columns", "AGE,SEX,ID14", "--out", tmp_path / "out", code=2).stderr
    assert "6,033 of its 6,257 rows" in said
    assert list(tmp_path.iterdir()) == []


def test_a_members_folder_does_not_change_with_what_it_must_not_learn(tmp_path):
    first = Round(tmp_path / "1", FILES, quotas={"B": 8})
    other = Round(tmp_path / "2", {**FILES, "B": FILES["B"] + "b0,0\nbroken\n"}, quotas={"A": 25, "B": 11})
    assert first.members["A"].received != other.members["A"].received
    one, two = (contents(played.out / "members/C") for played in (first, other))
    for files in (one, two):
        # These two must tell the rounds apart, and only the signer can compute them.
        opaque = rb'"(round|signature)": "[0-9a-f]+"'
        files[Path("receipt.json")] = re.sub(opaque, b"", files[Path("receipt.json")])
    assert one == two


def test_awkward_names_each_get_a_folder_inside_the_output(tmp_path):
    names = ["../x", "CON", "a/b", "Oslo", "OSLO"]
    played = Round(tmp_path / "a [round] *", {name: numbered(at, 2) for at, name in enumerate(names)})
    assert len(list((played.out / "members").iterdir())) == len(names)
    for name in names:
        assert Counter(row["fairex_source"] for row in played.rows(name)) == {
            n: 2 for n in names if n != name
        }


def test_a_round_runs_and_is_replaced_in_an_ascii_locale(tmp_path, fairex):
    path = write_consortium(tmp_path, {"Zürich": FILES["A"], "東京": FILES["B"]})
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": "ascii"}
    for _ in range(2):
        fairex("run", path, "--out", tmp_path / "out", "--force", env=ascii_only)
    assert len(read_rows(tmp_path / "out/members/Zürich/received.csv")) == 12


def test_warnings_are_returned_and_not_printed(tmp_path, capfd):
    played = Round(tmp_path, {**FILES, "D": FILES["C"]}, seed="1234")
    seed, twins, overlap = played.summary.warnings
    assert "seed is short" in seed
    assert "'C' and 'D' brought the very same records" in twins
    assert "7 of their records in common" in overlap
    assert played.summary.to_dict()["overlap"] == [{"members": ["C", "D"], "records": 7}]
    assert len(played.received("C", "D")) == 7
    assert capfd.readouterr() == ("", "")
    assert not any(b"1234" in text for text in contents(played.out).values())


def test_no_record_moves_on_a_plan_that_fails_its_check(tmp_path, monkeypatch):
    class Wrong:
        quota = dict.fromkeys(FILES, 0)

    monkeypatch.setattr(rounds, "solve", lambda game: Wrong)
    with pytest.raises(fx.FairexError, match="failed their independent check"):
        Round(tmp_path, FILES, quotas={"A": 10})
    assert not (tmp_path / "out").exists()


def test_counting_reads_only_the_named_members(tmp_path):
    path = write_consortium(tmp_path, {**FILES, "A": FILES["A"] + "a0,0\n"})
    (tmp_path / "1.csv").unlink()
    assert rounds.count_usable(load_consortium(path), ["A", "C"]) == {"A": 30, "C": 7}


def test_a_member_without_data_is_named(tmp_path):
    path = write_consortium(tmp_path, FILES, quotas={"B": 5})
    path.write_text(path.read_text().replace('data = "1.csv"', ""))
    with pytest.raises(fx.FairexError, match="member 'B' has no `data`"):
        fx.run(path, out=tmp_path / "out")


@pytest.mark.parametrize("limit", [2_000, 40_000])
def test_a_disk_that_fills_gives_one_message_and_keeps_the_earlier_round(tmp_path, limit):
    resource = pytest.importorskip("resource")
    played = Round(tmp_path, {f"member {n}": numbered(n, 400) for n in range(9)})
    before = contents(tmp_path)
    limited = f"import resource; resource.setrlimit({resource.RLIMIT_FSIZE}, ({limit}, {limit}))"
    command = [sys.executable, "-B", "-c", f"{limited}; from fairex.cli import main; main()"]
    arguments = ["run", tmp_path / "consortium.toml", "--out", played.out, "--force"]
    done = subprocess.run([*command, *arguments], capture_output=True, text=True)
    assert done.returncode == 2
    assert f"{played.out}: the disk has no room" in done.stderr
    assert contents(tmp_path) == before


def test_the_terminal_says_who_brings_what_and_who_was_short(tmp_path, fairex):
    files = {"A": FILES["A"] + "a0,0\n", "[bold]B": FILES["B"], "C": FILES["C"]}
    path = write_consortium(tmp_path, files, quotas={"A": 20, "[bold]B": 8, "C": 10})
    said = " ".join(fairex("run", path, "--out", tmp_path / "out").stdout.split())
    assert "Member Usable Quota Brings Receives Total Alone Status" in said
    assert "A 30 20 20 8 28 20 met [bold]B 12 8 8 8 16 8 met C 7 10 7 0 7 10 short" in said
    assert "A: 1 of 31 rows did not count (it repeats an earlier row)" in said
    assert "C is short of its quota by 3 records" in said
    assert "Its partners lost 18 records: A 10; [bold]B 8." in said


def test_a_short_strict_round_exits_with_one(tmp_path, fairex):
    path = write_consortium(tmp_path, FILES, quotas={"C": 10}, enforcement="strict")
    assert "'C' is short by 3" in fairex("run", path, "--out", tmp_path / "out", code=1).stderr


@pytest.mark.parametrize("by_terms", [False, True])
def test_exchange_delivers_what_the_same_consortium_would(tmp_path, fairex, by_terms):
    played = Round(
        tmp_path, FILES, records={"columns": ["value"], "key": ["code"]}, seed="one seed for both runs"
    )
    for name, text in FILES.items():
        (tmp_path / f"{name}.csv").write_text(text)
    rules = ["--terms", "consortium.toml"] if by_terms else ["--columns", "value", "--key", "code"]
    fairex(
        "exchange",
        "C.csv",
        "A.csv",
        "B.csv",
        *rules,
        "--seed",
        "one seed for both runs",
        "--out",
        "x",
        cwd=tmp_path,
    )
    assert contents(tmp_path / "x/members") == contents(played.out / "members")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["0.csv"], "at least two"),
        (["0.csv", "absent.csv"], "absent.csv"),
        (["0.csv", "1.csv", "--terms", "consortium.toml", "--key", "code"], "--terms"),
        (["0.csv", "1.csv", "--columns", "code,CODE"], "--columns"),
        (["0.csv", "1.csv", "--columns", ""], "--columns is empty"),
        (["0.csv", "1.csv", "--seed", ""], "--seed"),
    ],
)
def test_exchange_refuses_bad_usage(tmp_path, fairex, arguments, message):
    write_consortium(tmp_path, FILES)
    assert message in fairex("exchange", *arguments, "--out", "new/out", cwd=tmp_path, code=2).stderr
    assert not (tmp_path / "new").exists()
