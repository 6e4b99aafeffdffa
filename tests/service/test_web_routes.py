"""Who may open which page, and what becomes of forms that no page of ours would send."""

import html
import re
import socket

import httpx
import pytest

from fairex.service.web import coordinator, entrance, member, router
from tests.service.conftest import wait_for
from tests.service.rounds import Round, on_disk, records

SECRET = "s" * 43
OWN, ROUND = "/rounds/{round}", "/coordinator/rounds/{round}"
MEMBER = f"{ROUND}/members/{{member}}"
# Each token is put under every cookie's name.   no token, another round's, a member's, the coordinator's
EXPECTED = {
    ("GET", "/"): (200, 200, 200, 200),
    ("GET", "/static/{name}"): (200, 200, 200, 200),
    ("GET", "/sign-in"): (200, 200, 200, 200),
    ("POST", "/sign-in"): (401, 401, 401, 401),
    ("GET", "/join/{secret}"): (401, 401, 401, 401),
    ("POST", "/join/{secret}"): (401, 401, 401, 401),
    ("GET", OWN): (401, 404, 200, 403),
    ("GET", f"{OWN}/terms.toml"): (401, 404, 200, 403),
    ("GET", f"{OWN}/report/{{way}}"): (401, 404, 200, 403),
    ("POST", f"{OWN}/report/{{way}}"): (401, 404, 422, 403),
    ("POST", f"{OWN}/records"): (401, 404, 409, 403),
    ("GET", f"{OWN}/files/{{name}}"): (401, 404, 409, 403),
    ("GET", f"{OWN}/folder.zip"): (401, 404, 409, 403),
    ("GET", f"{OWN}/access"): (401, 404, 200, 403),
    ("POST", f"{OWN}/key"): (401, 404, 200, 403),
    ("GET", "/coordinator"): (401, 403, 403, 200),
    ("GET", "/coordinator/new"): (401, 403, 403, 200),
    ("POST", "/coordinator/new"): (401, 403, 403, 422),
    ("GET", "/coordinator/import"): (401, 403, 403, 200),
    ("POST", "/coordinator/import"): (401, 403, 403, 422),
    ("GET", ROUND): (401, 403, 403, 200),
    ("GET", f"{ROUND}/audit"): (401, 403, 403, 200),
    ("GET", f"{ROUND}/plan"): (401, 403, 403, 200),
    ("POST", f"{ROUND}/plan"): (401, 403, 403, 409),
    ("GET", f"{ROUND}/settle"): (401, 403, 403, 200),
    ("POST", f"{ROUND}/settle"): (401, 403, 403, 409),
    ("GET", f"{ROUND}/delete"): (401, 403, 403, 200),
    ("POST", f"{ROUND}/delete"): (401, 403, 403, 422),
    ("GET", f"{ROUND}/members"): (401, 403, 403, 200),
    ("POST", f"{ROUND}/members"): (401, 403, 403, 422),
    ("GET", MEMBER): (401, 403, 403, 200),
    ("POST", f"{MEMBER}/invite"): (401, 403, 403, 200),
    ("POST", f"{MEMBER}/revoke"): (401, 403, 403, 303),
    ("POST", f"{MEMBER}/drop"): (401, 403, 403, 303),
    ("POST", "/coordinator/sign-out"): (401, 403, 403, 303),
    ("POST", f"{OWN}/sign-out"): (401, 404, 303, 403),
}


@pytest.fixture
def send():
    with httpx.Client(trust_env=False, timeout=120) as client:

        def send(round, token, method, path, headers=None, **options):
            client.cookies.clear()
            if method == "POST" and "content" not in options:
                options["data"] = {"csrf": SECRET} | options.get("data", {})
            headers = {"Cookie": cookies(round, token)} | (headers or {})
            return client.request(method, round.server.url + address(round, path), headers=headers, **options)

        yield send


def cookies(round, token):
    held = f"; fairex-coordinator={token}; fairex-member-{round.id}={token}" if token else ""
    return f"fairex-forms={SECRET}{held}"


def address(round, path):
    return path.format(round=round.id, member=round.ids["C"], name="site.css", way="offer", secret="0" * 64)


def alert(answer):
    return answer.status_code, html.unescape(re.search(r'role="alert">([^<]*)', answer.text)[1])


def test_every_page_answers_each_role_as_the_table_says(server, send):
    parts = [part.router.routes for part in (entrance, coordinator, member)]
    assert len(router.routes) in (
        len(parts),
        sum(map(len, parts)),
    )  # FastAPI nests routers, or once copied them
    assert {(method, r.path) for routes in parts for r in routes for method in r.methods} == set(EXPECTED)
    round, other = Round(server), Round(server)
    tokens = None, other.tokens["A"], round.tokens["A"], server.admin
    for (method, path), statuses in EXPECTED.items():
        answers = [send(round, token, method, path) for token in tokens]
        assert tuple(answer.status_code for answer in answers) == statuses, (method, path)
        assert all(answer.text.startswith("<!doctype html>") for answer in answers if answer.is_error)


def test_no_form_is_taken_without_its_secret_or_from_another_site(server, send):
    round = Round(server).plan(A=3, B=3, C=3)
    before = round.actions()
    forgeries = [
        {"data": {"csrf": ""}},
        {"data": {"csrf": "é" * 43}},
        {"data": {"csrf": "t" * 43}, "files": {"file": ("a.csv", records("A", 3))}},
        {"headers": {"Sec-Fetch-Site": "cross-site"}},
        {"headers": {"Sec-Fetch-Site": "same-site"}},
    ]
    for path in [path for method, path in EXPECTED if method == "POST"]:
        token = round.tokens["A"] if path.startswith(OWN) else server.admin
        for forgery in forgeries:
            status, said = alert(send(round, token, "POST", path, **forgery))
            assert (status, "nothing was done" in said) == (403, True), (path, forgery)
    assert round.actions() == before


def test_cookies_are_secure_but_on_loopback(server, send):
    round, form = Round(server), {"data": {"token": server.admin}}
    local = send(round, None, "POST", "/sign-in", **form).headers["set-cookie"]
    assert re.fullmatch(r"fairex-coordinator=\w+; HttpOnly; Path=/; SameSite=lax", local)
    named = {"Host": "fairex.example", "Cookie": f"__Host-fairex-forms={SECRET}"}
    remote = send(round, None, "POST", "/sign-in", named, **form).headers["set-cookie"]
    assert re.fullmatch(r"__Host-fairex-coordinator=\w+; HttpOnly; Path=/; SameSite=lax; Secure", remote)
    assert server.admin not in local + remote
    assert "not encrypted" in send(round, None, "GET", "/sign-in", named).text


def test_a_broken_upload_leaves_the_earlier_one(server, send):
    round = Round(server).plan(A=3, B=3, C=3)

    def upload(**options):
        return send(round, round.tokens["A"], "POST", f"{OWN}/records", **options)

    assert upload(files={"file": ("../../a.csv", records("A", 3))}).status_code == 303
    larger = ("a.csv", records("later", 9))
    assert alert(upload())[0] == 422
    assert alert(upload(files=[("file", larger), ("file", larger)]))[0] == 400
    assert "not a known encoding" in alert(upload(files={"file": larger}, data={"encoding": "x"}))[1]
    assert alert(upload(files={"file": larger}, data={str(n): "x" for n in range(60)}))[0] == 413
    secret = f'--b\r\nContent-Disposition: form-data; name="csrf"\r\n\r\n{SECRET}\r\n'.encode()
    file = b'--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n' + larger[1]
    kind = {"Content-Type": "multipart/form-data; boundary=b"}
    assert alert(upload(content=secret + file, headers=kind))[0] == 400
    assert alert(upload(content=b"no parts", headers=kind))[0] == 400
    assert alert(upload(content=file + b"\r\n" + secret + b"--b--\r\n", headers=kind))[0] == 403

    # The bytes reach the server's own folder while the rest is still to come, and go with the connection.
    head = f"POST /rounds/{round.id}/records HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: 9999999\r\n"
    head += f"Content-Type: {kind['Content-Type']}\r\nCookie: {cookies(round, round.tokens['A'])}\r\n\r\n"
    with socket.create_connection(("127.0.0.1", int(server.port))) as connection:
        connection.sendall(head.encode() + secret + file + records("later", 9000))
        wait_for(lambda: b"private-later" in on_disk(server.folder / "work"))
    wait_for(lambda: "cut off" in server.log())
    assert b"private-later" not in on_disk(server.folder)
    assert round("A", "GET").json()["upload"]["usable"] == 3


def test_a_member_with_200_partners_answers_five_questions(server, send):
    round = Round(server, names=["A", "C"])
    names = "\n".join(f"Site {number}" for number in range(201))
    opened = send(round, server.admin, "POST", "/coordinator/new", data={"members": names})
    joined = round.join(re.search(r'id="link1" value="([^"]+)', opened.text)[1]).json()
    round.id, path = joined["round"], f"{OWN}/report/answers"
    asked = re.findall(r'name="(level\d+)"', send(round, joined["token"], "GET", path).text)
    assert asked == ["level1", "level4", "level14", "level53", "level201"]
    answers = dict(zip(asked, ["0", "", "900", "2,000", "5 000"], strict=True))
    assert send(round, joined["token"], "POST", path, data=answers).status_code == 303
    assert "and 160 more" in send(round, joined["token"], "GET", OWN).text


def test_a_strict_round_names_who_is_short_and_goes_on(server, send):
    round = Round(server, enforcement="strict").plan(A=3, B=3, C=0)
    round.put("A", records("A", 2))
    page = send(round, server.admin, "GET", f"{ROUND}/settle").text
    assert re.findall("Short by 1|No upload|button disabled", page) == [
        "Short by 1",
        "No upload",
        "button disabled",
    ]
    status, said = alert(send(round, server.admin, "POST", f"{ROUND}/settle"))
    assert (status, "'A', 'B'" in said) == (409, True)
    assert "need not upload" in send(round, round.tokens["C"], "GET", OWN).text
