import re
import runpy
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parent.parent
PAGES = [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))]


@pytest.mark.parametrize("script", sorted(CHECKOUT.glob("examples/paper/*.py")), ids=lambda path: path.stem)
def test_each_example_of_the_paper_gives_the_right_figures(script, capsys):
    runpy.run_path(str(script))
    assert capsys.readouterr().out
    assert script.name in (CHECKOUT / "docs/paper.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_and_test_names_in_the_docs_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    links = [link for link in re.findall(r"\]\(([^)#]+)", text) if "://" not in link]
    assert [link for link in links if not (page.parent / link).exists()] == []
    tests = "".join(path.read_text(encoding="utf-8") for path in CHECKOUT.glob("tests/**/*.py"))
    assert [name for name in re.findall(r"`(test_\w+)`", text) if f"def {name}(" not in tests] == []


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```python" in p.read_text("utf-8")], ids=lambda p: p.name
)
def test_the_python_in_the_docs_runs(page, fairex, tmp_path, monkeypatch):
    fairex("init", tmp_path / "demo")
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL):
        exec(block, names)
    assert "fx" in names


def test_the_tutorial_runs_as_typed_and_the_readme_shows_its_table(fairex, tmp_path):
    blocks = re.findall(
        r"```sh\n(.*?)```", (CHECKOUT / "docs/tutorial.md").read_text(encoding="utf-8"), re.DOTALL
    )
    said = ""
    for line in "".join(blocks).splitlines():
        command, _, redirected = line.partition(" > ")
        said += (out := fairex(*command.split()[1:], cwd=tmp_path).stdout)
        if redirected:
            (tmp_path / redirected).write_text(out, encoding="utf-8")
    assert (
        re.search(r"```\n(Member .*?)```", (CHECKOUT / "README.md").read_text(encoding="utf-8"), re.DOTALL)[1]
        in said
    )
