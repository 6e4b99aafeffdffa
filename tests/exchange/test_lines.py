import csv

import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from fairex.exchange.lines import as_bytes, line_of, record_lines
from fairex.tables.writing import escape_text

CELL = st.text("ab,\"\r\n=+-@(|!'é\\", max_size=4) | st.just("1")


@given(st.lists(st.tuples(CELL, CELL, CELL), min_size=1, max_size=8))
def test_lines_of_whole_arrays_follow_the_definition(rows):
    lines = record_lines(pl.DataFrame(rows, ["0", "1", "2"], orient="row"), ["2", "0", "1"], ["0", "1", "2"])
    for (a, b, c), made in zip(rows, lines.iter_rows(named=True), strict=True):
        safe = [escape_text(cell) for cell in (a, b, c)]
        assert next(csv.reader([made["line"]])) == [a, b, c]
        assert made["line"] == line_of([a, b, c])
        assert made["hashed"] == line_of([c, a, b])
        assert made["escapes"] == sum(map(str.__ne__, safe, (a, b, c)))
        assert made["escaped"] == (line_of(safe) if made["escapes"] else None)
    assert as_bytes(lines["line"], ',"é"\n') == "".join(f'{line},"é"\n' for line in lines["line"]).encode()
