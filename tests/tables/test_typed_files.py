import io
import struct
import zipfile
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import openpyxl
import polars as pl
import pytest

from fairex.errors import InputError
from fairex.tables import limits


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def with_parts(data, **parts):
    """A workbook with the parts whose names end in a keyword replaced."""
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out := io.BytesIO(), "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, parts.pop(name.rpartition("/")[2].removesuffix(".xml"), old.read(name)))
        for name, content in parts.items():
            new.writestr(f"xl/{name}.xml", content)
    return out.getvalue()


def sheet_xml(rows):
    return f"<worksheet><sheetData>{rows}</sheetData></worksheet>"


def parquet(columns):
    pl.DataFrame(columns).write_parquet(data := io.BytesIO())
    return data.getvalue()


def test_workbook_cells_are_spelled_as_in_a_csv(read):
    cells = {
        "63": 63.0,
        "0.00001": 1e-5,
        "123456789012345": 123456789012345,
        "123456789012345000": 1.23456789012345e17,
        "007": " 007 ",
        "TRUE": True,
        "2024-01-31": date(2024, 1, 31),
        "2024-01-31 10:30:00": datetime(2024, 1, 31, 10, 30),
        "10:30:00": time(10, 30),
        "25:30:00": timedelta(hours=25.5),
    }
    data = workbook(only=[[f"c{at}" for at in range(len(cells))], list(cells.values())])
    assert read(data).records == [list(cells)]


def test_a_number_cell_keeps_its_point_under_the_decimal_setting(read):
    assert read(workbook(only=[["x"], [1.234], ["2,5"]]), decimal=",").records == [["1.234"], ["2.5"]]


def test_titles_margins_and_empty_rows_of_a_sheet_are_not_records(read):
    rows = [[], [None, "Title"], [], [None, "a", "b"], [None, 1, 2], [], [None, 3, 4], *[[" "]] * 300]
    found = read(workbook(only=rows), batch_bytes=50)
    assert (found.table, found.rows) == ([["a", "b"], ["1", "2"], ["3", "4"]], [5, 7])


def test_a_sheet_with_no_header_may_have_empty_columns_at_its_edges(read):
    assert read(workbook(only=[[None, 1], [None, 2]]), names=["a", "b", "c"]).records[1] == ["", "2", ""]


def test_the_sheet_is_chosen_by_its_columns_or_by_the_setting(read):
    data = workbook(About=[["Read me"]], Codes=[["code", "text"], [1, "x"]], Data=[["age", "sex"], [63, "F"]])
    assert read(data).columns == ["code", "text"]
    assert "Sheet 'Data' was read" in read(data, expect=["age"]).notes
    assert [read(data, sheet=sheet).records for sheet in ("data", 3, "3")] == [[["63", "F"]]] * 3
    with pytest.raises(InputError, match=r"no sheet 'Date'\. Did you mean 'Data'"):
        read(data, sheet="Date")


@pytest.mark.parametrize(
    "rows",
    [
        '<row r="1"><c r="A1"><v>1</v></c></row><row r="1048576"><c r="XFD1048576"><v>1</v></c></row>',
        '<row><c><v>1</v></c></row><row r="1048576">' + "<c><v>1</v></c>" * 5000 + "</row>",
    ],
    ids=["with addresses", "without"],
)
def test_a_huge_sparse_sheet_is_refused(read, rows):
    with pytest.raises(InputError, match="stray cell"):
        read(with_parts(workbook(only=[]), sheet1=sheet_xml(rows)))


def test_a_far_cell_that_is_only_formatted_is_harmless(read):
    rows = '<row r="1"><c r="A1"><v>1</v></c></row><row r="1048576"><c r="XFD1048576" s="0"/></row>'
    assert read(with_parts(workbook(only=[]), sheet1=sheet_xml(rows))).table == [["1"]]


def test_a_huge_sparse_xls_is_refused(read, shared):
    data = (shared / "data/formats/readxl/blanks.xls").read_bytes()
    cell = struct.pack("<4H", 0x00FD, 10, 0, 1)
    with pytest.raises(InputError, match="stray cell"):
        read(data.replace(cell, struct.pack("<4H", 0x00FD, 10, 65535, 65535)))


def test_workbooks_that_unpack_too_far_are_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", limits.MIB)
    with pytest.raises(InputError, match="unpacks to more than"):
        read(with_parts(workbook(only=[]), sheet1=" " * 2 * limits.MIB))
    copies = sheet_xml('<row><c t="s"><v>0</v></c></row>' * 100)
    with pytest.raises(InputError, match="unpacks to more than"):
        read(with_parts(workbook(only=[]), sheet1=copies, sharedStrings=f"<si><t>{'x' * 30_000}</t></si>"))


def test_damaged_files_are_refused(read):
    for data in (workbook(only=[["a"]])[:-40], parquet({"a": [1]})[:-9], b"\xd0\xcf\x11\xe0" + bytes(900)):
        with pytest.raises(InputError, match="damaged"):
            read(data)


def test_parquet_values_are_spelled_as_in_a_csv(read):
    columns = {
        "63": [63.0, float("nan")],
        "0.1": pl.Series([0.1, None], dtype=pl.Float32),
        "10000000000000000": [1e16, None],
        "18446744073709551615": pl.Series([2**64 - 1, None], dtype=pl.UInt64),
        "1.50": [Decimal("1.50"), None],
        "true": [True, None],
        "^x.*$": pl.Series([" ^x.*$ ", None], dtype=pl.Categorical),
        "*": [b"*", None],
        "'=x": ["'=x", None],
        "2024-01-31": [datetime(2024, 1, 31), None],
        "2024-01-31 10:30:00+00:00": [datetime(2024, 1, 31, 10, 30, tzinfo=UTC), None],
        "10:30:00": [time(10, 30), None],
        "[1,2]": [[1, 2], None],
    }
    found = read(parquet(columns | {"nulls": [None, None]}))
    assert (found.records, found.rows) == ([[*columns, ""]], [2])


def test_parquet_streams_from_a_path_with_glob_characters(save, read_file):
    path = save(parquet({"a": [1, None, None, 4], "b": ["x", "y", None, None]}), "round [1]")
    found = read_file(path, ["a"], names=["p", "q"], batch_bytes=1)
    assert (found.records, found.rows, found.fractions[-1]) == ([["1"], [""], ["4"]], [2, 3, 5], 1)


def test_json_lines_keep_numbers_as_typed(read):
    found = read(
        '{"a": 1.50, "b": 12345678901234567890123}\r\n\n{"b": null, "a": [1E5, true, "é"], "c": " x "}\n'
        '{"a": \n[1]\n{}\n{"a": "\\ud800"}\n'
    )
    assert found.table == [
        ["a", "b", "c"],
        ["1.50", "12345678901234567890123", ""],
        ['[1E5,true,"é"]', "", "x"],
    ]
    assert (found.rows, [row for row, _ in found.malformed]) == ([1, 3], [4, 5, 7])


def test_a_json_key_may_first_appear_late(read):
    assert read('{"a": 1}\n' * 20_000 + '{"b": 2}\n', ["b"], expect=["b"]).records[-1] == ["2"]
