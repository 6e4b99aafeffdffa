import gzip
import os
import pickle
import subprocess
import sys

import pydantic
import pytest

from fairex.errors import InputError
from fairex.tables import Reading, limits, open_table

CLEAN = [["id", "name", "dose"], ["007", "Ann", "1.5"], ["8", "Bo", "2"]]
SIZES = [1, 7, 1 << 20]


@pytest.mark.parametrize("batch_bytes", SIZES)
@pytest.mark.parametrize(
    "text",
    [
        "id,name,dose\n007,Ann,1.5\n8,Bo,2",
        "id,name,dose\r007,Ann,1.5\r8,Bo,2\r",
        "id,name,dose\r\r\n007,Ann,1.5\r\r\n8,Bo,2\r\r\n",
        "id;name;dose\n007;Ann;1,5\n8;Bo;2\n",
        "id|name|dose\n007|Ann|1.5\n8|Bo|2\n",
        "sep=:\nid:name:dose\n007:Ann:1.5\n8:Bo:2\n",
        'id, name, dose\n007, "Ann" , 1.5\n"8", Bo\u00a0,\t2\n',
        "id,name,dose,\n007,Ann,1.5,\n8,Bo,2,\n",
        "id,name,dose\n007,Ann,1.5,\n8,Bo,2,\n",
        "id,name,dose,,\n007,Ann,1.5\n8,Bo,2\n",
        ",,,\n,id,name,dose\n,007,Ann,1.5\n,8,Bo,2\n",
        "Doses\n\nid,name,dose\n007,Ann,1.5\n8,Bo,2\n",
        "Doses,,\nSite,North,\n,,\nid,name,dose\n007,Ann,1.5\n8,Bo,2\n",
        "Doses, final\nid;name;dose\n007;Ann;1,5\n8;Bo;2\n",
        "Exported,2024-01-01,10:00\n\nid,name,dose\n007,Ann,1.5\n8,Bo,2\n",
        '\n\nid,name,dose\n,,\n007,Ann,1.5\n  \n"","",""\n,,,,,\n# a comment\n8,Bo,2\n , ,\n\n',
    ],
)
def test_every_dialect_gives_the_clean_table(read, text, batch_bytes):
    found = read(text, batch_bytes=batch_bytes)
    assert (found.table, found.malformed) == (CLEAN, [])


def test_cells_arrive_as_typed(read):
    cells = ["00123", "1E5", "NA", "null", "TRUE", "12345678901234567890", "63.0", "a  b", "e\u0301", "#1"]
    assert read("x\n" + "\n".join(cells)).records == [[cell] for cell in cells]


def test_rows_are_numbered_as_a_spreadsheet_shows_them(read):
    found = read('sep=,\nTitle\n\na,b\n1,"two\nlines"\n\n3,4\n5\n', batch_bytes=4)
    assert (found.rows, [row for row, _ in found.malformed]) == ([4, 6], [7])
    assert "Row 3 was taken as the header" in found.notes


@pytest.mark.parametrize("batch_bytes", SIZES)
def test_rows_of_the_wrong_width_are_set_aside(read, batch_bytes):
    found = read("a,b,c\n1,2,3\nsecret,2\n4,5,6\n1,Smith, J,\n7,8,9\n,,,x\n", ["a"], batch_bytes=batch_bytes)
    assert found.records == [["1"], ["4"], ["7"]]
    assert found.malformed == [
        (3, "too few cells: 2 for 3 columns"),
        (5, "too many cells: 4 for 3 columns"),
        (7, "too many cells: 4 for 3 columns"),
    ]


def test_a_row_is_blank_only_if_its_unselected_cells_are_too(read):
    found = read("a,b\n,x\n,\n,é\n,?\n1,\n", ["a"])
    assert (found.records, found.rows) == ([[""], [""], [""], ["1"]], [2, 4, 5, 6])


@pytest.mark.parametrize("batch_bytes", SIZES)
@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ('5" tall', '5" tall'),
        ('"Big" Jim', '"Big" Jim'),
        ('"he said "hi" twice"', 'he said "hi" twice'),
        ('"a, ""b"""', 'a, "b"'),
        ('"a\r\nb\rc"', "a\nb\nc"),
        ('"12 High St\nLondon, Camden, UK"', "12 High St\nLondon, Camden, UK"),
        ("'=1+1", "=1+1"),
        ("'tis", "'tis"),
    ],
)
def test_quotes_are_read_as_meant(read, written, meant, batch_bytes):
    found = read(f'a,b,c\n1,x,{written}\n2,"y,z",{written}\n', batch_bytes=batch_bytes)
    assert found.records == [["1", "x", meant], ["2", "y,z", meant]]


@pytest.mark.parametrize("batch_bytes", SIZES)
@pytest.mark.parametrize(
    "later",
    ["", "4,d,4\n", '4,"d",4\n', '4,d 5",4\n', '4,d,4\n5,e,5"\n', '4,d,4\n5,e 5",5\n6,f,6\n', '4,"",4\n'],
)
def test_an_open_quote_is_refused_with_its_line(read, later, batch_bytes):
    with pytest.raises(InputError, match=r"upload: line 4: a quote .* never closes"):
        read(f'a,b,c\n1,"two\nlines",1\n3,"open,3\n{later}', batch_bytes=batch_bytes)


def test_an_open_quote_in_the_header_is_refused_at_once(save):
    with pytest.raises(InputError, match="line 1: a quote"):
        open_table(save('a,"b,c\n1,2,3\n'))


@pytest.mark.parametrize("first", ["x^2", "\ufeffx", "(\u00b5/"])
def test_a_chunk_is_never_taken_for_a_packed_file(read, first):
    assert read(f"a,b\n{first},1\n").records == [[first, "1"]]


def test_one_column_keeps_its_commas(read):
    assert read("x\na;\n").records == [["a;"]]
    assert read("dose\n1,5\n2,25\n").table == [["dose"], ["1.5"], ["2.25"]]
    assert read("name\nSmith, J\nDoe, A\n", expect=["name"]).records == [["Smith, J"], ["Doe, A"]]


def test_a_separator_inside_values_is_not_taken_for_the_files(read):
    assert read("id,tags\nx,p;q;r\ny,s;t;u\n").columns == ["id", "tags"]
    assert read('id;note\n1;"a\t\nb"\n').columns == ["id", "note"]


def test_an_unnamed_column_with_values_gets_its_number(read):
    assert read(",name,city\na,Ann,Rome\nb,Bo,Oslo\n").columns == ["column 1", "name", "city"]


def test_the_header_is_found_by_the_columns_hoped_for_or_by_the_setting(read):
    text = "Site,North\nAlter,sex\n63,F\n"
    assert read(text, expect=["age"], rename={"alter": "age"}).table == [["age", "sex"], ["63", "F"]]
    assert read(text, header_row=2).table == [["Alter", "sex"], ["63", "F"]]
    with pytest.raises(InputError, match="header_row"):
        read(text, header_row=9)


def test_names_stand_in_for_a_header_unless_the_file_has_one(read):
    assert read("63;1,5\n64;2,5\n", names=["age", "dose"]).records == [["63", "1.5"], ["64", "2.5"]]
    found = read("DOSE,Age\n1.5,63\n", ["age", "dose"], names=["age", "dose"])
    assert (found.records, found.rows) == ([["63", "1.5"]], [2])
    with pytest.raises(InputError, match="3 cells, but 2 columns"):
        read("1,2,3\n4,5,6\n", names=["age", "dose"])


def test_columns_are_found_in_any_case_order_and_unicode_form(read):
    found = read("*, Zu\u0308rich ,^a.*$\n1,?,3\n", ["^A.*$", "ZÜRICH", "*", "*"], missing=["?"])
    assert found.table == [["*", "Zürich", "^a.*$"], ["3", "", "1", "1"]]


def test_two_columns_with_one_name_are_refused(read):
    with pytest.raises(InputError, match=r"two columns have one name: 'id' .* 'ID'"):
        read("id,ID\n1,2\n")


def test_a_missing_column_names_the_nearest_and_the_setting(save):
    table = open_table(save("ages,sex\n1,F\n"), label="North's file")
    with pytest.raises(InputError, match=r"^North's file: .*Did you mean 'ages'.*`rename`.* Or drop it\.$"):
        table.require("age", "Or drop it.")


def test_a_rename_needs_its_source_or_its_target(read):
    assert read("age\n1\n", rename={"Alter": "age"}).columns == ["age"]
    with pytest.raises(InputError, match=r"'Alter'.*Did you mean 'Altr'"):
        read("Altr\n1\n", rename={"Alter": "age"})


@pytest.mark.parametrize(
    "content", [b"", b"\xef\xbb\xbf", b"\xff\xfe", b"\n \n", b",,\n", gzip.compress(b"")]
)
def test_an_empty_file_has_no_columns_and_no_records(read, content):
    assert read(content, ["age"]).table == [[]]


def test_a_header_alone_has_no_records(read):
    assert read("a,b").table == read("Title\n\na,b\n").table == [["a", "b"]]


def test_progress_rises_to_one(read):
    text = "a,b\n" + "1,2\n" * 1000
    assert (done := read(text, batch_bytes=500).fractions) == sorted(set(done))
    assert len(done) > 5
    assert done[-1] == read(gzip.compress(text.encode())).fractions[-1] == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"%PDF-1.7", "a PDF"),
        (b"<html><table>", "a web page"),
        (bytes(range(256)) * 4, "not a text file"),
        (gzip.compress(b"a,b\n" * 99)[:-12], "cut short"),
        (gzip.compress(b"PK\x03\x04"), "Unpack it first"),
        (b'[{"a": 1}]', "one record on each line"),
        (",".join(f"c{at}" for at in range(limits.COLUMNS + 1)), "the limit is 20,000"),
        ("a,b\n1," + "x" * (limits.CELL_BYTES + 1), "row 2, column 'b'.* 1 MiB"),
        ("x" * (limits.ROW_BYTES + 1), "longer than 16 MiB"),
    ],
    ids=lambda value: value if len(value) < 30 and isinstance(value, str) else "",
)
def test_what_is_no_table_or_past_a_limit_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_gzip_bomb_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "FREELY_UNPACKED_BYTES", limits.MIB)
    with pytest.raises(InputError, match="500 times"):
        read(gzip.compress(b"a,b\n" + b"1,1\n" * 2_000_000))


def test_a_path_that_is_no_file_is_refused(tmp_path):
    for path, message in [(tmp_path / "none", "no such file"), (tmp_path, "folder"), (os.devnull, "device")]:
        with pytest.raises(InputError, match=message):
            open_table(path)


@pytest.mark.parametrize("bad", [{"encoding": "klingon"}, {"encoding": "hex"}, {"separator": ";;"}, {"x": 1}])
def test_a_bad_setting_is_refused(bad):
    with pytest.raises(pydantic.ValidationError):
        Reading(**bad)


def test_settings_travel_between_processes_and_need_no_numeric_library():
    reading = Reading(separator="tab", rename={"a": "b"})
    assert pickle.loads(pickle.dumps(reading)) == Reading(separator="\t", rename={"a": "b"})
    code = (
        "import sys, fairex.tables.reading, fairex.tables.text; print({'polars', 'numpy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
