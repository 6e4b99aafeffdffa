import secrets
import sqlite3
from contextlib import closing

import httpx

from tests.service.rounds import Round, call, on_disk

ROUND, MEMBER = "/{round}", "/{round}/members/{member}"
#                                          no token, another round's, a member's, the coordinator's
EXPECTED = {
    ("GET", ""): (401, 403, 403, 200),
    ("POST", ""): (401, 403, 403, 422),
    ("POST", "/join"): (422, 422, 422, 422),
    ("GET", ROUND): (401, 404, 200, 200),
    ("GET", f"{ROUND}/audit"): (401, 404, 403, 200),
    ("POST", f"{ROUND}/plan"): (401, 404, 403, 409),
    ("POST", f"{ROUND}/settle"): (401, 404, 403, 409),
    ("POST", f"{ROUND}/members"): (401, 404, 403, 422),
    ("POST", f"{MEMBER}/invitation"): (401, 404, 403, 201),
    ("DELETE", f"{MEMBER}/tokens"): (401, 404, 403, 204),
    ("DELETE", MEMBER): (401, 404, 403, 204),
    ("PUT", f"{ROUND}/report"): (401, 404, 422, 403),
    ("PUT", f"{ROUND}/records"): (401, 404, 409, 403),
    ("POST", f"{ROUND}/uploads"): (401, 404, 422, 403),
    ("PATCH", f"{ROUND}/uploads/{{upload}}"): (401, 404, 422, 403),
    ("POST", f"{ROUND}/uploads/{{upload}}/finish"): (401, 404, 409, 403),
    ("GET", f"{ROUND}/files"): (401, 404, 409, 403),
    ("GET", f"{ROUND}/files/{{name}}"): (401, 404, 409, 403),
    ("POST", f"{ROUND}/tokens"): (401, 404, 201, 403),
    ("DELETE", f"{ROUND}/tokens"): (401, 404, 204, 403),
    ("DELETE", ROUND): (401, 404, 401, 204),  # the member has just revoked its token
}


def test_every_route_answers_each_role_as_the_table_says(server):
    described = httpx.get(f"{server.url}/openapi.json", trust_env=False).json()["paths"]
    routes = {(method.upper(), path) for path, methods in described.items() for method in methods}
    assert routes == {(method, f"/api/v1/rounds{path}") for method, path in EXPECTED} | {("GET", "/healthz")}
    round, other = Round(server), Round(server)
    tokens = None, other.tokens["A"], round.tokens["A"], server.admin
    for (method, path), statuses in EXPECTED.items():
        address = path.format(round=round.id, member=round.ids["C"], upload="0" * 16, name="received.csv")
        answers = [call(server, method, address, token) for token in tokens]
        assert tuple(answer.status_code for answer in answers) == statuses, (method, path)
        assert {a.headers["content-type"] for a in answers if a.is_error} == {"application/problem+json"}


def test_anothers_id_gets_the_answer_of_one_that_does_not_exist(server):
    round, other = Round(server), Round(server)
    answers = [
        call(server, "GET", f"/{id}", round.tokens["A"], 404).text for id in (other.id, "0" * 16, "..%2f")
    ]
    answers += [round(None, "DELETE", f"/members/{id}", 404).text for id in (other.ids["A"], "0" * 16, "%00")]
    assert len(set(answers)) == 1


def test_an_invitation_works_once_and_a_new_one_voids_the_old_token(server):
    round = Round(server).plan(A=1, B=1, C=1)
    round.join(round.links["A"], 401)
    round.put("A", b"id,site,value\n1,old-upload,1\n")
    key = {"Idempotency-Key": secrets.token_hex(16)}
    first, again = (
        round(None, "POST", f"/members/{round.ids['A']}/invitation", 201, headers=key).json() for _ in "12"
    )
    assert first == again
    round("A", "GET", expect=401)
    assert b"old-upload" not in on_disk(server.folder)

    key = {"Idempotency-Key": secrets.token_hex(16)}
    joined = round.join(first["link"], headers=key).json()
    assert round.join(first["link"], headers=key).json() == joined
    round.join(first["link"], 401, headers={"Idempotency-Key": secrets.token_hex(16)})
    round.tokens["A"] = joined["token"]
    assert round("A", "GET").json()["upload"] is None


def test_revoked_and_expired_tokens_fail_and_many_wrong_ones_are_throttled(server):
    round = Round(server)
    further = round("A", "POST", "/tokens", 201).json()["token"]
    call(server, "DELETE", f"/{round.id}/tokens?others=true", further, 204)
    round("A", "GET", expect=401)
    call(server, "GET", f"/{round.id}", further, 200)
    round(None, "DELETE", f"/members/{round.ids['B']}/tokens", 204)
    round("B", "GET", expect=401)
    assert [member["revoked"] for member in round(None, "GET").json()["members"]] == [False, True, False]
    with closing(sqlite3.connect(server.folder / "fairex.sqlite")) as database, database:
        database.execute("UPDATE tokens SET expires = 1 WHERE member = ?", [round.ids["C"]])
    round("C", "GET", expect=401)

    answers = [call(server, "GET", "", "wrong") for _ in range(9)]
    assert [answer.status_code for answer in answers] == [401] * 7 + [429] * 2
    assert answers[-1].headers["Retry-After"] == "60"
    call(server, "GET", f"/{round.id}", further, 200)


def test_no_token_level_or_record_is_in_a_log_an_error_or_the_coordinators_view(server):
    round = Round(server, "AB")
    seen = [httpx.get(round.links["A"], trust_env=False).text]
    for report in (
        {"levels": [777123, 777001]},
        {"levels": [777123]},
        {"levels": [[777123]]},
        {"levels": [777123, 1e300]},
    ):
        seen.append(round("A", "PUT", "/report", 422, json=report).text)
    round("A", "PUT", "/report", json={"levels": [777123, 777999], "capacity": 5})
    round.plan(B=5)
    seen.append(round("A", "PUT", "/records", 422, content=b"Confidential,O'Hara,63\nx,y,1\n").text)
    assert "there is no column 'site'" in seen[-1]
    assert "not shown" not in seen[-1]
    seen += [round(None, "GET").text, round(None, "GET", "/audit").text, server.log()]
    tokens = [
        server.admin,
        *round.tokens.values(),
        *(link.rpartition("/")[2] for link in round.links.values()),
    ]
    assert [
        word for word in [*tokens, "777123", "777,123", "Confidential", "Hara"] if word in "".join(seen)
    ] == []
    assert [token for token in tokens if token.encode() in on_disk(server.folder)] == []
    assert "PUT /api/v1/rounds/{round}/report 422" in server.log()


def test_a_member_with_too_many_tokens_loses_a_spare_one_and_is_never_locked_out(server):
    round = Round(server)
    tokens = [round("A", "POST", "/tokens", 201).json()["token"] for _ in range(50)]
    with closing(sqlite3.connect(server.folder / "fairex.sqlite")) as database:
        assert database.execute(
            "SELECT count(*) FROM tokens WHERE member = ?", [round.ids["A"]]
        ).fetchone() == (50,)
    call(server, "GET", f"/{round.id}", tokens[-1], 200)
    round("A", "GET")
