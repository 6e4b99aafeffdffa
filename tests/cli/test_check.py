import json

import numpy as np
import polars as pl
import pytest

THREE = "name,cost,kind,slope,cap\nA,1,capped,2,10\nB,1,capped,2,10\nC,1,capped,2,10\n"


@pytest.fixture
def check(fairex, tmp_path):
    def check(profile, *flags, code=0):
        (tmp_path / "members.csv").write_text(THREE)
        (tmp_path / "profile.csv").write_text(profile)
        return fairex("check", "members.csv", "profile.csv", *flags, cwd=tmp_path, code=code)

    return check


def test_each_mover_is_named_with_its_move_and_gain(check):
    answer = json.loads(check("name,quota\na,3\nB,3\nC,4\n", "--json", code=1).stdout)
    moves = [{"name": name, "quota": 3, "best": 4, "gain": 1} for name in "AB"]
    assert answer == {"equilibrium": False, "deviations": moves}
    assert "2 of 3 members would move" in check("name,quota\nA,3\nB,3\nC,4\n", code=1).stdout


@pytest.mark.parametrize(
    ("third", "code"), [("10/3", 0), ("3,3333333333", 0), ("3.33333333334", 0), ("3.3333", 1)]
)
def test_printed_decimals_check_out(check, third, code):
    check(f"name;quota\nA;{third}\nB;{third}\nC;10/3\n", "--continuous", code=code)


@pytest.mark.parametrize(
    ("profile", "said"),
    [
        ("name,quota\nA,4\nB,4\nD,4\n", "profile.csv: row 4: 'D' is not a member"),
        ("name,quota\nA,4\nB,4\n", "profile.csv: there is no quota for member 'C'"),
        ("name,amount\nA,4\n", "columns name and quota"),
        ("name,quota\nA,4\nB,4\nC,10/3\n", "use continuous amounts"),
    ],
)
def test_a_profile_that_does_not_fit_is_bad_input(check, profile, said):
    assert said in check(profile, code=2).stderr


@pytest.mark.parametrize("flags", [[], ["--continuous"]])
def test_what_solve_writes_is_an_equilibrium(fairex, tmp_path, flags):
    (tmp_path / "members.csv").write_text(THREE)
    fairex("solve", "members.csv", "--out", "plan.csv", *flags, cwd=tmp_path)
    assert "This is an equilibrium" in fairex("check", "members.csv", "plan.csv", *flags, cwd=tmp_path).stdout


@pytest.mark.parametrize("graph", ["ca-GrQc.txt", "email-Eu-core.txt"])
@pytest.mark.parametrize("flags", [[], ["--continuous"]])
def test_real_graphs_are_solved_and_checked_as_they_are(fairex, shared, tmp_path, graph, flags):
    edges = shared / "data/graphs" / graph
    names = np.unique(np.loadtxt(edges, dtype=int))
    worth = np.random.default_rng(0).lognormal(7, 1, len(names))
    pl.DataFrame({"name": names, "cost": 3, "kind": "log", "worth": worth, "scale": 50}).write_csv(
        tmp_path / "m.csv"
    )
    fairex("solve", "m.csv", "--partners", edges, "--out", "plan.csv", *flags, cwd=tmp_path)
    fairex("check", "m.csv", "plan.csv", "--partners", edges, *flags, cwd=tmp_path)
    fairex("check", "m.csv", "plan.csv", *flags, cwd=tmp_path, code=1)
