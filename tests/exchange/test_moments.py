import pytest

from fairex.consortium.load import DataFile, rules_from
from fairex.errors import InputError
from fairex.exchange.dry_run import dry_run
from fairex.exchange.prepared import admit_upload, write_prepared
from tests.exchange.made_up import Round


def swap_cells(folder, cells, **field):
    """What arrives of each cell, by its row, and why the rest did not."""
    text = "code,value\n" + "".join(f"{cell},{row}\n" for row, cell in enumerate(cells, 2))
    schema = {"fields": [{"name": "code", **field}, {"name": "value"}]}
    other = "value,code\n" + "".join(f"{n},\n" for n in range(20))
    played = Round(folder, {"A": text, "B": other}, records={"schema": schema})
    fates = played.rejected("A") | {int(row["value"]): row["code"] for row in played.rows("B")}
    return [fates[row] for row in sorted(fates)]


@pytest.mark.parametrize(
    ("field", "spellings"),
    [
        (
            {"type": "datetime"},
            {
                "2024-01-31T10:00": "2024-01-31T10:00:00",
                "2024-01-31 10:00:00.000": "2024-01-31T10:00:00",
                "2024-01-31": "2024-01-31T00:00:00",
                "2024-01-31T10:00:10.123456789+0530": "2024-01-31T10:00:10.123456789+05:30",
                "2024-01-31T10:00:00+00:00": "2024-01-31T10:00:00Z",
                "2024-01-31 10:00:00-08": "2024-01-31T10:00:00-08:00",
                "2024-01-31T10:00:00-00:30": "2024-01-31T10:00:00-00:30",
                "2024-01-31T": "'code' is not a datetime",
                "2024-02-30T10:00": "'code' is not a datetime",
            },
        ),
        (
            {"type": "time"},
            {"10:30": "10:30:00", "10:30:00.10Z": "10:30:00.1Z", "24:00": "'code' is not a time"},
        ),
        (
            {"type": "datetime", "format": "%d/%m/%Y %H:%M:%S.%f%z"},
            {
                "31/01/2024 10:00:00.100+0100": "2024-01-31T10:00:00.1+01:00",
                "31/01/2024 10:00:00.900-0800": "2024-01-31T10:00:00.9-08:00",
            },
        ),
        ({"type": "datetime", "format": "%Y%m%dT%H%MZ"}, {"20240131T1000Z": "2024-01-31T10:00:00Z"}),
        ({"type": "time", "format": "%H.%M %Z"}, {"10.05 UTC": "10:05:00Z"}),
        ({"type": "time", "format": "%I.%M %p%z"}, {"1.05 PM+0200": "13:05:00+02:00"}),
        (
            {"type": "time", "constraints": {"minimum": "10:30:00"}},
            {"10:30": "10:30:00", "10:29:59.9": "'code' is below the minimum 10:30:00"},
        ),
        (
            {"type": "datetime", "constraints": {"maximum": "2024-01-31T10:00:00Z"}},
            {
                "2024-01-31T10:30:00+02:00": "2024-01-31T10:30:00+02:00",
                "2024-01-31T09:00:00-08:00": "'code' is above the maximum 2024-01-31T10:00:00Z",
                "2024-01-31T10:00:00.5": "'code' is above the maximum 2024-01-31T10:00:00Z",
            },
        ),
    ],
)
def test_a_time_has_one_spelling_that_keeps_its_zone_and_fraction(tmp_path, field, spellings):
    assert swap_cells(tmp_path, spellings, **field) == list(spellings.values())


@pytest.mark.parametrize("pattern", ["%d/%d/%Y", "%Q", "%Y%"])
def test_a_format_that_no_cell_could_fit_is_refused(tmp_path, pattern):
    with pytest.raises(InputError, match=r"field 'code' has the format .* strptime"):
        swap_cells(tmp_path, ["01/02/2024"], type="date", format=pattern)


def test_a_file_prepared_at_home_is_not_read_by_the_schemas_format_again(tmp_path):
    field = {"name": "seen", "type": "date", "format": "%Y-%d-%m", "constraints": {"maximum": "2024-01-04"}}
    rules = rules_from({"schema": {"fields": [field]}})
    (tmp_path / "own.csv").write_text("seen\n2024-05-03\n2024-01-05\n")
    with dry_run(DataFile(tmp_path / "own.csv"), rules) as run:
        write_prepared(run, tmp_path / "sent.csv", b"secret")
    for name, prepared in (("own.csv", False), ("sent.csv", True)):
        stock = admit_upload("A", DataFile(tmp_path / name), rules, bytes(32), tmp_path, prepared)
        assert [part["line"].to_list() for part in stock.first(stock.usable, ["line"])] == [["2024-03-05"]]
