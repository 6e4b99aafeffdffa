import io

import openpyxl
import pytest

from fairex.errors import InputError

HEADER = "id,age,operation,weight\n"
BODY = "".join(f"p{at},{40 + at},partial,{60 + at}.5\n" for at in range(8))


@pytest.mark.parametrize("batch_bytes", [100, 1 << 20])
@pytest.mark.parametrize(
    "last", ["Total,348,,512", "SUM:,,,512", "Grand total,,,", ",,Summe,512", "Mean,43.5,,64", ",348,,512"]
)
def test_a_row_of_totals_is_noted_and_kept(read, last, batch_bytes):
    found = read(f"{HEADER}{BODY}{last}\n\n,,,\n", batch_bytes=batch_bytes)
    assert found.records[-1] == last.split(",")
    assert found.notes.startswith("Row 10 looks like a row of totals")


def test_totals_are_noted_when_their_label_is_not_read(read):
    assert (
        "Row 10 looks like a row of totals"
        in read(f"{HEADER}{BODY}Total,348,,512\n", ["age", "weight"]).notes
    )


@pytest.mark.parametrize("first", [",years,,kg", "-,(a),text,[Stone]", "id,yrs,,mmol/L"])
def test_a_row_of_units_is_noted_and_kept(read, first):
    found = read(f"A title\n\n{HEADER}{first}\n{BODY}")
    assert found.records[0] == first.split(",")
    assert "Row 4 looks like a row of units" in found.notes


@pytest.mark.parametrize(
    "row",
    [
        "p9,50,total,70",
        "Sum,50,partial,70",
        "p9,,,",
        "p9,unknown,partial,refused",
        "p9,50,,kg",
        ",,,70",
        "p9,999,partial,999",
    ],
)
def test_an_unusual_record_at_either_end_gets_no_note(read, row):
    assert read(f"{HEADER}{row}\n{BODY}").notes == read(f"{HEADER}{BODY}{row}\n").notes == ""


@pytest.mark.parametrize("column", ["fairex_row", "fairex_source"])
def test_a_file_of_our_own_is_not_noted_again(read, column):
    assert read(f"{HEADER.replace('operation', column)}{BODY}Total,348,,512\n").notes == ""


@pytest.mark.parametrize(("cell", "kind"), [("1,5", "number"), ("31.01.2024", "date")])
def test_a_column_that_one_cell_keeps_from_being_respelled_is_noted(read, cell, kind):
    text = f"a;b\n{cell};1\n{cell};2\nunknown;3\n"
    found = read(text)
    assert found.records[0][0] == cell
    assert found.notes.startswith("Column 'a' has")
    assert "left as typed" in found.notes
    assert (
        "left as typed" not in read(text, types={"a": kind}).notes + read(text, types={"a": "string"}).notes
    )


def test_a_missing_code_matches_a_respelled_cell(read):
    assert read("a;b\n1,5;x\n-9,9;y\n", missing=["-9.9"]).records == [["1.5", "x"], ["", "y"]]


@pytest.mark.parametrize("batch_bytes", [30, 1 << 20])
@pytest.mark.parametrize("again", ["id;seen;dose", "\ufeffid;seen;dose", '\ufeff"id";"seen";"dose"'])
def test_exports_joined_end_to_end_read_as_one(read, batch_bytes, again):
    text = f"id;seen;dose\na;31.01.2024;1,5\n\nshort\n{again}\nb;01.02.2024;2,5\n"
    found = read(text, batch_bytes=batch_bytes)
    assert found.records == [["a", "2024-01-31", "1.5"], ["b", "2024-02-01", "2.5"]]
    assert found.malformed[1:] == [(5, "it repeats the header")]
    assert read(text, ["id"], batch_bytes=batch_bytes).records == [["a"], ["b"]]


def test_a_header_pasted_into_a_sheet_again_is_set_aside(read):
    book = openpyxl.Workbook()
    for row in (["id", "dose"], ["a", 1], [], ["id", "dose"], ["b", 2]):
        book.active.append(row)
    book.save(saved := io.BytesIO())
    found = read(saved.getvalue(), ["dose"])
    assert (found.records, found.malformed) == ([["1"], ["2"]], [(4, "it repeats the header")])


def test_ticked_boxes_that_hold_their_columns_names_are_records(read):
    late = "id,Asthma,Smoker\n" + "1,,\n" * 500 + "2,Asthma,Smoker\n"
    assert read(late, ["Asthma", "Smoker"]).records[-1] == ["Asthma", "Smoker"]
    assert read("Asthma,Smoker\nAsthma,\nAsthma,Smoker\n").records[-1] == ["Asthma", "Smoker"]
    assert read("no,no\nyes,no\n", names=["yes", "no"]).rows == [1, 2]
    for ticked in ("Asthma,Smoker,50\n,Smoker,61\n", ",,50\nAsthma,Smoker,61\n"):
        assert read(ticked, names=["Asthma", "Smoker", "age"]).rows == [1, 2]
    assert read("Asthma,age\nAsthma,61\n", names=["Asthma", "age"]).rows == [2]


@pytest.mark.parametrize("line", ["0,1", "A,B", "yes"])
def test_a_record_may_equal_a_header_that_holds_no_words_or_one_name(read, line):
    assert read(f"{line}\n{line}\n").records == [line.split(",")]


@pytest.mark.parametrize(
    ("text", "types"),
    [
        ("cells;dose\n1.000;1,5\n12;2\n", {}),
        ("cells\tdose\n2.500\t1,5\n", {}),
        ("cells;sex\n1.000;F\n", {"cells": "integer"}),
    ],
)
def test_a_point_that_may_mark_thousands_stops_a_file_that_suggests_decimal_commas(read, text, types):
    with pytest.raises(InputError, match=r"column 'cells': numbers such as 1\.234 .* `decimal`"):
        read(text, types=types)
    assert read(text, types=types, decimal=",").records[0][0] in ("1000", "2500")
    assert read(text, types=types | {"cells": "string"}).records[0][0] in ("1.000", "2.500")


@pytest.mark.parametrize(
    ("text", "types"),
    [
        ("gravity;dose\n1.015;0.5\n", {"gravity": "number"}),
        ("gravity;sex\n1.015;F\n", {}),
        ("gravity,sex\n1.015,F\n", {"gravity": "number"}),
    ],
)
def test_three_decimals_stay_where_nothing_suggests_decimal_commas(read, text, types):
    assert read(text, ["gravity"], types=types).records == [["1.015"]]


def test_a_date_that_does_not_exist_is_not_said_to_be_respelled(read):
    found = read("seen\n30.01.2024\n31.01.2024\n31.02.2024\n")
    assert found.records[-1] == ["31.02.2024"]
    assert "dates that do not exist" in found.notes
