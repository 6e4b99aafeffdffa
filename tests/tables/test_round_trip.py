import csv
import gzip
import io

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fairex.errors import InputError
from fairex.tables.writing import escape, escape_text, needs_escape, unescape, write_csv

HEADER = ["id", "Größe", "note, long", "*", "=x"]
CELLS = st.text("ab é,;|\t\n\"'=+(#-", max_size=8).map(str.strip)
# A cell of several lines with many separators can be whole rows, which is refused as two stray quotes.
CELLS = CELLS.filter(lambda cell: "\n" not in cell or max(map(cell.count, ",;|\t")) < 2)


@st.composite
def tables(draw):
    width = draw(st.integers(1, len(HEADER)))
    rows = draw(st.lists(st.lists(CELLS, min_size=width, max_size=width).filter(any), max_size=8))
    return [HEADER[:width], *rows]


@settings(max_examples=300)
@given(
    table=tables(),
    separator=st.sampled_from(",;\t|"),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    above=st.sampled_from(["", "\n", "A title\n\n", "sep={}\n"]),
    trailing=st.booleans(),
    packed=st.booleans(),
    batch_bytes=st.sampled_from([5, 40, 1 << 20]),
)
def test_random_tables_in_random_dialects_read_back(
    tmp_path_factory,
    read_file,
    table,
    separator,
    ending,
    encoding,
    quoting,
    above,
    trailing,
    packed,
    batch_bytes,
):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n", quoting=quoting)
    writer.writerows([*map(escape_text, row), *[""] * trailing] for row in table)
    data = (above.format(separator) + text.getvalue()).replace("\n", ending).encode(encoding)
    path = tmp_path_factory.getbasetemp() / "random"
    path.write_bytes(gzip.compress(data) if packed else data)
    found = read_file(path, expect=table[0], batch_bytes=batch_bytes)
    assert (found.table, found.malformed) == (table, [])


@given(table=tables())
def test_what_we_write_reads_back(tmp_path_factory, read_file, table):
    path = tmp_path_factory.getbasetemp() / "ours.csv"
    frame = pl.DataFrame(table[1:], dict.fromkeys(table[0], pl.String), orient="row")
    assert write_csv(path, table[0], [frame]) == len(table) - 1
    assert read_file(path).table == table


@given(st.lists(st.text("'=+-@(|!a\n", max_size=5)))
def test_unescape_is_the_exact_inverse_of_escape(texts):
    cells = pl.col("x")
    found = pl.DataFrame({"x": texts}, {"x": pl.String}).select(
        safe=escape(cells), back=unescape(escape(cells)), changed=needs_escape(cells)
    )
    assert found.rows() == [(escape_text(text), text, escape_text(text) != text) for text in texts]


def test_only_what_a_spreadsheet_would_run_is_escaped(tmp_path):
    cells = ["=1", "+A(1)", "-2|x", "@a!b", "'=x", "-5", "+44 20", "@home", "a=b", ""]
    write_csv(tmp_path / "out.csv", ["=n", "x"], [pl.DataFrame({"n": 1, "x": cells})])
    assert (tmp_path / "out.csv").read_bytes() == (
        b"'=n,x\n1,'=1\n1,'+A(1)\n1,'-2|x\n1,'@a!b\n1,''=x\n1,-5\n1,+44 20\n1,@home\n1,a=b\n1,\n"
    )


def test_a_failed_write_leaves_the_earlier_file(save):
    def frames():
        yield pl.DataFrame({"a": ["1"]})
        raise OSError(28, "No space left on device")

    path = save("earlier")
    with pytest.raises(InputError, match="No space left"):
        write_csv(path, ["a"], frames())
    assert [each.read_text() for each in path.parent.iterdir()] == ["earlier"]
