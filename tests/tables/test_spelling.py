import pytest

from fairex.errors import InputError
from fairex.tables import open_table


@pytest.fixture(params=[3, 1 << 20], ids=["row by row", "at once"])
def spelled(read, request):
    def run(cells, kind=None, **options):
        text = "n;x\n" + "".join(f"1;{cell}\n" for cell in cells.split("|"))
        options |= {"types": {"x": kind} if kind else {}, "batch_bytes": request.param}
        clean = [cell for (cell,) in read(text, ["x"], **options).records]
        again = "n,x\n" + "".join(f'1,"{cell}"\n' for cell in clean)
        assert [cell for (cell,) in read(again, ["x"], **options).records] == clean
        return "|".join(clean)

    return run


@pytest.mark.parametrize(
    ("cells", "options", "clean"),
    [
        ("3|1,5|-0,25|NA|", {}, "3|1.5|-0.25|NA|"),
        ("1,234|7|0,125", {}, "1.234|7|0.125"),
        ("1.234|1.234,5|1\u00a0234,5", {}, "1234|1234.5|1234.5"),
        ("1,234|1,234.5|2.5", {}, "1234|1234.5|2.5"),
        ("1,234", {"decimal": ","}, "1.234"),
        ("1,234", {"decimal": "."}, "1234"),
        ("1.234|12", {"decimal": ","}, "1234|12"),
        ("1,5|oops|10/3|2.5", {"kind": "number"}, "1.5|oops|10/3|2.5"),
        ("1,5|none given", {"missing": ["none given"]}, "1.5|"),
        ("01.02.2024|3. 4. 2024", {}, "2024-02-01|2024-04-03"),
        ("01/02/2024|31/01/2024|2024-03-04", {}, "2024-02-01|2024-01-31|2024-03-04"),
        ("1/2/2024 1:05 PM|1/31/2024 12:00:09 AM", {}, "2024-01-02 13:05:00|2024-01-31 00:00:09"),
        ("31-Jan-2024|1 March 2024|Feb 3, 2024|05MAY2024", {}, "2024-01-31|2024-03-01|2024-02-03|2024-05-05"),
        ("2024/01/02|2024-1-3", {}, "2024-01-02|2024-01-03"),
        ("01/02/2024", {"dates": "mdy"}, "2024-01-02"),
        ("31-Jan-24|01/02/45", {"dates": "dmy"}, "2024-01-31|1945-02-01"),
        ("24/01/31", {"dates": "ymd"}, "2024-01-31"),
        ("31.01.2024|30.01.2024|00.00.0000", {"kind": "date"}, "2024-01-31|2024-01-30|00.00.0000"),
        ("soon|20240131|2024-02-01 00:00:00", {"kind": "date"}, "soon|2024-01-31|2024-02-01"),
    ],
)
def test_plain_numbers_and_dates_get_the_clean_spelling(spelled, cells, options, clean):
    assert spelled(cells, **options) == clean


@pytest.mark.parametrize(
    ("cells", "options"),
    [
        ("1,2|1,2,3", {}),
        ("1,5|2.5", {}),
        ("100,200|100,200,300", {}),
        ("1,234|text", {}),
        ("1.234|2.500", {}),
        ("01/02/2024|text", {}),
        ("1.2.10|10.4.11", {}),
        ("12-34-56|40-47-84", {}),
        ("20240131|sty-91", {}),
        ("2024-01-31T10:00:00Z|2024-01-31 00:00:00", {}),
        ("1,5", {"kind": "string"}),
        ("01/02/2024", {"verbatim": ["X"]}),
        ("1,234", {"verbatim": ["x"], "kind": "number"}),
    ],
)
def test_everything_else_stays_as_typed(spelled, cells, options):
    assert spelled(cells, **options) == cells


@pytest.mark.parametrize(
    ("cells", "options", "setting"),
    [
        ("7|1,234|12,500", {}, "decimal"),
        ("1,5|1.234", {}, "decimal"),
        ("01/02/2024|12/11/2024", {}, "dates"),
        ("13/01/2024|01/13/2024", {}, "dates"),
        ("1/31/24", {}, "dates"),
        ("01/31/2024", {"dates": "dmy"}, "dates"),
        ("junk|01/02/2024", {"kind": "date"}, "dates"),
    ],
)
def test_what_can_be_read_two_ways_names_the_column_and_the_setting(spelled, cells, options, setting):
    with pytest.raises(InputError, match=f"upload: column 'x': .*`{setting}` setting"):
        spelled(cells, **options)


def test_the_last_row_can_decide_for_the_first(read):
    text = "a;b;c;d\n" + "01/02/2024;1,5;;7\n" * 5000 + "01/31/2024;text;31.01.2024;0,5\n"
    records = read(text, batch_bytes=8192).records
    assert records[0] == ["2024-01-02", "1,5", "", "7"]
    assert records[-1] == ["2024-01-31", "text", "2024-01-31", "0.5"]


def test_notes_name_the_respelled_columns_even_before_reading(save):
    table = open_table(save("dose;day;age\n1,5;31.01.2024;63\n"))
    assert table.select(table.columns).notes == [
        "Column 'dose' had decimal commas, and is now spelled with a point.",
        "Column 'day' had dates in another form, and is now year-month-day.",
    ]


def test_a_delivery_is_never_respelled(read):
    assert read('x,fairex_source\n"1,234",A\n').records == [["1,234", "A"]]
