import openpyxl
import polars as pl
import pytest

from fairex.errors import InputError
from fairex.tables import read_pairs, read_table

MEMBERS = ["Ann", "Bo", "Site #2", "#1", "St Mary", "Royal Free", "Smith, J", "Zürich"]


@pytest.fixture
def pairs(save):
    def run(content, members=MEMBERS):
        found = read_pairs(save(content), pl.Series(members))
        return list(zip(found.first, found.second, strict=True))

    return run


def test_only_the_number_columns_of_a_whole_table_are_respelled(save):
    path = save("Members\n\nName;cost;day\n1,5;0,5;01/02/2024\n2,5;3;\n\n3,5;10/3;\n")
    table = read_table(path, expect=["name"], numbers=["COST", "absent"])
    assert [table.column(name).to_list() for name in ("name", "cost", "day")] == [
        ["1,5", "2,5", "3,5"],
        ["0.5", "3", "10/3"],
        ["01/02/2024", "", ""],
    ]
    assert (table.rows.to_list(), table.find("NAME"), table.find("absent")) == ([4, 5, 7], "Name", None)


def test_a_malformed_row_of_a_whole_table_is_an_error(save):
    with pytest.raises(InputError, match="upload: row 3: too few cells"):
        read_table(save("name,cost\nA,1\nB\n"))


def test_a_whole_table_may_be_empty(save):
    assert read_table(save("")).columns == ()
    assert read_table(save("name,cost\n")).column("cost").to_list() == []


@pytest.mark.parametrize(
    "text",
    [
        "Ann,Bo\nSt Mary,Site #2\n",
        "from,to,weight\r\nAnn, Bo,1\r\n,,\r\nSt Mary , Site #2,2",
        "Hospital;Swaps with\nAnn;Bo;0,5\nSt Mary;Site #2;1,5\n",
        "Our partners\n\na,b\nAnn,Bo\nSt Mary,Site #2\n",
        ",a,b\n0,Ann,Bo\n1,St Mary,Site #2\n",
        'sep=;\n"Ann";"Bo"\n"St Mary";"Site #2"\n',
        '# a 5" note, with commas\n% another\nAnn\tBo\n#Ann\tBo\nSt Mary\tSite #2\n',
        "Ann   Bo 0.5\n# Ann Bo\n St Mary\tSite #2 {'weight': 1}\n",
        'source target\nAnn Bo # why not\n"St Mary" "Site #2"\n',
        "Ann\u00a0Bo\nSt\u00a0Mary Site #2\n",
        '{"a": "Ann", "b": "Bo"}\n{"a": "St Mary", "b": "Site #2"}\n',
    ],
)
def test_partners_are_read_from_any_layout(pairs, text):
    assert pairs(text) == pairs(text.encode("utf-16")) == [("Ann", "Bo"), ("St Mary", "Site #2")]


def test_partners_are_read_from_workbooks_and_parquet(pairs, tmp_path):
    book = openpyxl.Workbook()
    for row in [("from", "to"), (1, 2), (2, 3)]:
        book.active.append(row)
    book.save(tmp_path / "book")
    pl.DataFrame({"a": [1, 2], "b": [2, 3]}).write_parquet(tmp_path / "frame")
    for name in ("book", "frame"):
        assert pairs((tmp_path / name).read_bytes(), ["1", "2", "3"]) == [("1", "2"), ("2", "3")]


@pytest.mark.parametrize(
    ("line", "first"),
    [
        ("#1,Ann", ("#1", "Ann")),
        ("#7,Ann", ("#7", "Ann")),
        ("Anne,Bo", ("Anne", "Bo")),
        ("Anne,Boo", ("Anne", "Boo")),
        ("ZU\u0308RICH,nobody", ("ZU\u0308RICH", "nobody")),
        ('"Smith, J",Ann', ("Smith, J", "Ann")),
    ],
)
def test_a_first_row_that_may_be_a_pair_is_kept(pairs, line, first):
    assert pairs(f"{line}\nAnn,Bo\nAnn,Bo\nBo,Bo\n") == [first, ("Ann", "Bo"), ("Ann", "Bo"), ("Bo", "Bo")]


def test_a_slip_in_a_name_with_spaces_is_passed_on_whole(pairs):
    assert pairs("St Mary Royal Fre\n") == [("St Mary", "Royal Fre")]


def test_unknown_numbers_are_no_header(pairs):
    assert pairs("98 99\n1 2\n", ["1", "2"]) == [("98", "99"), ("1", "2")]


@pytest.mark.parametrize("text", ["", "# nobody yet\n", "from,to\n"])
def test_a_partners_file_may_have_no_pairs(pairs, text):
    assert pairs(text) == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Ann,Bo\n\nAnn\n", "row 3 does not have two names"),
        ("Ann;Bo\nAnn,x\nBo,x\n", "row 1 does not have two names"),
        ('Ann,Bo\n"Ann,Bo\n', "line 2: a quote"),
        ("x y z\n", "row 1 can be split into two members in two ways"),
    ],
)
def test_a_row_that_is_no_pair_is_refused(pairs, text, message):
    with pytest.raises(InputError, match=message):
        pairs(text, ["Ann", "Bo", "x", "x y", "y z", "z"])


@pytest.mark.parametrize(("name", "count", "start"), [("ca-GrQc", 28_980, 5), ("email-Eu-core", 25_571, 1)])
def test_public_graphs_are_read_as_they_are(shared, name, count, start):
    path = shared / f"data/graphs/{name}.txt"
    edges = [tuple(line.split()) for line in path.read_text().splitlines() if not line.startswith("#")]
    found = read_pairs(path, pl.Series(sorted({node for edge in edges for node in edge})))
    assert list(zip(found.first, found.second, strict=True)) == edges
    assert (len(edges), found.rows[0]) == (count, start)
