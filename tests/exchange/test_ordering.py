import csv
import hashlib
import io
import random
from collections import Counter

import xxhash
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from tests.exchange.made_up import SEED, Round, numbered

VISITS = """\
id,Sex,age,note
p1,F,63,
p2,M,007,"said ""no"", twice"
p3,F,63,
p4,M,41,=1+1
p5,F,58,"two
lines"
p6,F,63,
p7,M,70,Zürich
p8,M,41,NA
"""
OTHERS = "id,Sex,age,note\n" + "".join(f"q{n},F,{n},\n" for n in range(8))
RULES = {"columns": ["Sex", "age", "note"], "key": ["id"]}


def keys_sent(played, name):
    return [row["key"] for row in played.rows(name, "sent.csv")]


def by_the_recipe(text, name):
    """The order of the keys, as docs/swap.md tells another program to find it."""
    seed = SEED.encode()
    key = hashlib.sha256(len(seed).to_bytes(8, "big") + seed + name.encode()).digest()
    rows = sorted(
        csv.DictReader(io.StringIO(text)), key=lambda row: xxhash.xxh3_64_intdigest(row["id"].encode())
    )
    seen, ranks = Counter(), {}
    for row in rows:
        values = [row[column] for column in sorted(RULES["columns"], key=str.casefold)]
        line = ",".join('"' + v.replace('"', '""') + '"' if set(v) & set(',"\r\n') else v for v in values)
        block = (xxhash.xxh3_128_intdigest(line.encode()) ^ seen[line]).to_bytes(16, "big")
        seen[line] += 1
        ranks[row["id"]] = Cipher(algorithms.AES(key), modes.ECB()).encryptor().update(block)
    return sorted(ranks, key=ranks.get)


def test_the_order_is_the_same_in_every_release(tmp_path):
    played = Round(tmp_path, {"Zürich": VISITS, "B": OTHERS}, records=RULES)
    assert keys_sent(played, "Zürich") == by_the_recipe(VISITS, "Zürich")
    assert keys_sent(played, "Zürich") == ["p3", "p8", "p7", "p2", "p5", "p6", "p4", "p1"]


def test_reordering_rows_columns_or_members_changes_no_delivery(tmp_path):
    header, *rows = csv.reader(io.StringIO(VISITS))
    random.Random(1).shuffle(rows)
    shuffled = io.StringIO()
    csv.writer(shuffled).writerows(row[::-1] for row in [header, *rows])
    third = OTHERS.replace("F", "M")
    first = Round(tmp_path / "1", {"A": VISITS, "B": OTHERS, "C": third}, records={"key": ["id"]})
    again = Round(
        tmp_path / "2", {"C": third, "B": OTHERS, "A": shuffled.getvalue()}, records={"key": ["id"]}
    )
    for name in "ABC":
        assert first.text(name) == again.text(name)
        assert keys_sent(first, name) == keys_sent(again, name)


def test_the_order_of_delivered_columns_does_not_touch_the_order_of_records(tmp_path):
    files = {"A": numbered("a", 50), "B": numbered("b", 10)}
    first = Round(tmp_path / "1", files, records={"columns": ["code", "value"]})
    again = Round(tmp_path / "2", files, records={"columns": ["value", "code"]})
    assert again.text("B").startswith("value,code,fairex_source\n")
    assert first.rows("B") == again.rows("B")


def test_each_partner_gets_a_prefix_of_one_order(tmp_path):
    played = Round(
        tmp_path, {name: numbered(name, size) for name, size in zip("ABCD", [90, 5, 20, 60], strict=True)}
    )
    longest = played.received("D", "A")
    assert played.received("B", "A") == longest[:5]
    assert played.received("C", "A") == longest[:20]


def test_a_record_keeps_its_place_among_the_others_when_the_file_grows(tmp_path):
    small = Round(tmp_path / "1", {"A": numbered("a", 30), "B": numbered("b", 60)}).received("B", "A")
    grown = Round(tmp_path / "2", {"A": numbered("a", 60), "B": numbered("b", 60)}).received("B", "A")
    assert [row for row in grown if row in small] == small


def test_the_seed_decides_the_sample_and_a_kept_one_stands_in(tmp_path):
    files = {"A": numbered("a", 100), "B": numbered("b", 10)}
    seeds = [SEED, SEED + "!", None, None]
    samples = [Round(tmp_path / str(at), files, seed=seed).text("B") for at, seed in enumerate(seeds)]
    assert len(set(samples)) == 3
    assert samples[2] == samples[3]
