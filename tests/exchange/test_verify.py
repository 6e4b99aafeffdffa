import hashlib
import json
import shutil
from itertools import pairwise

import pytest

import fairex as fx
from fairex.consortium.load import DataFile, load_for_terms
from fairex.consortium.terms import Terms
from fairex.exchange import blocks
from fairex.exchange.receipts import read_receipt, signed
from fairex.exchange.recount import given_digests, sent_rows
from fairex.exchange.signing import kept_key, public_key
from fairex.exchange.verify import verify
from tests.exchange.made_up import Round, numbered, write_consortium

AWKWARD = 'code,value\n=1+1,"a,b"\n\'=x,"say ""é"""\n"two\r\nlines",\n\ufeffx,@f(x)\n007,\n007,\nshort\n'
FILES = {"A": numbered("a", 40), "B": numbered("b", 9), "=C": AWKWARD, "members": ""}


@pytest.fixture
def out(tmp_path):
    return Round(tmp_path, FILES).out


def forge(folder, change=lambda _: None, key=None):
    """Sign the folder anew as it now is, as a dishonest coordinator could."""
    receipt = json.loads((folder / "receipt.json").read_bytes())
    del receipt["signature"]
    receipt["files"] = {n: hashlib.sha256((folder / n).read_bytes()).hexdigest() for n in receipt["files"]}
    key = key or kept_key()
    receipt["public_key"] = public_key(key)
    change(receipt)
    (folder / "receipt.json").write_bytes(signed(json.dumps(receipt)[1:].encode(), key))


def said(*folders, **options):
    return " ".join(verify(folders, **options).failures)


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_an_honest_round_passes_every_check(tmp_path, format):
    summary = fx.run(write_consortium(tmp_path, FILES), tmp_path / "out", format=format)
    for page in ("report.html", "members/A/report.html"):
        (tmp_path / "out" / page).write_text("a page")
    for whole in ("out", "out/members"):
        found = verify([tmp_path / whole], signer=summary.signer.upper())
        assert (found.failures, found.signer, len(found.folders)) == ([], summary.signer, 4)
    for at, member in enumerate(summary.members):
        assert said(tmp_path / "out" / member.folder, data=DataFile(tmp_path / f"{at}.csv")) == ""


@pytest.mark.parametrize(
    "name", ["received.csv", "sent.csv", "rejected.csv", "datapackage.json", "receipt.json"]
)
def test_a_changed_emptied_or_missing_file_is_named(out, name):
    path = out / "members/A" / name
    for text in (path.read_bytes() + b"\n", b"", b"\xff[" * 9999):
        path.write_bytes(text)
        assert name in said(path.parent)
    path.unlink()
    assert f"{name} is missing" in said(out)


@pytest.mark.parametrize(
    ("name", "change", "expected"),
    [
        ("received.csv", lambda lines: lines[:-1], "holds 8 records of 'B', and the receipt says 9"),
        ("received.csv", lambda lines: [*lines[:-1], b"x,1,B\n"], "are not those in the receipt"),
        ("received.csv", lambda lines: [*lines, b"x,1,Z\n"], "records of 'Z'"),
        ("received.csv", lambda lines: [*lines, b'"open,1,B\n'], "not the table"),
        ("received.csv", lambda lines: [b"value,code,fairex_source\n", *lines[1:]], "not the table"),
        ("sent.csv", lambda lines: lines[:-1], "lists 8 records"),
        ("sent.csv", lambda lines: [*lines[:-1], lines[-2]], "positions"),
        ("sent.csv", lambda lines: [*lines[:-1], lines[-2].replace(b",,8", b",,9")], "a row twice"),
        ("sent.csv", lambda lines: [*lines[:-1], b"x,,9\n"], "not the table"),
    ],
)
def test_records_are_recounted_even_under_a_good_signature(out, name, change, expected):
    path = out / "members/A" / name
    path.write_bytes(b"".join(change(path.read_bytes().splitlines(keepends=True))))
    forge(path.parent)
    assert expected in said(path.parent)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda r: r["partners"][0]["given"].update(records=7), "gave 7 records to '=C' and received 5"),
        (lambda r: r["partners"][0]["given"].update(digest="0" * 64), "disagree"),
        (lambda r: r["partners"].pop(), "disagree"),
        (lambda r: r.update(escaped=0), "escaped cells"),
        (lambda r: r.update(quota=1), "gave 9 records to a partner, and at most 1 count"),
        (lambda r: r.update(usable=39), "at most 0 count"),
        (lambda r: r["records"].update(columns=["Code"]), "the column 'value' left"),
        (lambda r: r["records"].update(key=["code"]), "the column 'code' left"),
        (lambda r: r.update(columns=["code", "Code"]), "not a receipt"),
        (lambda r: r.update(columns=[]), "not a receipt"),
        (lambda r: r.update(format=2), "Upgrade"),
        (lambda r: r["files"].update({"../B/sent.csv": "0" * 64}), "not a receipt"),
        (lambda r: r["files"].pop("sent.csv"), "not a receipt"),
    ],
)
def test_a_false_receipt_fails(out, change, expected):
    forge(out / "members/A", change)
    assert expected in said(out)


def test_another_signer_or_round_or_a_lost_folder_is_noticed(out, tmp_path):
    other = Round(tmp_path / "other", FILES, seed="another made-up seed").out
    assert "another round" in said(out / "members/A", other / "members/B")
    assert "not by the signer" in said(out, signer="0" * 64)
    forge(other / "members/A", key=kept_key(tmp_path))
    assert "another signer" in said(other)
    shutil.rmtree(out / "members/B")
    assert "no folder for 'B'" in said(out)


def test_the_own_file_must_hold_what_was_given(out, tmp_path):
    own = tmp_path / "own.csv"
    for text, expected in (
        (numbered("x", 40), "is not the rows"),
        (numbered("a", 2), "holds 2 usable records, and the receipt says 40"),
        (numbered("a", 41), "holds 41 usable records, and the receipt says 40"),
        (numbered("a", 40).replace("\n", "\n" * 42, 1), "is missing or does not count"),
        ("", "holds 0 usable records"),
    ):
        own.write_text(text)
        assert expected in said(out / "members/A", data=DataFile(own))
    with pytest.raises(fx.InputError, match="one member's file"):
        verify([out], data=DataFile(own))


def test_a_row_that_does_not_count_cannot_be_given_in_place_of_its_twin(tmp_path):
    folder = Round(tmp_path, {"A": "code,value\na,1\na,1\n", "B": numbered("b", 3)}).out / "members/A"
    (folder / "sent.csv").write_text("row,key,position\n3,,1\n")
    forge(folder)
    assert "lists row 3, and that row" in said(folder, data=DataFile(tmp_path / "0.csv"))


AGREED = {"name": "Made up", "records": {"columns": ["value"], "key": ["code"]}, "barred": [["C", "A"]]}
THREE = {name: numbered(name, 5) for name in "CAB"}


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"records": {"columns": ["code", "value"], "key": ["code"]}}, "the rules for records differ"),
        ({"enforcement": "open"}, "its enforcement is open"),
        ({"barred": None}, "the partners differ"),
    ],
)
def test_a_round_must_keep_the_agreed_terms(tmp_path, change, expected):
    kept, broken = Round(tmp_path, THREE, **AGREED), Round(tmp_path / "broken", THREE, **AGREED | change)
    (tmp_path / "terms.toml").write_text(load_for_terms(tmp_path / "consortium.toml").terms.to_toml())
    terms = load_for_terms(tmp_path / "terms.toml").terms
    assert said(kept.out, terms=terms) == said(broken.out) == ""
    assert expected in said(broken.out / "members/A", terms=terms)


def test_a_swap_with_a_barred_member_fails_under_the_right_digest(tmp_path):
    folder = Round(tmp_path / "broken", THREE, **AGREED | {"barred": None}).out / "members/A"
    terms = load_for_terms(write_consortium(tmp_path, THREE, **AGREED)).terms
    forge(folder, lambda receipt: receipt.update(terms=terms.digest()))
    assert "to 'C', which is not its partner" in said(folder, terms=terms)
    assert said(folder, terms=Terms(records=terms.records)) == ""


def test_only_pairs_with_both_folders_count_as_compared(out, tmp_path):
    shutil.copytree(out / "members/B", tmp_path / "copy")
    assert verify([out / "members/B", tmp_path / "copy"]).pairs == 0
    assert verify([out / "members/A", tmp_path / "copy"]).pairs == 1
    assert verify([out]).pairs == 3


def test_folders_that_changed_names_inside_a_round_are_noticed(out):
    for old, new in ("Ax", "BA", "xB"):
        (out / "members" / old).rename(out / "members" / new)
    assert "named for 'A', and holds the receipt of 'B'" in said(out)


def test_tiny_buckets_give_the_same_digests(out, tmp_path):
    receipt = read_receipt(out / "members/A")
    digests = given_digests(DataFile(tmp_path / "0.csv"), receipt, sent_rows(out / "members/A"), 50)
    assert digests == {partner.given.records: partner.given.digest for partner in receipt.partners}


def test_blocks_end_where_rows_do(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 1)
    rows = [b'"a\n""\n",1\n', b"b,2\n", b'c,"\n"\n'] * 3
    found = list(blocks.whole_rows(bytes([byte]) for byte in b"".join(rows)))
    assert len(found) > 3
    assert [block[a:b] for block in found for a, b in pairwise([0, *blocks.row_ends(block)])] == rows
