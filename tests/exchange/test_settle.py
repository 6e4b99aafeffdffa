import pytest

from fairex.errors import ShortError
from fairex.exchange.summary import Shortfall
from tests.exchange.made_up import Round, numbered

FILES = {"A": numbered("a", 30), "B": numbered("b", 12), "C": numbered("c", 7)}
QUOTAS = {"A": 20, "B": 8, "C": 10}


def figures(played):
    return {
        name: (each.status, each.counted, len(played.rows(name))) for name, each in played.members.items()
    }


def test_under_threshold_a_short_member_gives_and_gets_nothing(tmp_path):
    played = Round(tmp_path, FILES, quotas=QUOTAS)
    assert figures(played) == {"A": ("met", 20, 8), "B": ("met", 8, 8), "C": ("short", 0, 0)}
    assert played.summary.shortfalls == (
        Shortfall("C", records=3, partners=2, lost=18, losses={"A": 10, "B": 8}),
    )
    assert [member.lost for member in played.summary.members] == [10, 8, 0]
    assert played.rows("C", "sent.csv") == []
    assert played.summary.warnings == ()


def test_under_open_all_swap_what_they_brought_with_a_warning(tmp_path):
    played = Round(tmp_path, FILES, quotas=QUOTAS, enforcement="open")
    assert figures(played) == {"A": ("met", 30, 19), "B": ("met", 12, 19), "C": ("short", 7, 14)}
    assert played.summary.shortfalls[0].losses == {"A": 3, "B": 3}
    assert "honest reports are no longer assured" in played.summary.warnings[0]


def test_under_strict_a_short_member_stops_the_round(tmp_path):
    with pytest.raises(ShortError, match="'C' is short by 3"):
        Round(tmp_path, FILES, quotas=QUOTAS, enforcement="strict")
    assert not [path for path in tmp_path.iterdir() if path.is_dir()]


def test_under_strict_surplus_is_not_delivered(tmp_path):
    played = Round(tmp_path, FILES, quotas={**QUOTAS, "C": 7}, enforcement="strict")
    assert figures(played) == {"A": ("met", 20, 15), "B": ("met", 8, 15), "C": ("met", 7, 14)}


@pytest.mark.parametrize("pairs", [{"barred": [["A", "B"]]}, {"partners": [["A", "C"], ["C", "B"]]}], ids=str)
def test_only_partners_swap_and_only_what_left_is_logged(tmp_path, pairs):
    played = Round(tmp_path, FILES, **pairs)
    assert {row["fairex_source"] for name in "AB" for row in played.rows(name)} == {"C"}
    sent = played.rows("A", "sent.csv")
    assert [row["position"] for row in sent] == list("1234567")
    assert [f"a{int(row['row']) - 2}" for row in sent] == [row["code"] for row in played.received("C", "A")]
