import secrets
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.service.rounds import Round, call, on_disk, records


def test_a_round_moves_one_way(serve, database):
    server = serve(*database)
    round = Round(server, "ABCD", enforcement="strict", barred=[["a", "C"]])
    link = round(None, "POST", "/members", 201, json={"name": "E"}).json()
    round("A", "PUT", "/report", json={"levels": [4, 9, 60, 60]})
    round(None, "POST", "/members", 409, json={"name": "F"})
    assert round(None, "POST", "/plan", 409).json()["waiting"] == ["B", "C", "D", "E"]
    for member in (round.ids["D"], link["id"], link["id"]):
        round(None, "DELETE", f"/members/{member}", 204)
    round("D", "GET", expect=401)
    round.join(link["link"], 401)
    round.put("A", records("A", 9), 409)

    planned = round.plan(B=30, C=20)(None, "GET").json()
    assert (planned["state"], planned["quota"]) == ("collecting", {"A": 5, "B": 30, "C": 20})
    round("A", "PUT", "/report", 409, json={"levels": [400, 900]})
    round(None, "DELETE", f"/members/{round.ids['C']}", 409)
    assert round(None, "POST", "/plan").json() == planned

    round.put("A", records("A", 9))
    round.put("C", records("C", 20))
    upload = round.put("B", records("B", 28) + b",B,1,x\n")["upload"]
    assert (upload["usable"], upload["short"], upload["rejected"]) == (
        28,
        2,
        [{"row": 30, "reason": "the key is empty"}],
    )
    assert round(None, "POST", "/settle", 409).json()["short"] == ["B"]
    round.put("B", b"other,columns\n1,2\n", 422)
    assert round("B", "GET").json()["upload"] == upload
    round.put("B", records("B", 31))
    stored = on_disk(server.folder)
    assert (b"B,30" in stored, b"secret note" in stored, b"private-" in stored) == (True, False, False)

    assert round.settle() == {"A": 5, "B": 25, "C": 20}
    assert not list(server.folder.glob("rounds/*/uploads"))
    round.put("A", records("A", 9), 409)
    round(None, "POST", f"/members/{round.ids['A']}/invitation", 409)
    assert round(None, "POST", "/settle", 202).json()["state"] == "settled"
    received = round("A", "GET", "/files/received.csv").content
    assert received.count(b",B\n") == 5
    assert (
        round("A", "GET", "/files/received.csv", 206, headers={"Range": "bytes=9-"}).content == received[9:]
    )
    for name in ("..%2f..%2fsummary.json", "%2e%2e", "summary.json"):
        round("A", "GET", f"/files/{name}", 404)

    for _ in "12":
        round(None, "DELETE", expect=204)
    round("A", "GET", expect=401)
    assert not list(server.folder.glob("rounds/*"))
    assert round.actions()[-1] == "deleted the round"


def test_two_processes_share_a_round_and_settle_it_once(serve, database):
    first, second = serve(*database), serve(*database)
    round = Round(first).plan(A=50, B=40, C=30)
    data = records("A", 50)
    upload = round.announce("A", data)["upload"]
    call(second, "PATCH", f"/{round.id}/uploads/{upload}?offset=0", round.tokens["A"], 200, content=data)
    round.put("B", records("B", 40))

    def everywhere(path, token):
        with ThreadPoolExecutor(6) as threads:
            asked = threads.map(
                lambda s: call(s, "POST", f"/{round.id}{path}", token or s.admin), [first, second] * 3
            )
            return {answer.status_code for answer in asked}

    assert everywhere(f"/uploads/{upload}/finish", round.tokens["A"]) == {200}
    assert everywhere("/settle", None) == {202}
    assert round.settled() == {"A": 40, "B": 40, "C": 0}
    assert [action for action in round.actions() if "settled" in action] == [
        "asked for the round to be settled",
        "settled the round and deleted the uploads",
    ]


def test_opening_twice_with_one_key_opens_one_round(server):
    request = {
        "json": {"terms": {"members": ["A", "B"]}},
        "headers": {"Idempotency-Key": secrets.token_hex(16)},
    }
    assert len({call(server, "POST", "", server.admin, 201, **request).text for _ in "12"}) == 1
    assert len(call(server, "GET", "", server.admin).json()["rounds"]) == 1


def test_without_a_columns_rule_uploads_are_matched_by_name_as_in_a_local_round(server, fairex, tmp_path):
    files = {"A": 'x,y\n1,"a,b"\n=2,\n', "B": 'Y;X\n"say ""hi""";3\n;=4\n', "C": "x,y\n5,c\n6,d\n"}
    round = Round(server, records={}).plan(A=2, B=2, C=2)
    for name, text in files.items():
        round.put(name, text.encode())
        (tmp_path / f"{name}.csv").write_text(text)
    assert "same columns" in round.put("C", b"x,y,z\n1,2,3\n", 422)["detail"]
    round.settle()
    fairex(
        "exchange",
        "A.csv",
        "B.csv",
        "C.csv",
        "--seed",
        "a seed that is long enough",
        "--out",
        "out",
        cwd=tmp_path,
    )
    for name in files:
        assert (
            round(name, "GET", "/files/received.csv").content
            == (tmp_path / f"out/members/{name}/received.csv").read_bytes()
        )


@pytest.mark.parametrize(
    ("terms", "said"),
    [
        ({"members": ["A"]}, "from 2 to 2,000 members"),
        ({"members": ["A", "A "]}, "two members are named"),
        ({"members": ["A", "B\0"]}, "control character"),
        ({"members": ["A", "B"], "barred": [["A", "Z"]]}, "'Z' is not a member"),
        ({"members": ["A", "B"], "records": {"schema": "schema.json"}}, "schema"),
        (
            {
                "members": ["A", "B"],
                "records": {"schema": {"fields": [{"name": "a", "constraints": {"pattern": "("}}]}},
            },
            "pattern",
        ),
    ],
)
def test_terms_that_cannot_be_kept_are_refused_at_the_start(terms, said):
    from fairex.consortium.settings import validated
    from fairex.consortium.terms import Terms
    from fairex.service.membership import checked_terms

    with pytest.raises(ValueError, match=said):
        checked_terms(validated(Terms, terms))
