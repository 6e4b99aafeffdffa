"""What a member asks of the service, and what it holds the service to."""

import json
from collections.abc import Callable
from pathlib import Path

from fairex.consortium.reports import member_from_report
from fairex.consortium.settings import parse_json
from fairex.consortium.terms import Terms
from fairex.errors import FairexError, InputError, quoted, within
from fairex.game.members import needs_of
from fairex.game.names import plain
from fairex.service.client.answers import Joined, Status, Token, read
from fairex.service.client.connection import Connection, segment
from fairex.service.client.memory import Pin, joining, pin_path, recall
from fairex.tables.text import read_text

_CLOSED = {
    "reporting": "the round has no quotas yet. Submit once the coordinator has planned it.",
    "settling": "the round is being settled, and takes no more records. Wait, then use `fairex round fetch`.",
    "settled": "the round is settled, and takes no more records. Use `fairex round fetch`.",
}


class ChangedError(FairexError):
    """The service shows other terms than it did, in a way that no coordinator can bring about."""


def join(service: Connection, invitation: str) -> tuple[Joined, Pin]:
    """Trade the invitation for a token, and remember the terms. The signer stays the first one announced."""
    with joining(invitation) as key:
        joined = read(Joined, service, service.make("/join", {"invitation": invitation}, key))
        signer = (recall(service.url, joined.round) or joined).signer
        pin = Pin(url=service.url, round=joined.round, signer=signer, terms=joined.terms, planned=False)
        pin.keep()
    return joined, pin


class Membership:
    """One round, with a member's token. `tell` hears what the member should know of its pin."""

    def __init__(self, service: Connection, round_id: str, tell: Callable[[str], None]) -> None:
        self.service, self.round, self._tell = service, segment(round_id, "a round"), tell

    def status(self) -> Status:
        return read(Status, self.service, self.service.call("GET", f"/{self.round}"))

    def checked(self, status: Status) -> Pin:
        """Hold a member's status to what was shown before, and remember it."""
        if status.name is None:
            raise InputError("this is the coordinator's token. Set FAIREX_TOKEN to a member's.")
        before = recall(self.service.url, self.round)
        if before is None:
            self._tell(
                "This machine did not join the round, so from now on it trusts the signer that the service "
                f"announces today: {status.signer}. Compare that with the one you were shown when you joined."
            )
        else:
            self._compare(before, status)
        pin = Pin(
            url=self.service.url,
            round=self.round,
            signer=before.signer if before else status.signer,
            terms=status.terms,
            planned=status.state != "reporting" or bool(before and before.planned),
        )
        if pin != before:
            pin.keep()
        return pin

    def report(self, file: Path) -> Status:
        """Send a report that has passed the service's own checks here, where a message may quote a level."""
        text, status = read_text(file), self.status()
        self.checked(status)
        with within(file):
            report = parse_json(text)
            needs_of(member_from_report(report), len(status.partners), whole=True)
        if plain(str(report.get("member") or status.name)).casefold() != str(status.name).casefold():
            raise InputError(
                f"{file}: this is the report of {quoted(report['member'])}, and you are {quoted(status.name)}. "
                "Make your own with `fairex levels --member NAME`."
            )
        # A decimal goes as text, which no JSON reader rounds. Infinity, which JSON lacks, means no capacity.
        body = json.loads(json.dumps(report, default=str), parse_constant=lambda _: None)
        answer = self.service.call("PUT", f"/{self.round}/report", json=body)
        return read(Status, self.service, answer)

    def collecting(self) -> Terms:
        """The terms, if the round takes records. Asking first saves reading a large file in vain."""
        status = self.status()
        terms = self.checked(status).terms
        if status.state in _CLOSED:
            raise InputError(_CLOSED[status.state])
        return terms

    def further_token(self) -> Token:
        return read(Token, self.service, self.service.make(f"/{self.round}/tokens"))

    def revoke(self, *, others: bool) -> None:
        self.service.call("DELETE", f"/{self.round}/tokens", params={"others": others})

    def _compare(self, before: Pin, status: Status) -> None:
        if not before.allows(status.terms):
            raise ChangedError(
                f"{self.service.url}: the terms are not those that you were shown, which no coordinator can "
                "bring about. Ask whoever runs the service. To accept the new terms, delete "
                f"{pin_path(self.service.url, self.round)}."
            )
        if status.signer != before.signer:
            self._tell(
                f"The service announced the signer {before.signer} before, and now {status.signer}. "
                "Ask the coordinator why: `fetch` accepts the new one only as --signer."
            )
        was, now = set(before.terms.members), set(status.terms.members)
        for change, names in (("added", now - was), ("dropped", was - now)):
            if names:
                self._tell(f"The coordinator has {change} {', '.join(map(quoted, sorted(names)))}.")
