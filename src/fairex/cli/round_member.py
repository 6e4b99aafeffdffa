"""A member's `fairex round` commands."""

import shlex
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fairex.cli import options
from fairex.cli.options import AsJson
from fairex.cli.output import say, show_json, warn
from fairex.cli.progress import progress_bar
from fairex.cli.round_options import RoundId, Url, connect, connection, membership
from fairex.cli.round_status import moment, show_terms
from fairex.cli.validate import show_stock
from fairex.errors import InputError

if TYPE_CHECKING:
    from fairex.exchange.verify import Verification
    from fairex.service.client.answers import Status
    from fairex.service.client.submit import Prepared

_IF_SHORT = {
    "strict": "The round cannot be settled until you submit enough.",
    "threshold": "Unless you submit enough before the round is settled, you give and receive nothing.",
}


def join(
    link: Annotated[str, typer.Argument(metavar="LINK", help="Your invitation.", show_default=False)],
    url: Annotated[
        str | None, typer.Option("--url", metavar="URL", help="The service's address, if not the link's.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Trade an invitation for your token, and see the terms. A link works once."""
    from fairex.service.client import member
    from fairex.service.client.connection import split_link

    linked, invitation = split_link(link)
    with connection(url or linked, None) as service:
        joined, pin = member.join(service, invitation)
    if as_json:
        show_json(joined.to_dict() | {"url": service.url})
        return
    say(f"You have joined {joined.terms.name or 'the round'} ({joined.round}) as {joined.name}.")
    show_terms(joined.terms, joined.name)
    say(f"Signer, which `fetch` will insist on: {pin.signer}")
    say(f"\nKeep your token secret. It is shown only now, and works until {moment(joined.expires)}.\n")
    say(f"  export FAIREX_URL={shlex.quote(service.url)}")
    say(f"  export FAIREX_TOKEN={shlex.quote(joined.token)}")
    say(f"\nNext: fairex round status {joined.round}")


def report(
    round_id: RoundId,
    file: Annotated[Path, typer.Argument(metavar="REPORT", help="Your report, from `fairex levels`.")],
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Send your report. You can replace it until the round is planned."""
    with membership(url, round_id) as member:
        status = member.report(file)
    if as_json:
        show_json(status.to_dict())
    else:
        say(
            f"Sent {file}. Once the round is planned, see your quota with: fairex round status {status.round}"
        )


def submit(
    round_id: RoundId,
    data: Annotated[Path, typer.Argument(metavar="DATA", help="Your file of records.")],
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    separator: options.Separator = None,
    header_row: options.HeaderRow = None,
    dates: options.Dates = None,
    decimal: options.DecimalMark = None,
    rename: options.Rename = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Check your records at home, and send their shared columns. Exits with 1 if they fall short."""
    from fairex.consortium.load import DataFile
    from fairex.service.client.submit import preparing, send

    reading = options.reading_from(sheet, encoding, separator, header_row, dates, decimal, rename)
    with membership(url, round_id) as member, ExitStack() as stack:
        rules = member.collecting().records
        with progress_bar() as progress:
            prepared = stack.enter_context(
                preparing(member, DataFile(data, reading), rules, progress, every_row=as_json)
            )
        if not as_json:
            show_stock(data, prepared.stock, prepared.rejected)
        with progress_bar() as progress:
            status = send(member, prepared, progress)
    _conclude(status, prepared, as_json)


def fetch(
    round_id: RoundId,
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="A new folder.", show_default=False)],
    signer: Annotated[
        str | None,
        typer.Option(metavar="FINGERPRINT", help="The key to insist on. Default: as when you joined."),
    ] = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Download your folder and verify its receipt. Exits with 1, and keeps nothing, if that fails."""
    from fairex.service.client import fetch as fetching

    with membership(url, round_id) as member, progress_bar() as progress:
        found = fetching.fetch(member, out, signer, progress)
    if as_json:
        show_json(found.to_dict())
    else:
        _show_fetched(found, out)
    raise typer.Exit(0 if found.ok else 1)


def token(
    round_id: RoundId,
    revoke: Annotated[bool, typer.Option("--revoke", help="End the token in use instead.")] = False,
    others: Annotated[
        bool, typer.Option("--others", help="With --revoke: end all of yours but this.")
    ] = False,
    name: Annotated[
        str | None,
        typer.Option(
            "--member", metavar="NAME", help="With --revoke, as coordinator: end all of its tokens."
        ),
    ] = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Get a further token, or revoke tokens. A further one is for another machine or a browser."""
    from fairex.service.client.coordinator import Coordinator
    from fairex.service.client.member import Membership

    if (others or name is not None) and (not revoke or (others and name is not None)):
        raise InputError("--others and --member say which tokens to revoke. Give one of them, with --revoke.")
    with connect(url, coordinator=name is not None) as service:
        if name is not None:
            Coordinator(service, round_id).revoke(name)
            shown, text = {"format": 1, "revoked": "member"}, f"Revoked every token of {name}."
        elif revoke:
            Membership(service, round_id, warn).revoke(others=others)
            shown = {"format": 1, "revoked": "others" if others else "this"}
            text = "Revoked all your other tokens." if others else "Revoked this token."
        else:
            made = Membership(service, round_id, warn).further_token()
            shown, text = (
                made.to_dict(),
                f"A further token, which is shown only now: {made.token}",
            )
    if as_json:
        show_json(shown)
    else:
        say(text)


def _conclude(status: "Status", prepared: "Prepared", as_json: bool) -> None:
    stock, quota = prepared.stock, status.quota if isinstance(status.quota, int) else 0
    usable = status.upload.usable if status.upload else 0
    if as_json:
        rejected = [{"row": row, "reason": reason} for row, reason in prepared.rejected]
        home = {"rows": stock.rows, "usable": usable, "rejected": rejected, "notes": stock.notes}
        show_json(status.to_dict() | home)
    else:
        say(f"\nSent. {usable:,} records count against your quota of {quota:,}.")
    if usable != stock.usable:
        warn(
            f"{stock.usable:,} records counted here, and {usable:,} at the service. Ask which release it runs."
        )
    if usable < quota and status.terms.enforcement in _IF_SHORT:
        warn(f"You are {quota - usable:,} short of your quota. {_IF_SHORT[status.terms.enforcement]}")
        raise typer.Exit(1)


def _show_fetched(found: "Verification", out: Path) -> None:
    folder = found.folders[0]
    if found.ok:
        say(
            f"Wrote {out}. Records received: {folder.received:,}. Partners that gave them: {folder.partners:,}."
        )
        say("Verified: the files are as signed, and each partner gave as many records as it received.")
        say(f"Signer, as you expected: {found.signer}")
        return
    say(f"FAILED, so {out} was not written. Try once more, then tell the coordinator:")
    for failure in folder.failures:
        say(f"  {failure}")
