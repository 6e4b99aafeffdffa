import pytest

import fairex as fx
from fairex.pages.study import study_page
from fairex.study import lying, what_if

NAMES = ["<script>alert(1)</script>", "$x_$", "مستشفى", "W" * 120]


@pytest.fixture
def page_of(view, tmp_path):
    def page_of(members, **options):
        path = tmp_path / "study.html"
        study = fx.run_study(fx.Game(members, **options), barred=options.get("barred"))
        path.write_bytes(study_page(study, "<i>Title</i>", "open"))
        return view(path)

    return page_of


def test_the_page_shows_the_lie_that_pays(page_of):
    page = page_of({"p1": fx.Member(1, fx.Capped(10, 10)), "p2": fx.Member(1, fx.Capped("5/2", 8))})
    assert "7.84% more than working alone" in page.inner_text("h1")
    assert "gains 1 by winning 3 and bringing 5" in page.inner_text("figcaption")
    ids = page.eval_on_selector_all("[id]", "all => all.map(each => each.id)")
    assert len(ids) == len(set(ids)) > 0


@pytest.mark.parametrize("whole", [True, False])
def test_names_stay_text_and_out_of_the_drawings(page_of, whole):
    members = {name: fx.Member(1, fx.Log(50 + 20 * i, 5)) for i, name in enumerate(NAMES)}
    page = page_of(members, barred=[NAMES[:2]], whole=whole)
    drawn = "".join(page.locator("svg").all_text_contents())
    assert all(name in page.inner_text("main") and name not in drawn for name in NAMES)
    assert "<i>Title</i>" in page.title()


def test_the_page_says_when_full_sharing_is_better(page_of):
    page = page_of({"keen": fx.Member(1, fx.Log(1000, 5)), "poor": fx.Member(50, fx.Log(900, 5))})
    assert "less than sharing everything" in page.inner_text("h1")
    assert "not the best" in page.inner_text(".warning")


@pytest.mark.parametrize("other", [fx.Member(levels=[3, 5]), fx.Member(1, fx.Capped(2, 9))])
def test_the_page_says_why_payoffs_are_missing(page_of, other):
    page = page_of({"A": fx.Member(levels=[4, 9]), "B": other})
    assert "the average member sees" in page.inner_text("h1")
    assert "no planner" in page.inner_text("main")
    assert ("Does lying pay?" in page.inner_text("main")) == (other.benefit is not None)


def test_one_member_that_wants_nothing_has_a_page(page_of):
    assert "the same as working alone" in page_of({"A": fx.Member(5, fx.Capped(1, 9))}).inner_text("h1")


def test_a_thousand_members_are_shown_as_a_stated_sample(page_of, monkeypatch):
    monkeypatch.setattr(lying, "_STEPS", 0)
    monkeypatch.setattr(what_if, "_STEPS", 0)
    page = page_of({f"m{i}": fx.Member(1, fx.Log(100, 5), capacity=5 + i % 3) for i in range(1000)})
    assert "40 of 1,000 members are shown" in page.inner_text("main")
    assert "a sample of 3 of 1,000 members" in page.inner_text("main")


def test_the_heart_study_from_the_command(fairex, shared, view, tmp_path):
    said = fairex("study", shared / "rounds/heart.toml", "--out", tmp_path / "study.html").stdout
    page = view(tmp_path / "study.html")
    assert page.inner_text("h1") in said
    assert "Zürich & Basel" in page.inner_text("figure >> nth=0") + page.inner_text(".charts")
