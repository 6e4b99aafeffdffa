"""Whole rounds in Chromium, with made-up members and records. FAIREX_SCREENSHOTS names a folder for pictures."""

import json
import os
import re
import zipfile
from pathlib import Path

import pytest
from filelock import FileLock

ODD = "<b>St. Mary's</b>, $5 & 病院"
LEVELS = [71_003, 82_007, 93_011]


class Person:
    """One browser. Every page that it looks at is held to no error, no outside request and no sideways scroll."""

    def __init__(self, browser, server, **options):
        self.context = browser.new_context(base_url=server.url, **options)
        self.page, self.faults, self.seen = self.context.new_page(), [], []
        self.page.set_default_timeout(60_000)
        self.page.on("console", self._console)
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("request", lambda sent: sent.url.startswith(server.url) or self.faults.append(sent.url))

    def _console(self, message):
        if message.type in ("error", "warning") and not re.search("status of 4(01|09|22)", message.text):
            self.faults.append(message.text)

    def press(self, name):
        button, link = (self.page.get_by_role(role, name=name, exact=True) for role in ("button", "link"))
        with self.page.expect_navigation():
            button.or_(link).first.click()

    def fill(self, **fields):
        for name, text in fields.items():
            self.page.fill(f"[name={name}]", text)

    def choose(self, text, name="records.csv"):
        data = text if isinstance(text, bytes) else text.encode()
        self.page.set_input_files("[name=file]", {"name": name, "mimeType": "text/plain", "buffer": data})

    def look(self, name, *said):
        text = self.page.inner_text("main")
        assert [each for each in said if each not in text] == [], text
        for width in (360, 1100):
            self.page.set_viewport_size({"width": width, "height": 600})
            assert self.page.evaluate("document.documentElement.scrollWidth") <= width
            if folder := os.environ.get("FAIREX_SCREENSHOTS"):
                self.page.screenshot(path=Path(folder, f"{width}-{name}.png"), full_page=True)
        assert self.page.locator("main b").count() == 0
        assert self.faults == []
        self.seen.append(self.page.content())

    def sign_in(self, key):
        self.page.goto("/sign-in")
        self.fill(token=key)
        self.press("Sign in")

    def join(self, link):
        self.page.goto(link)
        self.press("Accept the terms and join")
        self.key = self.page.input_value("#key")
        self.press("I have kept it: go to the round")
        return self

    def upload(self, text):
        self.choose(text)
        self.press("Upload and check")

    def links(self):
        return [field.input_value() for field in self.page.locator("input[id^=link]").all()]


@pytest.fixture
def person(browser, server):
    people = []

    def person(**options):
        people.append(Person(browser, server, **options))
        return people[-1]

    yield person
    for each in people:
        each.context.close()


def records(site, count, header="id,age,note,surname"):
    return f"{header}\n" + "".join(f"{n},{20 + n},cell-{site}-{n},private-{site}\n" for n in range(count))


def open_by_form(boss):
    boss.press("Open a round")
    boss.fill(name="Made-up study", members=f"North\nSouth\n{ODD}\nLate", columns="age, note", key="id")
    boss.fill(barred="North, Sooth")
    boss.press("Open the round")
    boss.look("new", "Did you mean 'South'?")
    assert boss.page.input_value("#members") == f"North\nSouth\n{ODD}\nLate"
    boss.fill(barred=f"{ODD}, Late")
    boss.page.click("summary")
    boss.fill(required="age")
    boss.press("Open the round")
    boss.look("links", "shown only once")
    links = boss.links()
    boss.page.reload()
    assert boss.links() == links
    boss.page.get_by_role("button", name="Copy").nth(1).click()
    boss.page.get_by_role("button", name="Copied").wait_for()
    assert boss.page.evaluate("navigator.clipboard.readText()") == links[1]
    boss.press("Go to the round")
    return links


def report_in_three_ways(north, south, odd):
    north.look("reporting", "Say how many records you want", ODD)
    north.press("Offer what I have")
    north.fill(records="30")
    north.look("offer")
    north.press("Offer these records")
    north.look("reported", "Your report is in")

    south.press("Answer a few questions")
    south.fill(level1="61,001", level2="5", level4="64 007", capacity="20")
    south.press("Send my answers")
    south.look("answers", "Answer 2 is 5, below the 61,001 before it")
    south.fill(level2="")
    south.press("Send my answers")

    odd.press("Upload a report")
    odd.choose("cost = 3", "mine.toml")
    odd.press("Send my report")
    odd.look("report", "not valid JSON", "--partners 2")
    odd.choose(json.dumps({"levels": LEVELS, "capacity": 10}).encode("utf-16"), "report.json")
    odd.press("Send my report")


def upload_and_replace(north, south):
    north.page.reload()
    north.look("quota", "Your quota is 30 records", "The server receives your whole file")
    north.upload(records("north", 25) + "99,,no age,x\n")
    north.look("short", "5 records short of your quota of 30", "Rows that do not count")
    north.upload(records("north", 40, "id,Alter,note,surname"))
    north.look("refused", "That file was not accepted", "Your earlier upload stands")
    north.fill(rename="Alter = age")
    north.upload(records("north", 40, "id,Alter,note,surname"))
    north.look("met", "You have met your quota of 30 records")
    south.page.reload()
    south.upload(records("south", 20))


def test_a_whole_round_ends_in_a_zip_that_verifies(server, person, fairex, tmp_path):
    boss = person(permissions=["clipboard-read", "clipboard-write"])
    boss.page.goto("/")
    boss.look("front", "Invited?")
    boss.sign_in("not the key")
    boss.look("sign-in", "This key is wrong")
    boss.sign_in(server.admin)
    links = open_by_form(boss)

    north, south, odd = person(), person(java_script_enabled=False), person()
    north.page.goto(links[0])
    north.look("invitation", "Join Made-up study as North", "Your 3 partners", "age note")
    for member, link in zip((north, south, odd), links, strict=False):
        member.join(link)
    report_in_three_ways(north, south, odd)

    boss.page.reload()
    boss.look("progress", "3 of 4 members have reported")
    boss.press("Plan the round…")
    boss.look("plan", "drop them: Late")
    boss.press("Back to the round")
    boss.press("Late")
    boss.look("member")
    boss.press("Drop this member")
    boss.press("Plan the round…")
    boss.press("Plan the round")
    upload_and_replace(north, south)

    boss.page.reload()
    boss.look("collecting", "2 of 3 members have met their quota")
    boss.press("Settle the round…")
    boss.look("settle", "1 member is short", ODD, "No upload")
    odd.page.reload()
    odd.upload(records("odd", 10))
    boss.page.reload()
    with FileLock(server.folder / "locks" / boss.page.url.split("/")[-2]):  # holds the worker back
        boss.press("Settle the round")
        assert boss.page.inner_text("h1") == "The records are being swapped"
        north.page.reload()
        assert north.page.inner_text("h1") == "The records are being swapped"
    boss.page.get_by_role("heading", name="Settled").wait_for()
    boss.look("settled", "members received 80 records in all")

    north.page.get_by_role("heading", name="You received").wait_for()
    north.look("download", "You received 30 records")
    with north.page.expect_download() as download:
        north.page.get_by_text("Download everything").click()
    with zipfile.ZipFile(download.value.path()) as archive:
        archive.extractall(tmp_path / "north")
    fairex(*north.page.inner_text("pre").split()[1:], cwd=tmp_path / "north")
    with north.page.expect_download() as download:
        north.page.get_by_role("link", name="received.csv").click()
    received = Path(download.value.path()).read_bytes()
    assert received == (tmp_path / "north" / "received.csv").read_bytes()
    assert [received.count(text) for text in (b"cell-south", b"cell-odd", b"private")] == [20, 10, 0]

    boss.press("Audit log")
    boss.look("audit", "dropped 'Late'", "settled the round")
    tokens = [cookie["value"] for each in (north, south, odd) for cookie in each.context.cookies()]
    levels = [
        text for level in (*LEVELS, 61_001, 64_007) for text in (f"{level:,}", f" {level}", f">{level}")
    ]
    private = [server.admin, north.key, south.key, odd.key, *tokens, *levels, "cell-", "private-"]
    assert [text for text in private if text in "".join(boss.seen)] == []
    assert [text for text in private + [link[-64:] for link in links] if text in server.log()] == []
    assert "/join/{secret}" in server.log()

    boss.press("Back to the round")
    boss.press("Delete the round…")
    boss.look("delete")
    boss.page.check("[name=sure]")
    boss.press("Delete the round")
    boss.look("no-rounds", "No round is open yet")
    north.page.reload()
    north.look("ended", "Your sign-in has ended")


def test_one_browser_holds_several_roles_and_a_key_gets_back_in(server, person):
    one, other = person(), person()
    one.sign_in(server.admin)
    for name in ("First", "Second"):
        one.page.goto("/coordinator/import")
        one.look("import", "costs and benefits")
        one.fill(terms=f'name = "{name}"\n[[member]]\nname = "A"\ncost = 987654\n[[member]]\nname = "B"')
        one.press("Open the round")
        link = one.links()[0]
        one.join(link)
    assert not any(b"987654" in path.read_bytes() for path in server.folder.glob("fairex.sqlite*"))
    one.page.goto(link)
    one.look("used", "already used")
    one.press("Your rounds")
    one.look("home", "Coordinator", "First", "Second")
    one.press("All rounds")
    one.look("rounds")
    one.press("Second")
    one.press("Add a member")
    one.fill(name="C")
    one.look("add")
    one.press("Add the member")
    assert len(one.links()) == 1

    other.sign_in(one.key)
    other.look("back", "Second · A", "Your 2 partners")
    other.press("Keys and signing out")
    other.look("access")
    other.press("Sign out of this browser")
    other.sign_in(one.key)
    other.press("Keys and signing out")
    other.press("Replace all my keys")
    other.look("key", "shown only once")
    one.page.goto("/")
    assert "Second" not in one.page.inner_text("main")
    one.sign_in(one.key)
    one.look("sign-in", "This key is wrong")
    one.sign_in(other.page.input_value("#key"))
    one.look("back", "Second · A")


def test_a_form_on_another_site_is_refused_even_with_the_right_secret(server, person):
    boss = person()
    boss.sign_in(server.admin)
    secret = boss.page.input_value("[name=csrf]")
    fields = (
        f'<input name="csrf" value="{secret}"><textarea name="members">A\nB</textarea><button>Go</button>'
    )
    boss.page.goto("about:blank")
    boss.page.set_content(f'<form method="post" action="{server.url}/coordinator/new">{fields}</form>')
    boss.press("Go")
    assert "sent from another site" in boss.page.inner_text("main")
    boss.page.goto("/coordinator")
    assert boss.page.inner_text("h1") == "No round is open yet"
