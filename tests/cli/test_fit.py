import json
import tomllib

import pytest
from hypothesis import given

import fairex as fx
from fairex.consortium.load import load_consortium
from fairex.consortium.reports import member_from_report, report_of
from fairex.consortium.settings import parse_json
from tests.game.brute import any_world

CURVE = "size;error\n50;0,34\n100;0,3\n200;0,27\n400;0,25\n800;0,235\n"


def test_from_errors_to_a_line_to_paste_to_a_report(fairex, tmp_path):
    (tmp_path / "curve.csv").write_text(CURVE)
    flags = ["--worth-per-point", "5000", "--at", "3000"]
    line = fairex("fit", "curve.csv", *flags, "--plot", "curve.png", cwd=tmp_path).stdout.splitlines()[-1]
    answer = json.loads(fairex("fit", "curve.csv", *flags, "--json", cwd=tmp_path).stdout)
    assert tomllib.loads(line)["benefit"] == answer["benefit"]
    ((size, error, low, high),) = (each.values() for each in answer["predictions"])
    assert size == 3000
    assert 0.15 < low < error < high < 0.25
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")

    (tmp_path / "me.toml").write_text(f'[[member]]\nname = "Me"\ncost = 37.25\n{line}\ncapacity = 900\n')
    assert "--partners N" in fairex("levels", "me.toml", cwd=tmp_path, code=2).stderr
    said = fairex("levels", "me.toml", "--partners", "1", "--out", "me.json", cwd=tmp_path).stdout
    assert "relative to your cost" in said
    report = json.loads((tmp_path / "me.json").read_text())
    assert list(report) == ["format", "member", "partners", "levels", "whole_levels", "holdings", "capacity"]

    others = "".join(f'[[member]]\nname = "{name}"\nlevels = [1, 2, 3]\n' for name in "BC")
    (tmp_path / "all.toml").write_text(f'[[member]]\nname = "Me"\nreport = "me.json"\n{others}')
    refusal = fairex("solve", "all.toml", cwd=tmp_path, code=2).stderr
    assert "me.json: member 'Me': levels has too few entries" in refusal
    assert "--partners 2" in refusal


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("size,accuracy\n10,0.6\n20,0.7\n40,0.8\n", "holds scores"),
        ("size,error\n10,0.6\n20,0.7\n40,0.8\n", "look like scores"),
        ("size,error\n10,0.6\n20,\n40,0.3\n", "row 3: error is ''"),
        ("age,sex\n63,F\n", "--target COLUMN"),
    ],
)
def test_a_table_that_is_no_learning_curve_gets_the_remedy(fairex, tmp_path, table, said):
    (tmp_path / "curve.csv").write_text(table)
    assert said in fairex("fit", tmp_path / "curve.csv", code=2).stderr


def test_a_flat_curve_gets_no_benefit(fairex, tmp_path):
    (tmp_path / "curve.csv").write_text("size,error\n10,30%\n20,30%\n40,30%\n")
    done = fairex("fit", tmp_path / "curve.csv", code=1)
    assert "flat" in done.stderr
    assert "benefit =" not in done.stdout


@pytest.mark.parametrize(("target", "loss"), [("num", "1 - AUC"), ("thalach", "1 - R²")])
def test_real_pilot_records_with_no_header_give_a_benefit(fairex, shared, target, loss):
    data, terms = shared / "data/heart/processed.cleveland.data", shared / "rounds/heart.toml"
    answer = json.loads(fairex("fit", data, "--terms", terms, "--target", target, "--json").stdout)
    assert (answer["loss"], answer["benefit"]["kind"], len(answer["features"])) == (loss, "power", 13)


def reported(game):
    reports = {
        name: report_of(str(name), member, len(game.partners_of(name)))
        for name, member in game.members.items()
    }
    return {name: member_from_report(parse_json(json.dumps(report))) for name, report in reports.items()}


@given(any_world())
def test_reports_alone_give_exactly_the_quotas_of_costs_and_benefits(world):
    assert (
        fx.solve(fx.Game(reported(world.game()), world.pairs, world.whole)).quota
        == fx.solve(world.game()).quota
    )


def test_reports_give_the_stroke_rounds_quotas(shared):
    consortium = load_consortium(shared / "rounds/stroke.toml")
    game = consortium.game()
    assert fx.solve(fx.Game(reported(game), barred=consortium.terms.barred)).quota == fx.solve(game).quota
