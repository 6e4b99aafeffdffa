"""`fairex round status`, and how a round and its terms are shown."""

import time
from typing import TYPE_CHECKING, Annotated

import typer

from fairex.cli.options import AsJson
from fairex.cli.output import say, show_json, show_table
from fairex.cli.round_options import Url, connect, membership

if TYPE_CHECKING:
    from fairex.consortium.terms import Terms
    from fairex.service.client.answers import Rounds, Seat, Status

_ENFORCEMENT = {
    "strict": "nothing is swapped until every member has brought its quota",
    "threshold": "a member that brings less than its quota gives and receives nothing",
    "open": "quotas are advice, and whatever a member brings is swapped",
}


def status(
    round_id: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="The round. Without it: the coordinator's rounds.")
    ] = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Show where a round stands, and what to do next."""
    from fairex.service.client.coordinator import list_rounds

    if round_id is None:
        with connect(url, coordinator=True) as service:
            _show_rounds(list_rounds(service), as_json)
        return
    with membership(url, round_id, coordinator=True) as member:
        found = member.status()
        if found.name is not None:
            member.checked(found)
    show_status(found, as_json)


def show_status(found: "Status", as_json: bool) -> None:
    if as_json:
        show_json(found.to_dict())
        return
    say(f"{found.terms.name or 'The round'} ({found.round}) is {found.state}.")
    if found.members is None:
        _show_own(found)
    else:
        _show_seats(found, found.members)
    say(f"Signer: {found.signer}")


def show_terms(terms: "Terms", name: str) -> None:
    rules = terms.records
    say(f"Your partners: {', '.join(terms.partners_of(name)) or 'none'}")
    say(f"Enforcement: {terms.enforcement} ({_ENFORCEMENT[terms.enforcement]})")
    every = "every column of your file but the key" if rules.key else "every column of your file"
    say(f"Shared columns: {', '.join(rules.columns) or every}")
    for label, values in (
        ("Key", rules.key),
        ("Required", rules.required),
        ("Read as empty", rules.missing),
        ("Types", [f"{column} ({kind})" for column, kind in rules.types.items()]),
        ("Equal rows", [rules.repeats] if rules.repeats else []),
        ("Header row", [] if rules.header else ["none"]),
        ("Schema", ["--json shows its constraints"] if rules.table_schema else []),
    ):
        if values:
            say(f"{label}: {', '.join(values)}")


def moment(seconds: int) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S UTC", time.gmtime(seconds))


def _show_rounds(found: "Rounds", as_json: bool) -> None:
    if as_json:
        show_json(found.to_dict())
    else:
        show_table(["Round", "Name", "State"], [(each.round, each.name, each.state) for each in found.rounds])


def _show_own(found: "Status") -> None:
    say(f"You are {found.name}.")
    show_terms(found.terms, str(found.name))
    if isinstance(found.quota, int):
        say(f"Your quota: {found.quota:,} records")
    if found.upload:
        say(f"Your upload: {found.upload.usable:,} records count")
    if found.state == "reporting" and found.reported:
        say("Your report is in. Next, the coordinator plans the round.")
    elif found.state == "reporting":
        say(f"Next: fairex round report {found.round} report.json")
    elif found.state == "collecting":
        say(f"{'To replace it' if found.upload else 'Next'}: fairex round submit {found.round} DATA")
    elif found.state == "settled":
        say(f"Next: fairex round fetch {found.round} --out DIR")


def _show_seats(found: "Status", seats: "list[Seat]") -> None:
    say()
    word = {True: "yes", False: "no"}
    show_table(
        ["Member", "Joined", "Reported", "Quota", "Usable", "Received"],
        [
            (seat.name, word[seat.joined], word[seat.reported], seat.quota, seat.usable, seat.received)
            for seat in seats
        ],
    )
    say()
    if found.error:
        say(f"The last try to settle failed: {found.error}")
    if found.state == "reporting":
        say(f"When all have reported: fairex round plan {found.round}")
    elif found.state == "collecting":
        say(f"When all have uploaded: fairex round settle {found.round}")
    elif found.state == "settled":
        say("Each member can now fetch its folder.")
