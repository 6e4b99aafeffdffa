import json
import re

import pytest

import fairex as fx

ODD = ["<script>alert(1)</script>", "$x_$ & =1+1", "東京大学病院", "مستشفى القاهرة", "W" * 120]


def consortium(folder, members, head=""):
    """`members` maps each name to its number of made-up records, and to what it states."""
    text = f'name = "<i>Made up</i>"\nseed = "a seed that is long enough"\n{head}\n'
    for number, (name, (size, stated)) in enumerate(members.items()):
        rows = "".join(f"m{number},{row}\n" for row in range(size))
        (folder / f"{number}.csv").write_text(f"site,<b>\n{rows}")
        text += f'[[member]]\nname = {json.dumps(name)}\ndata = "{number}.csv"\n{stated}\n'
    (folder / "c.toml").write_text(text, encoding="utf-8")
    return fx.run(folder / "c.toml", folder / "out")


def test_names_in_any_script_or_markup_show_as_text(view, tmp_path):
    summary = consortium(tmp_path, {name: (10 + at, "") for at, name in enumerate(ODD)})
    for folder in (".", summary.members[0].folder):
        text = view(tmp_path / "out" / folder / "report.html").inner_text("main")
        assert [name for name in ("<i>Made up</i>", *ODD) if name not in text] == []


def test_a_members_page_holds_none_of_the_others_figures(view, tmp_path):
    def stated(cost, slope, cap, capacity):
        return f'cost = {cost}\nbenefit = {{ kind = "capped", slope = {slope}, cap = {cap} }}\ncapacity = {capacity}'

    members = {
        "Small": (45, stated(2, 1, 90_000, 40)),
        "Big": (4817, stated(6133, 7919, 3571, 4999)),
        "Short": (1213, stated(5227, 8863, 9743, 2741)),
        "Barred": (977, stated(3331, 6661, 1889, 947)),
    }
    summary = consortium(tmp_path, members, 'barred = [["Small", "Barred"]]')
    private = {figure for name in list(members)[1:] for figure in re.findall(r"\d+", str(members[name]))}
    private |= {
        str(getattr(m, key)) for m in summary.members[1:] for key in ("quota", "alone", "received")
    } - {"0"}
    path = tmp_path / "out/members/Small/report.html"
    source = path.read_text(encoding="utf-8").split("</style>")[1].replace(summary.signer, "")
    assert private & set(re.findall(r"\d+", source.replace(",", ""))) == set()
    assert "Barred" not in source
    assert "short" not in source.replace("Short", "")
    assert (
        view(path)
        .inner_text("h1")
        .startswith("You shared 40 records and received 40, so you now have 2 times")
    )
    assert "1,528 records short of your quota" in view(tmp_path / "out/members/Short/report.html").inner_text(
        "h1"
    )
    assert "Short lacked 1,528 records" in view(tmp_path / "out/report.html").inner_text("main")


@pytest.mark.parametrize("size", [2, 150])
def test_pages_stay_readable_with_few_members_or_many(view, tmp_path, size):
    summary = consortium(tmp_path, {f"Site {number}": (number % 9, "") for number in range(size)})
    page = view(tmp_path / "out/report.html")
    assert page.locator("table").last.locator("tbody tr").count() == size
    assert page.locator(".bars .track").count() == min(size, 40)
    for member in summary.members[:2]:
        assert view(tmp_path / "out" / member.folder / "report.html").locator(".track").count() <= 42


def test_the_stroke_round_says_who_was_short_and_why_rows_did_not_count(view, shared, tmp_path):
    fx.run(shared / "rounds/stroke.toml", tmp_path / "out")
    assert view(tmp_path / "out/report.html").inner_text("h1").endswith("NETH was short of its quota.")
    text = view(tmp_path / "out/members/ITAL/report.html").inner_text("main")
    assert "1 of your 3,437 rows did not count" in text
    assert "fairex verify . --signer" in text


def test_a_members_page_reads_the_same_whether_or_not_a_partners_quota_is_level_with_its_own(tmp_path):
    matched_only = 'cost = 3\nbenefit = { kind = "capped", slope = 2, cap = 100 }\nholdings = 10'

    def page(theirs):
        (folder := tmp_path / str(theirs)).mkdir()
        members = {
            "A": (50, matched_only),
            "B": (1, f"holdings = {theirs}\ncapacity = {theirs}"),
        }
        assert [member.quota for member in consortium(folder, members).members] == [10, theirs]
        return (folder / "out/members/A/report.html").read_text()

    assert page(10) == page(4)


def test_a_members_page_counts_the_records_that_no_partner_got(view, tmp_path):
    consortium(tmp_path, {"A": (50, "holdings = 30\ncapacity = 30"), "B": (8, "")})
    text = view(tmp_path / "out/members/A/report.html").inner_text("main")
    assert "8 of your usable records left, and the other 42 went to no partner" in text
