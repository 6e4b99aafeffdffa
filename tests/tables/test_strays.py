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
@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_exports_joined_end_to_end_read_as_one(read, batch_bytes, mark):
    header = "id;seen;dose\n"
    found = read(
        f"{header}a;31.01.2024;1,5\n{mark}{header}b;01.02.2024;2,5\nid;01.02.2024;3\n",
        batch_bytes=batch_bytes,
    )
    assert found.records == [
        ["a", "2024-01-31", "1.5"],
        ["b", "2024-02-01", "2.5"],
        ["id", "2024-02-01", "3"],
    ]
    assert found.malformed == [(3, "it repeats the header")]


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
    assert read(text, types=types).records[0][0] == "1.015"


def test_a_date_that_does_not_exist_is_not_said_to_be_respelled(read):
    found = read("seen\n30.01.2024\n31.01.2024\n31.02.2024\n")
    assert found.records[-1] == ["31.02.2024"]
    assert "dates that do not exist" in found.notes
