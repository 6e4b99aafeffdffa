import json
import random
from collections import Counter
from functools import partial

import pytest

from fairex import rounds
from fairex.errors import InputError
from fairex.exchange.admit import Admission
from tests.exchange.made_up import Round, contents, numbered

PLENTY = numbered("b", 200)


def lookalikes(count, died):
    return "sex,outcome\n" + "".join(
        f"{'FM'[n % 2]},{'died' if n < died else 'lived'}\n" for n in range(count)
    )


def test_a_few_repeats_count_once_despite_stray_spaces(tmp_path):
    played = Round(tmp_path, {"A": numbered("a", 4) + " a1 , 1\na1,1\n", "B": PLENTY})
    assert (played.members["A"].usable, played.members["A"].repeats) == (4, 2)
    assert played.rejected("A") == dict.fromkeys([6, 7], "it repeats an earlier row (see row 3)")
    assert sorted(row["code"] for row in played.received("B", "A")) == ["a0", "a1", "a2", "a3"]


@pytest.mark.parametrize(("different", "repeats", "stops"), [(1, 5, False), (113, 6, True), (114, 6, False)])
def test_a_run_stops_past_five_repeats_and_one_in_twenty(tmp_path, different, repeats, stops):
    files = {"A": numbered("a", different) + "a0,0\n" * repeats, "B": PLENTY}
    if stops:
        with pytest.raises(InputError, match=r"0\.csv: 6 of its 119 rows.*`key`.*`repeats`"):
            Round(tmp_path, files)
    else:
        assert Round(tmp_path, files).members["A"].usable == different


def test_saying_merge_merges_any_number(tmp_path):
    played = Round(tmp_path, {"A": lookalikes(100, 10), "B": lookalikes(9, 0)}, records={"repeats": "merge"})
    assert (played.members["A"].usable, played.members["A"].repeats) == (4, 96)


def test_kept_lookalikes_give_a_sample_with_the_files_mix(tmp_path):
    played = Round(
        tmp_path, {"A": lookalikes(8000, 800), "B": lookalikes(2000, 0)}, records={"repeats": "keep"}
    )
    outcomes = Counter(row["outcome"] for row in played.received("B", "A"))
    assert outcomes.total() == 2000
    assert 160 < outcomes["died"] < 240


def test_keys_tell_people_apart_and_stay_at_home(tmp_path):
    own = "id,age\np1,50\np2,50\np1,50\np3,60\np3,61\np3,60\n,70\n1.23457E+15,80\n1E5,90\np4,\np5,1,2\n"
    other = "id,age\n" + "".join(f"p{n},{n}\n" for n in range(9))
    played = Round(tmp_path, {"A": own, "B": other}, records={"key": ["id"]})
    assert sorted(played.text("B").splitlines()) == ["50,A", "50,A", "90,A", "age,fairex_source"]
    assert {row["key"]: row["row"] for row in played.rows("A", "sent.csv")} == {
        "p1": "2",
        "p2": "3",
        "1E5": "10",
    }
    rejected = played.rejected("A")
    assert "cells" in rejected.pop(12)
    assert rejected == {
        4: "it repeats an earlier row (see row 2)",
        5: "another row has the same key and other values (see row 6)",
        6: "another row has the same key and other values (see row 5)",
        7: "another row has the same key and other values (see row 6)",
        8: "the key is empty",
        9: "a spreadsheet rounded the key to scientific notation; export that column as text",
        11: "every shared column is empty",
    }
    assert played.members["A"].rows == 11


def test_the_parts_of_a_key_are_not_run_together(tmp_path):
    text = 'site,id,age\n"a,b",c,1\na,"b,c",2\n'
    played = Round(
        tmp_path, {"A": text, "B": text}, records={"key": ["site", "id"], "columns": ["id", "age"]}
    )
    assert {row["key"] for row in played.rows("A", "sent.csv")} == {'"a,b",c', 'a,"b,c"'}
    assert {row["id"] for row in played.received("B", "A")} == {"c", "b,c"}


def test_missing_cells_arrive_empty_and_required_ones_decide(tmp_path):
    text = "age,outcome\n?,died\n50,?\n60,\n"
    rules = {"columns": ["age", "outcome"], "missing": ["?"], "required": ["outcome"]}
    played = Round(tmp_path, {"A": text, "B": text}, records=rules)
    assert played.text("B") == "age,outcome,fairex_source\n,died,A\n"
    assert played.rejected("A") == dict.fromkeys([3, 4], "the required column 'outcome' is empty")


def test_values_arrive_as_typed(tmp_path):
    values = ["00123", "1E5", "NA", "null", "TRUE", "12345678901234567890", "-5"]
    text = "code,value\n" + "".join(f"a,{value}\n" for value in values)
    played = Round(tmp_path, {"A": text, "B": PLENTY})
    assert sorted(row["value"] for row in played.received("B", "A")) == sorted(values)


@pytest.mark.parametrize("text", ["", "code,value\n"])
def test_a_file_without_records_has_none_usable(tmp_path, text):
    played = Round(tmp_path, {"A": text, "B": PLENTY})
    assert played.members["A"].usable == 0
    assert played.text("A") == played.text("B") == "code,value,fairex_source\n"
    assert played.text("B", "sent.csv") == "row,key,position\n"


def test_columns_are_matched_by_name_and_delivered_as_most_files_have_them(tmp_path):
    played = Round(tmp_path, {"A": " VALUE ,Code\n1,a\n", "B": PLENTY, "C": numbered("c", 0)})
    assert played.text("B") == "code,value,fairex_source\na,1,A\n"


@pytest.mark.parametrize("listed", ["AB", "BA"])
def test_a_tie_between_column_orders_does_not_go_to_the_first_listed(tmp_path, listed):
    files = {"A": "y,x\n1,2\n", "B": "x,y\n3,4\n"}
    assert Round(tmp_path, {name: files[name] for name in listed}).summary.columns == ("y", "x")


@pytest.mark.parametrize(
    ("text", "rules", "message"),
    [
        ("code,value,surname\na,1,x\n", {}, "'surname'.*`columns`"),
        ("code,valeu\na,1\n", {"columns": ["code", "value"]}, "valeu.*rename|rename.*valeu"),
        ("code,value,Fairex_Source\na,1,C\n", {"columns": ["code", "value"]}, "received from others"),
        ("code,value,fairex_source\na,1,C\n", {}, "received from others"),
        ("code,value\na,1\n", {"key": ["code", "value"]}, "no column but the key"),
    ],
)
def test_a_file_with_the_wrong_columns_is_refused(tmp_path, text, rules, message):
    with pytest.raises(InputError, match=rf"0\.csv.*({message})"):
        Round(tmp_path, {"A": text, "B": PLENTY}, records=rules)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["0.csv", "1.csv", "consortium.toml"]


def messy(seed, count):
    """Repeated and conflicting keys, one very common record, formulas, quotes and broken rows."""
    pick = random.Random(seed)
    notes = ["", "=1+1", '"a, b"', "x,too many"]
    rows = (
        f"k{pick.randrange(3 * count)}," + pick.choice(["50,", f"{pick.randrange(40)},{pick.choice(notes)}"])
        for _ in range(count)
    )
    return "id,age,note\n" + "\n".join(rows)


@pytest.mark.parametrize("rules", [{"key": ["id"]}, {"repeats": "keep"}, {"repeats": "merge"}], ids=str)
def test_tiny_buckets_give_the_same_bytes(tmp_path, monkeypatch, rules):
    files, records = (
        {"A": messy(1, 300), "B": messy(2, 120), "C": messy(3, 30)},
        {"columns": ["note", "age"], **rules},
    )
    whole = Round(tmp_path / "whole", files, records=records)
    monkeypatch.setattr(rounds, "Admission", partial(Admission, bucket_bytes=3000))
    split = Round(tmp_path / "split", files, records=records)
    assert whole.members["A"].received > 40
    assert contents(split.out) == contents(whole.out)


@pytest.mark.parametrize("bucket_bytes", [3000, 1 << 20])
def test_rows_that_share_a_unique_value_but_differ_are_found_in_buckets_of_any_size(
    tmp_path, monkeypatch, bucket_bytes
):
    pick = random.Random(4)
    rows = [(f"c{pick.randrange(400)}", pick.randrange(2)) for _ in range(300)] + [("", 1), ("", 2)]
    fields = [{"name": "code", "constraints": {"unique": True}}, {"name": "value"}]
    (tmp_path / "schema.json").write_text(json.dumps({"fields": fields}))
    monkeypatch.setattr(rounds, "Admission", partial(Admission, bucket_bytes=bucket_bytes))
    files = {"A": "code,value\n" + "".join(f"{code},{value}\n" for code, value in rows), "B": PLENTY}
    played = Round(tmp_path, files, records={"schema": "schema.json", "repeats": "keep"})
    clashing = [row for row, (code, value) in enumerate(rows, 2) if code and (code, 1 - value) in rows]
    assert len(clashing) > 40
    assert played.rejected("A") == dict.fromkeys(clashing, "'code' is not unique")
