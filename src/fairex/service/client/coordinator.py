"""What the coordinator asks of the service."""

import time
from collections.abc import Sequence

from fairex.consortium.terms import Terms
from fairex.errors import FairexError, InputError
from fairex.game.names import Names
from fairex.service.client.answers import Audit, Invitation, Opened, Rounds, Status, read
from fairex.service.client.connection import Connection, segment

_LONGEST_PAUSE = 2.0


def open_round(service: Connection, terms: Terms, seed: str | None) -> Opened:
    body = {"terms": terms.model_dump(mode="json", by_alias=True), "seed": seed}
    return read(Opened, service, service.make("", body))


def list_rounds(service: Connection) -> Rounds:
    return read(Rounds, service, service.call("GET", ""))


class Coordinator:
    """One round, with the coordinator's token."""

    def __init__(self, service: Connection, round_id: str) -> None:
        self._service, self._path = service, f"/{segment(round_id, 'a round')}"

    def status(self) -> Status:
        return read(Status, self._service, self._service.call("GET", self._path))

    def add(self, name: str, partners: Sequence[str] | None) -> Invitation:
        added = self._service.make(f"{self._path}/members", {"name": name, "partners": partners})
        return read(Invitation, self._service, added)

    def drop(self, name: str) -> None:
        self._service.call("DELETE", self._member(name))

    def invite(self, name: str) -> Invitation:
        return read(Invitation, self._service, self._service.make(f"{self._member(name)}/invitation"))

    def revoke(self, name: str) -> None:
        self._service.call("DELETE", f"{self._member(name)}/tokens")

    def plan(self) -> Status:
        planned = self._service.call("POST", f"{self._path}/plan", timeout=(10, 3600, 60, 60))
        return read(Status, self._service, planned)

    def settle(self, *, wait: bool = True) -> Status:
        """Raises `ShortError` when a member of a strict round is short."""
        status = read(Status, self._service, self._service.call("POST", f"{self._path}/settle"))
        pause = 0.1
        while wait and status.state == "settling":
            time.sleep(pause)
            status, pause = self.status(), min(1.5 * pause, _LONGEST_PAUSE)
        if status.state == "collecting":
            raise FairexError(
                f"the round was not settled, and goes on collecting. {status.error or ''}".strip()
            )
        return status

    def audit(self) -> Audit:
        return read(Audit, self._service, self._service.call("GET", f"{self._path}/audit"))

    def delete(self) -> None:
        self._service.call("DELETE", self._path)

    def _member(self, name: str) -> str:
        seats = self.status().members
        if seats is None:
            raise InputError(
                "this is a member's token, and only the coordinator may do this. Use that token."
            )
        seat = seats[Names([seat.name for seat in seats]).match(name)]
        return f"{self._path}/members/{segment(seat.id, 'a member')}"
