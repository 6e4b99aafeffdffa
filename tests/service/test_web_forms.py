"""What people type into the pages, and what it comes to mean."""

import io
import random
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairex.errors import InputError
from fairex.service.web import answers, proposal
from fairex.service.web.archive import zipped
from fairex.service.web.forms import Form
from fairex.tables.reading import Reading

TERMS = 'name = "Étude à Zürich"\nseed = "abc"\n[[member]]\nname = "A"\ncost = 0.1\n[[member]]\nname = "B"\n'


@given(st.integers(0, 2000), st.lists(st.integers(0, 10**15 - 1), min_size=5, max_size=5))
def test_levels_pass_through_every_answer_and_never_fall(partners, totals):
    stated = dict(zip(answers.questions(partners), sorted(totals), strict=False))
    levels = answers.wishes(Form({f"level{k}": str(total) for k, total in stated.items()}), partners)[
        "levels"
    ]
    assert len(levels) == partners + 1
    assert levels == sorted(levels)
    assert {k: levels[k - 1] for k in stated} == stated


@pytest.mark.parametrize(
    "typed", ["12000", " 12,000 ", "12.000", "12 000", "12\u202f000", "12'000", "１２０００"]
)
def test_a_count_may_be_grouped_in_any_usual_way(typed):
    assert answers.offer(Form({"records": typed})) == {"format": 1, "holdings": 12000, "capacity": 12000}


@pytest.mark.parametrize("typed", ["", "-1", "1.5", "12,00", "0.500", "1,000.000", "1e3", "many", "9" * 5000])
def test_what_is_not_a_count_is_refused(typed):
    with pytest.raises(InputError, match="Give a whole number"):
        answers.offer(Form({"records": typed}))


def test_reading_settings_come_from_their_fields():
    form = Form(
        {"sheet": "2", "header_row": "3", "separator": "tab", "rename": "a=b = c\r\n\r\n", "dates": ""}
    )
    assert answers.reading(form) == Reading(sheet="2", header_row=3, separator="\t", rename={"a=b": "c"})


@pytest.mark.parametrize("columns", ['age, "mass, kg"', "age\tmass, kg", 'age\r\n"mass, kg"\r\n'])
def test_columns_may_be_typed_or_pasted_and_names_may_hold_commas(columns):
    fields = {"members": "Lund, SE\r\n\r\n Oslo \r\nRome", "columns": columns, "barred": "Lund, SE, oslo"}
    terms, seed = proposal.typed_terms(Form(fields | {"types": "age = Integer"}))
    assert (terms.members, terms.barred, seed) == (
        ("Lund, SE", "Oslo", "Rome"),
        (("Lund, SE", "oslo"),),
        None,
    )
    assert (terms.records.columns, terms.records.types) == (("age", "mass, kg"), {"age": "integer"})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_file_of_terms_is_read_however_it_was_saved(encoding, end):
    terms, seed = proposal.pasted_terms(Form({}, "terms.toml", TERMS.replace("\n", end).encode(encoding)))
    assert (terms.name, terms.members, seed) == ("Étude à Zürich", ("A", "B"), "abc")


@pytest.mark.parametrize(
    "text", ["", "name = ", "seed = 1.5", 'members = "members.csv"', "a = " + "[" * 5000]
)
def test_terms_that_cannot_be_used_are_refused(text):
    with pytest.raises(InputError):
        proposal.pasted_terms(Form({"terms": text}))


def test_a_zip_leaves_in_pieces_and_unpacks_whole(tmp_path):
    files = {"large.bin": random.Random(0).randbytes(3 << 20), "empty.csv": b""}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    pieces = list(zipped(tmp_path / name for name in files))
    assert max(map(len, pieces)) < 2 << 20
    with zipfile.ZipFile(io.BytesIO(b"".join(pieces))) as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == files
