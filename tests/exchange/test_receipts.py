import csv
import hashlib
import json
import os
import tomllib

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ec import SECP256R1, generate_private_key
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

import fairex as fx
from fairex.exchange.signing import kept_key
from tests.exchange.made_up import SEED, Round, contents, numbered, write_consortium

AWKWARD = 'code,=value\n=1+1,"a,b"\n\'=x,"say ""é"""\n"two\r\nlines",\n-5,@f(x)\n007,\'quoted\n'
FILES = {"=A": AWKWARD, 'b, "c"': numbered("b", 9).replace("value", "=value"), "C": "code,=value\nc,1\n"}


def pem(key, encryption=None):
    return key.private_bytes(
        serialization.Encoding.PEM,
        serialization.PrivateFormat.PKCS8,
        encryption or serialization.NoEncryption(),
    )


def receipt_of(played, name):
    return json.loads(played.text(name, "receipt.json"))


def unescaped(cell):
    rest = cell.lstrip("'")
    formula = rest[:1] == "=" or (rest[:1] in ("+", "-", "@") and any(mark in rest for mark in "(|!"))
    return cell[1:] if formula and cell[0] == "'" else cell


def line(cells):
    quoted = ('"' + c.replace('"', '""') + '"' if any(m in c for m in ',"\r\n') else c for c in cells)
    return (",".join(quoted) + "\n").encode()


def test_another_program_can_verify_a_receipt_from_the_docs_alone(tmp_path):
    played = Round(tmp_path, FILES)
    for member in played.summary.members:
        folder = played.out / member.folder
        text = (folder / "receipt.json").read_bytes()
        receipt = json.loads(text)
        public = bytes.fromhex(receipt["public_key"])
        signed = b"fairex receipt\n" + text.split(b"\n", 1)[1]
        Ed25519PublicKey.from_public_bytes(public).verify(bytes.fromhex(receipt["signature"]), signed)
        assert hashlib.sha256(public).hexdigest() == played.summary.signer
        assert receipt["files"] == {
            path.name: hashlib.sha256(path.read_bytes()).hexdigest()
            for path in folder.iterdir()
            if path.name not in ("receipt.json", "report.html")
        }
        with (folder / "received.csv").open(encoding="utf-8", newline="") as file:
            _, *rows = csv.reader(file)
        assert receipt["escaped"] == sum(cell != unescaped(cell) for row in rows for cell in row)
        assert len(receipt["partners"]) == 2
        for partner in receipt["partners"]:
            theirs = [line(map(unescaped, row)) for row in rows if unescaped(row[-1]) == partner["name"]]
            lot = {"records": len(theirs), "digest": hashlib.sha256(b"".join(theirs)).hexdigest()}
            assert partner["received"] == lot
            assert partner["given"]["records"] == len(theirs)
            assert lot in [each["given"] for each in receipt_of(played, partner["name"])["partners"]]


def test_another_program_can_work_out_the_digest_of_the_printed_terms(fairex, tmp_path):
    schema = {"fields": [{"name": "value", "type": "integer", "constraints": {"maxLength": 9}}]}
    settings = {"name": 'Zürich "1"', "records": {"key": ["code"], "schema": schema}}
    pairs = {"partners": [["C", "B"], ["B", "A"], ["A", "C"]], "barred": [["C", "A"]]}
    played = Round(tmp_path, {name: numbered(name, 3) for name in "CAB"}, **settings, **pairs)
    terms = tomllib.loads(fairex("terms", tmp_path / "consortium.toml").stdout)
    del terms["format"]
    terms["members"] = sorted(member["name"] for member in terms.pop("member"))
    terms |= {key: sorted({tuple(sorted(pair)) for pair in terms[key]}) for key in pairs}
    text = json.dumps(terms, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
    receipt = receipt_of(played, "A")
    assert (receipt["terms"], receipt["records"]) == (
        hashlib.sha256(text.encode()).hexdigest(),
        terms["records"],
    )


def test_a_partners_partner_changes_nothing_in_a_receipt_but_the_round(tmp_path):
    files = {"A": numbered("a", 3), "B": numbered("b", 5), "C": numbered("c", 8)}
    pairs = [["A", "B"], ["B", "C"]]
    first = Round(tmp_path / "1", files, partners=pairs)
    second = Round(tmp_path / "2", files | {"C": numbered("x", 80)}, partners=pairs)
    one, other = receipt_of(first, "A"), receipt_of(second, "A")
    assert {field for field in one if one[field] != other[field]} == {"round", "signature"}
    assert SEED not in first.text("A", "receipt.json")
    assert '"C"' not in first.text("A", "receipt.json")


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_the_same_inputs_and_key_give_the_same_bytes_and_another_key_another_round(tmp_path, format):
    path, key = write_consortium(tmp_path, FILES), tmp_path / "key.pem"
    key.write_bytes(pem(Ed25519PrivateKey.generate()))
    for out, signing_key in (("one", key), ("two", str(key)), ("kept", None)):
        fx.run(path, tmp_path / out, format=format, signing_key=signing_key)
    assert contents(tmp_path / "one") == contents(tmp_path / "two")
    rounds = {
        json.loads((tmp_path / out / "members/C/receipt.json").read_bytes())["round"]
        for out in ("one", "kept")
    }
    assert len(rounds) == 2


def test_the_kept_key_is_made_once_for_its_owner_alone(tmp_path):
    assert pem(kept_key(tmp_path)) == pem(kept_key(tmp_path))
    assert os.name == "nt" or (tmp_path / "signing-key-1.pem").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (None, "cannot be read"),
        (b"", "not an Ed25519"),
        (pem(generate_private_key(SECP256R1())), "not an Ed25519"),
        (pem(Ed25519PrivateKey.generate(), serialization.BestAvailableEncryption(b"made up")), "passphrase"),
    ],
    ids=["missing", "empty", "another kind", "locked"],
)
def test_an_unusable_key_stops_the_round(tmp_path, text, said):
    if text is not None:
        (tmp_path / "key.pem").write_bytes(text)
    with pytest.raises(fx.InputError, match=f"key.pem: .*{said}"):
        fx.run(write_consortium(tmp_path, FILES), tmp_path / "out", signing_key=tmp_path / "key.pem")
    assert not (tmp_path / "out").exists()
