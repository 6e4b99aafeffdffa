import json

from tests.exchange.made_up import numbered


def test_a_member_verifies_its_folder_against_the_printed_signer(fairex, tmp_path):
    for name, count in (("a", 5), ("b", 3)):
        (tmp_path / f"{name}.csv").write_text(numbered(name, count))
    printed = fairex("exchange", "a.csv", "b.csv", "--out", "out", "--format", "parquet", cwd=tmp_path).stdout
    signer = json.loads((tmp_path / "out/summary.json").read_bytes())["signer"]
    assert signer in printed

    unchecked = fairex("verify", "out", cwd=tmp_path)
    assert signer in unchecked.stdout
    assert "not checked who signed" in unchecked.stderr
    assert "The columns that were swapped: code, value" in unchecked.stdout

    (tmp_path / "terms.toml").write_text('[records]\ncolumns = ["value"]\n')
    assert "other terms" in fairex("verify", "out", "--terms", "terms.toml", cwd=tmp_path, code=1).stdout

    (tmp_path / "own.csv").write_text(numbered("a", 5).replace("code", "Kode"))
    flags = "--signer", signer, "--data", "own.csv", "--rename", "Kode=code", "--json"
    checked = fairex("verify", "out/members/a", *flags, cwd=tmp_path)
    assert json.loads(checked.stdout)["ok"] is json.loads(checked.stdout)["data_checked"] is True
    assert checked.stderr == ""

    (tmp_path / "out/members/a/receipt.json").unlink()
    assert "receipt.json is missing" in fairex("verify", "out", cwd=tmp_path, code=1).stdout
    assert "not a folder" in fairex("verify", "a.csv", cwd=tmp_path, code=2).stderr
    assert "not a fingerprint" in fairex("verify", "out", "--signer", "", cwd=tmp_path, code=2).stderr
