import csv
import json

import pytest

SPECTRUM = "comma_in_quotes empty empty_crlf escaped_quotes json newlines newlines_crlf quotes_and_newlines"
TREES = ["GID", "On Street", "Species", "Trim Cycle", "Inventory Date"]


@pytest.fixture(scope="module")
def formats(shared):
    return shared / "data/formats"


@pytest.mark.parametrize("name", [*SPECTRUM.split(), "simple", "simple_crlf", "utf8"])
def test_csv_spectrum(formats, read_file, name):
    found = read_file(formats / f"csv-spectrum/csvs/{name}.csv")
    expected = json.loads((formats / f"csv-spectrum/json/{name}.json").read_bytes().replace(rb"\r\n", rb"\n"))
    assert [dict(zip(found.columns, row, strict=True)) for row in found.records] == expected


@pytest.mark.parametrize(
    "number", ["002", "003", "008", "009", "010", "019", "050", "051", "052", "055", "056"]
)
def test_csv_on_the_web(formats, read_file, number):
    path = formats / "csvw" / ("tree-ops.tsv" if number == "050" else f"test{number}.csv")
    # The suite gives ISO dates only where its metadata declares them.
    as_typed = TREES if number < "050" else []
    found = read_file(path, names=TREES if number == "019" else None, verbatim=as_typed)
    (table,) = json.loads((formats / f"csvw/test{number}.json").read_bytes())["tables"]
    expected = [[str(cell).strip() for cell in row["describes"][0].values()] for row in table["row"]]
    assert (found.records, found.malformed) == (expected, [])


def test_csv_on_the_web_with_everything_at_once_and_with_short_rows(formats, read_file):
    found = read_file(formats / "csvw/test057.csv")
    assert (found.columns, found.rows, found.malformed) == (TREES, [3, 6], [])
    assert [row[-1] for row in found.records] == ["2010-10-18", "2010-06-02"]
    found = read_file(formats / "csvw/test091.csv")
    assert (found.records, [row for row, _ in found.malformed]) == ([["1", "2", "3"]], [3, 4])


@pytest.mark.parametrize("name", ["utf8", "utf8-bom", "utf16", "utf16-bom"])
def test_csv_on_the_web_encodings(formats, read_file, name):
    found = read_file(formats / f"csvw/test-{name}.csv")
    assert found.records[0] == ["Я могу есть стекло, оно мне не вредит.", "1234.56", "2014-02-11"]
    assert found.records[2] == ['"never again"\nwe said', "", ""]


@pytest.mark.parametrize(
    "name",
    [
        *("datetime", "empty_row", "float", "junk-small", "last-column-empty", "namespace", "no_cell_ids"),
        *("sheets", "skip_empty_lines", "twolettercolumns", "utf8", "xlsx2csv-test-file"),
    ],
)
def test_workbooks_match_their_csv(formats, read_file, name):
    text = (formats / f"xlsx2csv/{name}.csv").read_text(encoding="utf-8")
    if name == "sheets":
        text = text.split("--------")[1].partition("\n")[2]
    expected = [[cell.strip() for cell in row] for row in csv.reader(text.splitlines()) if any(row)]
    # These two show a cell's display format, which is not part of its value.
    if name == "junk-small":
        expected[0][:4] = ["1940-03-29", "2008-07-25", "2008-07-25", "2009-04-08"]
    if name == "float":
        expected = [[cell.rstrip("0")] for (cell,) in expected]
    names = [f"c{at}" for at in range(max(map(len, expected)))]
    found = read_file(formats / f"xlsx2csv/{name}.xlsx", names=names, sheet=1)
    assert found.records == [row + [""] * (len(names) - len(row)) for row in expected]


@pytest.mark.parametrize("kind", ["xls", "xlsx"])
def test_awkward_workbooks(formats, read_file, kind):
    for sheet, first in [("arts", "1947-01-08"), ("other", "1928-07-23")]:
        found = read_file(formats / f"readxl/deaths.{kind}", sheet=sheet)
        assert (found.columns[4], found.records[0][4], found.rows[0]) == ("Date of birth", first, 6)
    blanks = formats / f"readxl/blanks.{kind}"
    assert read_file(blanks).table == [["x", "y"], ["", "a"], ["1", ""]]
    assert read_file(blanks, sheet="same_row_middle").rows == [2, 4]
    assert read_file(formats / f"readxl/utf8-sheet-names.{kind}", sheet="∂").table == [["x"], ["1"]]


@pytest.mark.parametrize("name", ["dates-1900.xls", "dates-1904.xls", "dates-1900-LibreOffice.xlsx"])
def test_both_date_systems(formats, read_file, name):
    assert read_file(formats / "readxl" / name, names=list("abcde")).records == [["2000-01-01"] * 5]


def test_dates_around_the_false_leap_day(formats, read_file):
    records = read_file(formats / "readxl/dates-leap-year-1900-xlsx.xlsx").records
    real = [(cell, text) for cell, text, exists in records if exists == "TRUE"]
    assert len(real) == 6
    assert all(cell == text for cell, text in real)


def test_a_column_of_mixed_types(formats, read_file):
    found = read_file(formats / "readxl/type-me.xlsx", ["text"], sheet="text_coercion")
    assert [cell for (cell,) in found.records] == ["", "cabbage", "TRUE", "1.3", "2016-09-24", "36436153"]


def test_the_stroke_trial_arrives_as_typed(shared, read_file):
    for country in ("FRAN", "POLA"):
        with (path := shared / f"data/ist/{country}.csv").open(newline="") as file:
            assert read_file(path).table == [[cell.strip() for cell in row] for row in csv.reader(file)]
