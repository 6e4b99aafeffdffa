import csv
import json

import pytest

SCHEMA = {
    "title": "Made-up visits",
    "fields": [
        {"name": "id", "type": "integer"},
        {"name": "age", "type": "integer", "constraints": {"required": True, "minimum": 18, "maximum": 110}},
        {"name": "dose", "type": "number", "constraints": {"exclusiveMinimum": 0.5}},
        {"name": "sex", "constraints": {"enum": ["F", "M"]}},
        {
            "name": "code",
            "constraints": {"pattern": "[A-Z][0-9]+", "minLength": 2, "maxLength": 4, "unique": True},
        },
        {"name": "seen", "type": "date", "format": "%d/%m/%Y", "constraints": {"minimum": "2020-01-01"}},
        {"name": "smoker", "type": "boolean", "trueValues": ["ja"], "falseValues": ["nein"]},
    ],
    "primaryKey": "id",
    "missingValues": ["", "-9"],
}
GOOD = {
    "age": "63",
    "dose": "1",
    "sex": "F",
    "code": "",
    "seen": "01/02/2024",
    "smoker": "ja",
    "note": "private",
}
FAULTS = [
    ({"id": "x"}, "'id' is not a whole number"),
    ({"id": "1.23457E+15"}, "a spreadsheet rounded the key"),
    ({"id": "1.23457e+15"}, "a spreadsheet rounded the key"),
    ({"id": "1.23457E15"}, "a spreadsheet rounded the key"),
    ({"code": "C1", "age": "16"}, "'age' is below the minimum 18"),  # and so is no rival for the code
    ({"seen": "0000-01-01"}, "'seen' is not a date"),
    ({"age": "-9.0"}, "the required column 'age' is empty"),
    ({"age": "63.5"}, "'age' is not a whole number"),
    ({"age": "9" * 20}, "'age' is not a whole number"),
    ({"age": "17"}, "'age' is below the minimum 18"),
    ({"age": "111"}, "'age' is above the maximum 110"),
    ({"dose": "0.50"}, "'dose' is not above 0.5"),
    ({"dose": "inf"}, "'dose' is not a number"),
    ({"dose": "1e999"}, "'dose' is not a number"),
    ({"sex": "f"}, "'sex' is not one of the allowed values"),
    ({"code": "A"}, "'code' is shorter than 2"),
    ({"code": "A1234"}, "'code' is longer than 4"),
    ({"code": "xA1"}, "'code' does not match the pattern"),
    ({"code": "B7"}, "'code' is not unique"),
    ({"code": "B7", "age": "70"}, "'code' is not unique"),
    ({"seen": "30/02/2024"}, "'seen' is not a date"),
    ({"seen": "31/12/2019"}, "'seen' is below the minimum 2020-01-01"),
    ({"smoker": "yes"}, "'smoker' is not true or false"),
]


def write_rows(path, rows):
    with path.open("w", newline="") as file:
        table = csv.DictWriter(file, rows[0])
        table.writeheader()
        table.writerows(rows)


@pytest.fixture
def terms(fairex, tmp_path):
    """Terms as a member gets them: without the consortium file or the schema beside them."""

    def terms(schema=SCHEMA, code=0):
        (tmp_path / "schema.json").write_text(json.dumps(schema))
        text = (
            'seed = "hush-hush"\n[records]\nschema = "schema.json"\n[[member]]\nname = "A"\nlevels = [4321]\n'
        )
        (tmp_path / "consortium.toml").write_text(text)
        done = fairex("terms", tmp_path / "consortium.toml", code=code)
        (tmp_path / "schema.json").unlink()
        (tmp_path / "terms.toml").write_text(done.stdout)
        return done

    return terms


def test_terms_hold_no_secret_and_print_the_same_again(fairex, terms, tmp_path):
    text = terms().stdout
    assert "hush" not in text
    assert "4321" not in text
    assert fairex("terms", tmp_path / "terms.toml").stdout == text


def test_each_broken_constraint_sets_its_row_aside(fairex, terms, tmp_path):
    terms()
    fine = [
        {"age": "6.30e1", "dose": "+001.2500", "code": "C1", "seen": "2024-02-01"},
        {"dose": "-9", "smoker": "NEIN"},
    ]
    changes = fine + [change for change, _ in FAULTS]
    write_rows(tmp_path / "a.csv", [{"id": number} | GOOD | change for number, change in enumerate(changes)])
    flags = ["--terms", "terms.toml", "--json"]
    answer = json.loads(
        fairex("validate", "a.csv", *flags, "--out", "clean.csv", cwd=tmp_path, code=1).stdout
    )
    assert (answer["rows"], answer["usable"]) == (len(changes), 2)
    assert [
        (each["row"], each["reason"][: len(said)])
        for each, (_, said) in zip(answer["rejected"], FAULTS, strict=True)
    ] == [(row, said) for row, (_, said) in enumerate(FAULTS, 4)]
    assert (tmp_path / "clean.csv").read_text().splitlines() == [
        "age,dose,sex,code,seen,smoker,id",
        "63,1.25,F,C1,2024-02-01,true,0",
        "63,,F,,2024-02-01,false,1",
    ]
    assert json.loads(fairex("validate", "clean.csv", *flags, cwd=tmp_path).stdout)["usable"] == 2


@pytest.mark.parametrize(
    ("field", "said"),
    [
        ({"type": "geopoint"}, "schema.json: fields.age.type cannot be 'geopoint'"),
        ({"constraints": {"minimun": 1}}, "schema.json: fields.age.constraints.minimun is not known"),
    ],
)
def test_a_schema_that_cannot_be_kept_is_refused(terms, field, said):
    assert said in terms({"fields": [{"name": "age"} | field]}, code=2).stderr


def test_reading_flags_settle_what_the_file_cannot(fairex, tmp_path):
    (tmp_path / "a.csv").write_text("Alter;seen\n63;01/02/2024\n70;03/04/2024\n")
    assert "dates" in fairex("validate", "a.csv", cwd=tmp_path, code=2).stderr
    flags = ["--dates", "dmy", "--rename", "Alter=age", "--columns", "seen,age", "--out", "clean.csv"]
    assert "2 of 2 rows count" in fairex("validate", "a.csv", *flags, cwd=tmp_path).stdout
    assert (tmp_path / "clean.csv").read_text() == "seen,age\n2024-02-01,63\n2024-04-03,70\n"
    assert "one of the inputs" in fairex("validate", "a.csv", "--out", "a.csv", cwd=tmp_path, code=2).stderr


def test_the_clean_copy_replaces_no_file_that_the_terms_name_and_is_not_misnamed(fairex, tmp_path):
    (tmp_path / "a.csv").write_text("age\n63\n")
    (tmp_path / "schema").write_text('{"fields": [{"name": "age"}]}')
    (tmp_path / "terms.toml").write_text('records.schema = "schema"')
    for out, said in (("schema", "one of the inputs"), ("clean.parquet", "writes CSV")):
        assert (
            said
            in fairex("validate", "a.csv", "--terms", "terms.toml", "--out", out, cwd=tmp_path, code=2).stderr
        )


def test_with_types_two_hospitals_spell_an_age_alike(fairex, shared, tmp_path):
    text = (
        (shared / "rounds/heart.toml")
        .read_text(encoding="utf-8")
        .replace("../data", (shared / "data").as_posix())
    )
    typed = text.replace("[records]", '[records]\ntypes = { age = "integer", oldpeak = "number" }')
    (tmp_path / "heart.toml").write_text(typed, encoding="utf-8")
    fairex("run", "heart.toml", "--out", "out", cwd=tmp_path)
    with (tmp_path / "out/members/Long-Beach/received.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert {row["fairex_source"] for row in rows} >= {"Cleveland", "Budapest"}
    assert all(row["age"].isdecimal() and not row["oldpeak"].startswith(".") for row in rows)
    assert any(row["sex"] == "1.0" for row in rows)
