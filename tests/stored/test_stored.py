"""What each format's first release wrote keeps opening. Never change those folders: add one for a new format."""

import json
import shutil
from pathlib import Path

import pytest

import fairex as fx
from tests.exchange.made_up import contents


@pytest.fixture(params=["format-1"])
def stored(request, tmp_path):
    return shutil.copytree(Path(__file__).with_name(request.param), tmp_path / "stored")


def test_its_receipts_verify(fairex, stored):
    signer = json.loads((stored / "round/summary.json").read_bytes())["signer"]
    known = "--signer", signer, "--terms", "terms.toml"
    assert json.loads(fairex("verify", "round", *known, "--json", cwd=stored).stdout)["pairs"] == 2
    fairex("verify", "round/members/North", *known, "--data", "north.csv", cwd=stored)


def test_its_consortium_file_and_report_replace_its_round_with_the_same_records(stored):
    def records():
        files = contents(stored / "round")
        return {path: text for path, text in files.items() if path.name in ("received.csv", "sent.csv")}

    before = records()
    fx.run(stored / "consortium.toml", stored / "round", force=True)
    assert len(before) == 6
    assert records() == before
