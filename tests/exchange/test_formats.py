from datetime import date
from decimal import Decimal

import frictionless
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fairex as fx
from fairex.consortium.load import DataFile
from fairex.exchange.parquet import as_doubles
from fairex.exchange.verify import verify
from tests.exchange.made_up import write_consortium

TYPES = {"AGE": "integer", "dose": "number", "alive": "boolean", "seen": "date"}
HEADER = "^c.*$,=x,age,dose,alive,seen\n"
FILES = {
    "=A": f'{HEADER}007,=1+1,63,0.0000001,true,2024-01-31\nx,,,,,\n*,"a;""b""\nc",-1,63,false,0987-01-01\n',
    "B": HEADER + "".join(f"b{n},y,{n},100000000000000000000000,true,2024-02-29\n" for n in range(3)),
    "Empty": HEADER,
}


def run(folder, files, format, types=TYPES):
    return fx.run(write_consortium(folder, files, records={"types": types}), folder / "out", format=format)


def test_parquet_is_typed_where_declared_and_never_escaped(tmp_path):
    assert not run(tmp_path, FILES, "parquet").warnings
    table = pl.read_parquet(tmp_path / "out/members/B/received.parquet")
    assert table.dtypes == [pl.String, pl.String, pl.Int64, pl.Float64, pl.Boolean, pl.Date, pl.String]
    assert table.columns == [*HEADER.strip().split(","), "fairex_source"]
    assert set(table.rows()) == {
        ("007", "=1+1", 63, 1e-7, True, date(2024, 1, 31), "=A"),
        ("x", None, None, None, None, None, "=A"),
        ("*", 'a;"b"\nc', -1, 63.0, False, date(987, 1, 1), "=A"),
    }
    assert verify([tmp_path / "out"]).failures == []


def test_a_number_too_long_for_a_double_is_rounded_with_a_warning_and_still_verifies(tmp_path):
    files = {"A": "dose\n0.12345678901234567890123\n2\n", "B": "dose\n1\n3\n"}
    (warning,) = run(tmp_path, files, "parquet", {"dose": "number"}).warnings
    assert "'A'" in warning
    assert verify([tmp_path / "out"]).failures == []
    assert verify([tmp_path / "out/members/A"], data=DataFile(tmp_path / "0.csv")).failures == []


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False).filter(bool), min_size=1))
def test_a_double_is_spelled_as_its_shortest_plain_decimal(numbers):
    exact = pl.Series([f"{Decimal(number):.1100f}" for number in numbers])
    assert as_doubles(exact, ["number"]).to_list() == [f"{Decimal(repr(n)).normalize():f}" for n in numbers]


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_frictionless_accepts_every_members_package(tmp_path, format):
    for member in run(tmp_path, FILES, format).members:
        report = frictionless.validate(tmp_path / "out" / member.folder / "datapackage.json")
        assert report.flatten(["type", "message"]) == []
        assert report.tasks[0].stats.get("rows", 0) == member.received


def test_force_replaces_a_round_of_the_other_format(tmp_path):
    run(tmp_path, FILES, "parquet")
    fx.run(tmp_path / "consortium.toml", tmp_path / "out", force=True)
    assert [path.name for path in (tmp_path / "out/members/B").glob("received.*")] == ["received.csv"]
    with pytest.raises(fx.InputError, match="'xlsx' is not known"):
        fx.run(tmp_path / "consortium.toml", tmp_path / "other", format="xlsx")
