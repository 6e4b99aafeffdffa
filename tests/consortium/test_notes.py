import pytest

from fairex.consortium.load import load_consortium
from fairex.consortium.profile import read_profile
from fairex.errors import InputError

MEMBER = '[[member]]\nname = "{}"\nlevels = [1, 2]\n'
TWO = MEMBER.format("Rīga") + MEMBER.format("North")


@pytest.mark.parametrize(
    ("encoding", "name"), [("gbk", "B区"), ("shift-jis", "山田"), ("cp1250", "Plzeň"), ("cp1252", "Zürich")]
)
def test_a_guessed_encoding_is_told_with_the_line_and_the_remedy(write, encoding, name):
    path = write(MEMBER.format(name), encoding=encoding)
    (warning,) = load_consortium(path).warnings
    assert warning.startswith(f"{path}: line 2: The file is not UTF-8, and was read as Windows-1252.")
    assert warning.endswith("save it as UTF-8.")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_encoding_that_is_certain_needs_no_word(write, encoding):
    assert load_consortium(write(TWO, encoding=encoding)).warnings == []


@pytest.mark.parametrize(
    "command",
    [
        "solve {}",
        "check {} q.csv",
        "terms {}",
        "levels {} --partners 0 --out r.json",
        "validate q.csv --terms {}",
    ],
)
def test_every_command_that_reads_the_file_passes_the_warning_on(fairex, write, tmp_path, command):
    write('[[member]]\nname = "Zürich"\nwhole_levels = [4]\n', encoding="cp1252")
    write("name,quota\nZürich,4\n", "q.csv")
    done = fairex(*command.format("consortium.toml").split(), cwd=tmp_path)
    assert done.stderr.count("was read as Windows-1252") == 1


def test_a_guess_in_a_schema_or_a_table_of_members_names_that_file(write):
    schema = write('{"fields": [{"name": "größe"}]}', "schema.json", "cp1252")
    table = write("name,levels\nRīga,1 2\n", "members.csv", "cp1257")
    warnings = load_consortium(write('members = "members.csv"\nrecords.schema = "schema.json"')).warnings
    assert [warning.split(": ")[0] for warning in warnings] == [str(schema), str(table)]
    assert not any("`encoding`" in warning for warning in warnings)


def test_a_name_that_a_guess_may_have_garbled_is_refused_with_that_cause(write):
    path = write(TWO)
    with pytest.raises(InputError, match=r"not a member.*read as Windows-1252"):
        load_consortium(path, write("Rīga,North\n", "pairs.csv", "cp1257"))
    with pytest.raises(InputError, match=r"not a member.*read as Windows-1252"):
        read_profile(
            write("name,quota\nRīga,1\nNorth,1\n", "quotas.csv", "cp1257"), load_consortium(path).game()
        )


def test_a_partners_file_without_pairs_is_a_warning(write):
    pairs = write("from,to\n", "pairs.csv")
    (warning,) = load_consortium(write(TWO), pairs).warnings
    assert warning.startswith(f"{pairs}: it lists no pairs")


def test_a_row_of_totals_in_a_table_of_members_is_a_warning(write):
    table = write("name,holdings,capacity\nA,1,5\nB,2,5\nTotal,3,10\n", "members.csv")
    (warning,) = load_consortium(table).warnings
    assert warning.startswith(f"{table}: Row 4 looks like a row of totals")
