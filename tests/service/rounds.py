"""A round driven through the JSON API, with made-up records."""

import hashlib

import httpx

from tests.service.conftest import wait_for

# Built once, since httpx would load every certificate for each request.
_TLS = httpx.create_ssl_context()


def records(site, count):
    rows = "".join(f"private-{site}-{row},{site},{row},secret note\n" for row in range(count))
    return f"id,site,value,note\n{rows}".encode()


def call(server, method, path, token, expect=None, **options):
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    headers |= options.pop("headers", {})
    answer = httpx.request(
        method,
        f"{server.url}/api/v1/rounds{path}",
        headers=headers,
        timeout=120,
        trust_env=False,
        verify=_TLS,
        **options,
    )
    assert answer.status_code == expect if expect else answer.status_code < 500, answer.text
    return answer


class Round:
    def __init__(self, server, names="ABC", **terms):
        self.server = server
        terms = {"members": list(names), "records": {"columns": ["site", "value"], "key": ["id"]}} | terms
        opened = call(
            server, "POST", "", server.admin, 201, json={"terms": terms, "seed": "a seed that is long enough"}
        ).json()
        self.id = opened["round"]
        self.ids = {each["name"]: each["id"] for each in opened["invitations"]}
        self.links = {each["name"]: each["link"] for each in opened["invitations"]}
        self.tokens = {name: self.join(link).json()["token"] for name, link in self.links.items()}

    def join(self, link, expect=200, **options):
        return call(
            self.server,
            "POST",
            "/join",
            None,
            expect,
            json={"invitation": link.rpartition("/")[2]},
            **options,
        )

    def __call__(self, who, method, path="", expect=200, **options):
        """`who` is a member's name, or None for the coordinator."""
        token = self.tokens[who] if who else self.server.admin
        return call(self.server, method, f"/{self.id}{path}", token, expect, **options)

    def plan(self, **offers):
        for name, offer in offers.items():
            self(name, "PUT", "/report", json={"holdings": offer, "capacity": offer})
        self(None, "POST", "/plan")
        return self

    def put(self, name, data, expect=200):
        return self(name, "PUT", "/records", expect, content=data).json()

    def announce(self, name, data, expect=200, **more):
        announced = {"size": len(data), "sha256": hashlib.sha256(data).hexdigest(), **more}
        return self(name, "POST", "/uploads", expect, json=announced).json()

    def settle(self):
        self(None, "POST", "/settle", 202)
        return self.settled()

    def settled(self):
        wait_for(lambda: self(None, "GET").json()["state"] != "settling")
        status = self(None, "GET").json()
        assert status["state"] == "settled", status["error"]
        return {member["name"]: member["received"] for member in status["members"]}

    def actions(self):
        return [event["action"] for event in self(None, "GET", "/audit").json()["events"]]


def on_disk(folder):
    return b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())
