import tomllib
from fractions import Fraction

import pytest

import fairex as fx
from fairex.consortium.load import load_consortium, load_for_terms
from fairex.consortium.reports import read_report

TWO = """
[[member]]
name = "Zürich"
cost = 2.1
benefit = { kind = "capped", slope = 0.7, cap = 30 }

[[member]]
name = "Site #2"
levels = [4, "20/3", 31]
"""
TABLE = "name,cost,kind,slope,cap,holdings\nA,1,capped,2,10,\nB,1,Capped,2,20,3\n"


def quotas(path, whole=True):
    return dict(fx.solve(load_consortium(path).game(whole=whole)).quota)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "windows-1252"])
def test_entries_and_a_table_make_one_game_however_the_file_was_saved(write, encoding):
    write(TABLE, "members.csv")
    write("first,second\nzürich,Site #2\nZürich,A\nA,Site #2\nB,B\n", "pairs.csv")
    text = f'members = "members.csv"\npartners = "pairs.csv"\n{TWO}'.replace("\n", "\r\n")
    third = Fraction(10, 3)
    assert quotas(write(text, encoding=encoding), whole=False) == dict.fromkeys(
        ["Zürich", "Site #2", "A"], third
    ) | {"B": 20}


def test_a_table_stands_for_a_consortium_file(write):
    assert quotas(write(TABLE, "members.csv")) == {"A": 5, "B": 15}
    lists = "name;levels;cost;kind;points\nA;4 9;;;\nB;;0,5;piecewise;[[0, 0], [20, 10]]\n"
    assert quotas(write(lists, "lists.csv"), whole=False) == {"A": Fraction(9, 2), "B": Fraction(31, 2)}


def test_terms_hold_nothing_that_members_state_and_read_back_the_same(write):
    head = 'name = "Trial"\nseed = "hush"\nbarred = [["Site #2", "zürich"]]\n[records]\nkey = "id"\nmissing = [-9]\n'
    terms = load_for_terms(write(head + TWO)).terms
    assert tomllib.loads(terms.to_toml()) == {
        "format": 1,
        "name": "Trial",
        "enforcement": "threshold",
        "barred": [["Zürich", "Site #2"]],
        "records": {"key": ["id"], "missing": ["-9"]},
        "member": [{"name": "Zürich"}, {"name": "Site #2"}],
    }
    assert load_for_terms(write(terms.to_toml(), "terms.toml")).terms.digest() == terms.digest()
    assert terms.model_copy(update={"members": terms.members[::-1]}).digest() == terms.digest()
    assert terms.model_copy(update={"enforcement": "open"}).digest() != terms.digest()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "there are no members"),
        ('enforcment = "open"' + TWO, "unknown key 'enforcment'. Did you mean 'enforcement'"),
        ('enforcement = "lax"' + TWO, "enforcement cannot be 'lax'. Give 'strict', 'threshold' or 'open'"),
        ("format = 2" + TWO, "Upgrade fairex"),
        ('format = "one"' + TWO, "format cannot be 'one'. Give the number 1"),
        ('name =\u00a0"Trial"' + TWO, "line 1.*no-break"),
        ('records.schema.fields = [{ name = "a" }, { type = "date" }]', "fields.number 2.name is missing"),
        ("seed = 1.5" + TWO, "seed must be text"),
        ("name = Trial", "not valid TOML.*line 1.*need quotes"),
        ('members = "C:\\data\\m.csv"', "Windows path"),
        ('[member]\nname = "A"', "double brackets"),
        ("[[member]]\ncost = 1", "member number 1: it has no name"),
        (TWO + TWO, "two members are named 'Zürich'"),
        ('barred = [["Zurich", "Site #2"]]' + TWO, "barred: 'Zurich' is not a member. Did you mean 'Zürich'"),
        (TWO.replace("cost", "costs"), "member 'Zürich': unknown key 'costs'. Did you mean 'cost'"),
        (TWO.replace("2.1", "true"), "member 'Zürich': cost is True"),
        (TWO.replace("2.1", "nan"), "member 'Zürich': cost is NaN"),
        (TWO.replace("2.1", "1e999999999"), "member 'Zürich': cost is out of range"),
        (TWO.replace("2.1", "9" * 10_000), "line 4: a number .* digits"),
        (TWO.replace("capped", "caped"), "kind is 'caped'. Did you mean 'capped'"),
        (TWO.replace("slope", "slop"), "unknown key 'slop'. Did you mean 'slope'"),
        (TWO.replace(", cap = 30", ""), "cap is missing"),
        (TWO + 'dates = "us"', "member 'Site #2': dates cannot be 'us'"),
        (TWO + '[[member]]\nname = "C"', "member 'C': it states no needs"),
        ("[records]\nheader = false" + TWO, r"\[records\]: header = false needs `columns`"),
        ('[records]\ncolumns = ["id", "ID"]' + TWO, "names 'ID' twice"),
        ('[records]\ncolumns = ["age"]\nrequired = ["aeg"]' + TWO, "Did you mean 'age'"),
        ('[records]\ntypes = { age = "int" }' + TWO, "types.age cannot be 'int'"),
    ],
)
def test_a_fault_names_the_file_the_place_and_the_remedy(write, text, said):
    with pytest.raises(fx.InputError, match=rf"consortium\.toml: .*{said}"):
        quotas(write(text))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (TABLE.replace("B,1", "B,0"), "row 3: member 'B': cost is 0"),
        (TABLE.replace("B,1", ",1"), "row 3 has no name"),
        (TABLE.replace("B,1", "A,1"), "two members are named 'A'"),
        (TABLE.replace("holdings", "holding"), "unknown column 'holding'. Did you mean 'holdings'"),
        (TABLE.replace("2,20", "2,"), "row 3: member 'B': cap is missing"),
    ],
)
def test_a_fault_in_the_table_names_the_table(write, text, said):
    write(text, "members.csv")
    with pytest.raises(fx.InputError, match=rf"members\.csv: {said}"):
        quotas(write('members = "members.csv"'))


def test_a_stranger_in_the_partners_file_is_named_with_its_row(write):
    write("Zürich,Site #2\nZürich,Site #3\n", "pairs.csv")
    with pytest.raises(
        fx.InputError, match=r"pairs\.csv: row 2: 'Site #3' is not a member. Did you mean 'Site #2'"
    ):
        quotas(write('partners = "pairs.csv"' + TWO))


@pytest.mark.parametrize("text", ["", "\n# nothing\n"])
def test_empty_terms_do_not_come_to_share_every_column(write, text):
    with pytest.raises(fx.InputError, match=r"terms\.toml: it is empty"):
        load_for_terms(write(text, "terms.toml"))


@pytest.mark.parametrize("one", ["1", "1.0", '"1"'])
def test_a_format_is_read_as_other_programs_write_it(write, one):
    assert quotas(write(f"format = {one}{TWO}")) == quotas(write(TWO))
    report = read_report(write(f'{{"format": {one}, "partners": {one}, "levels": [1, 2]}}', "report.json"))
    assert [repr(report[key]) for key in ("format", "partners")] == ["1", "1"]
