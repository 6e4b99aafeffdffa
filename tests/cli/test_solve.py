import csv
import json

import pytest

TABLE = "name,cost,kind,slope,cap\nA,1,capped,2,10\n=1+1,1,capped,2,10\n[red]\x1b[2J,1,capped,2,10\n"


@pytest.fixture
def members(tmp_path):
    (tmp_path / "members.csv").write_text(TABLE)
    return tmp_path / "members.csv"


def test_json_gives_numbers_and_exact_fractions(fairex, members):
    whole = json.loads(fairex("solve", members, "--json").stdout)
    assert (whole["format"], whole["amounts"], whole["exact"]) == (1, "whole", True)
    assert whole["members"][0].items() >= {"name": "A", "quota": 4, "total": 12, "payoff": 16}.items()
    assert "fractions" not in whole["members"][0]
    first = json.loads(fairex("solve", members, "--json", "--continuous").stdout)["members"][0]
    assert (first["quota"], first["fractions"]) == (10 / 3, {"quota": "10/3", "total": "10"})


def test_names_stay_text_in_the_terminal_and_the_spreadsheet(fairex, members, tmp_path):
    shown = fairex("solve", members, "--out", tmp_path / "quotas.csv").stdout
    assert "[red]\\x1b[2J" in shown
    assert shown.splitlines()[2].split()[:5] == ["A", "4", "8", "12", "10"]
    assert (tmp_path / "quotas.csv").read_text().splitlines()[2].startswith("'=1+1,4,12,")


def test_out_never_replaces_an_input(fairex, members):
    assert "one of the inputs" in fairex("solve", members, "--out", members, code=2).stderr
    assert members.read_text() == TABLE


def test_a_missing_file_gets_one_line(fairex, tmp_path):
    done = fairex("solve", tmp_path / "absent.toml", code=2)
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)
    assert "absent.toml" in done.stderr


@pytest.mark.parametrize("study", ["heart", "stroke"])
def test_real_consortia_get_an_independent_solvers_quotas_whatever_the_hash_seed(fairex, shared, study):
    with (shared / f"rounds/{study}-expected.csv").open(encoding="utf-8") as file:
        expected = {row["name"]: int(row["quota"]) for row in csv.DictReader(file)}
    for seed in "12":
        done = fairex("solve", shared / f"rounds/{study}.toml", "--json", env={"PYTHONHASHSEED": seed})
        assert {member["name"]: member["quota"] for member in json.loads(done.stdout)["members"]} == expected
