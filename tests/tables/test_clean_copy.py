"""The file that `validate --out` writes, read again."""

import csv

from hypothesis import example, given, reject, settings
from hypothesis import strategies as st

from fairex.consortium.load import DataFile, rules_from
from fairex.errors import InputError
from fairex.exchange.dry_run import dry_run

NUMBERS = ["1,5", "-9,9", "1.234,5", "1.234", "1,234", "7", "1 234", "1.5", "1,234.5", "1.234.567", "", "x"]
DATES = ["31.01.2024", "01/02/2024", "13/02/2024", "2024-01-31", "31.02.2024", "20240131", "?", "'=1"]


def counted(path, rules, out):
    with dry_run(DataFile(path), rules) as run:
        run.write_clean(out)
        return [row for _, cells in run.counting() for row in cells.rows()]


@settings(max_examples=60, deadline=None)
@example(cells=["1,5", "-9,9"], kind=None, separator=";")
@given(
    cells=st.sampled_from([NUMBERS, DATES]).flatmap(lambda pool: st.lists(st.sampled_from(pool), max_size=3)),
    kind=st.sampled_from([None, "string", "number", "date"]),
    separator=st.sampled_from(",;"),
)
def test_a_clean_copy_has_the_same_records_unless_a_row_set_aside_decided_a_spelling(
    tmp_path_factory, cells, kind, separator
):
    own, clean, again = (tmp_path_factory.getbasetemp() / name for name in ("own", "clean", "again"))
    with own.open("w", newline="") as file:
        csv.writer(file, delimiter=separator).writerows([("id", "value"), *enumerate(cells)])
    rules = rules_from({"missing": ["?", "-9.9"], "types": {"value": kind} if kind else {}})
    try:
        records = counted(own, rules, clean)
    except InputError:
        reject()
    assert counted(clean, rules, again) == records
