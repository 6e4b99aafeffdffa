"""The coordinator's `fairex round` commands."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from fairex.cli.options import AsJson, ConsortiumFile, names_in
from fairex.cli.output import say, show_json, show_table, warn
from fairex.cli.progress import progress_bar
from fairex.cli.round_options import RoundId, Url, connect
from fairex.cli.round_status import moment, show_status
from fairex.errors import InputError

if TYPE_CHECKING:
    from fairex.service.client.answers import Invitation
    from fairex.service.client.coordinator import Coordinator

Name = Annotated[str, typer.Argument(metavar="NAME", help="The member.", show_default=False)]


def open_round(file: ConsortiumFile, url: Url = None, as_json: AsJson = False) -> None:
    """Open a round, and get an invitation for each member. Sends only the terms and the seed."""
    from fairex.consortium.load import load_consortium
    from fairex.service.client import coordinator

    consortium = load_consortium(file)
    with connect(url, coordinator=True) as service:
        opened = coordinator.open_round(service, consortium.terms, consortium.seed)
    if as_json:
        show_json(opened.to_dict())
    else:
        say(f"Opened the round {opened.round}.\n")
        _show_invitations(opened.invitations)
    for warning in consortium.warnings:
        warn(warning)


def plan(round_id: RoundId, url: Url = None, as_json: AsJson = False) -> None:
    """Turn the reports into quotas. This happens once, and cannot be undone."""
    with _coordinating(url, round_id) as coordinator:
        show_status(coordinator.plan(), as_json)


def settle(
    round_id: RoundId,
    no_wait: Annotated[bool, typer.Option("--no-wait", help="Return as soon as settling has begun.")] = False,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Swap the records. Exits with 1 if a member of a strict round is short."""
    with _coordinating(url, round_id) as coordinator, progress_bar() as progress:
        progress("Settling", 0)
        settled = coordinator.settle(wait=not no_wait)
    show_status(settled, as_json)


def invite(round_id: RoundId, name: Name, url: Url = None, as_json: AsJson = False) -> None:
    """Give a member a new invitation. This voids its tokens and discards its upload."""
    with _coordinating(url, round_id) as coordinator:
        _show_invitation(coordinator.invite(name), as_json)


def add(
    round_id: RoundId,
    name: Name,
    partners: Annotated[
        list[str] | None,
        typer.Option("--partners", metavar="A,B", help="Who it swaps with, if the terms list partners."),
    ] = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Add a member, before the first report."""
    with _coordinating(url, round_id) as coordinator:
        _show_invitation(coordinator.add(name, names_in(partners, "--partners") or None), as_json)


def drop(round_id: RoundId, name: Name, url: Url = None, as_json: AsJson = False) -> None:
    """Take a member out, before the round is planned."""
    with _coordinating(url, round_id) as coordinator:
        coordinator.drop(name)
        show_status(coordinator.status(), as_json)


def delete(
    round_id: RoundId,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Delete a round, with its reports, uploads and members' folders."""
    with _coordinating(url, round_id) as coordinator:
        state = coordinator.status().state
        question = f"The round is {state}, and no member can fetch its folder afterwards. Delete it?"
        if not yes and sys.stdin.isatty() and not typer.confirm(question, err=True):
            raise InputError("the round was not deleted.")
        coordinator.delete()
    if as_json:
        show_json({"format": 1, "round": round_id, "deleted": True})
    else:
        say(f"Deleted the round {round_id}.")


def audit(round_id: RoundId, url: Url = None, as_json: AsJson = False) -> None:
    """Show who did what in a round, and when."""
    with _coordinating(url, round_id) as coordinator:
        log = coordinator.audit()
    if as_json:
        show_json(log.to_dict())
    else:
        rows = [(moment(event.at), event.actor, event.action) for event in log.events]
        show_table(["When", "Who", "What"], rows)


@contextmanager
def _coordinating(url: str | None, round_id: str) -> Iterator["Coordinator"]:
    from fairex.service.client.coordinator import Coordinator

    with connect(url, coordinator=True) as service:
        yield Coordinator(service, round_id)


def _show_invitation(invitation: "Invitation", as_json: bool) -> None:
    if as_json:
        show_json(invitation.to_dict())
    else:
        _show_invitations([invitation])


def _show_invitations(invitations: "list[Invitation]") -> None:
    show_table(["Member", "Invitation"], [(each.name, each.link) for each in invitations])
    say("\nSend a link to its member alone. It works once, and is not shown again.")
