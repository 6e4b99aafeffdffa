"""What the `fairex round` commands share: where the service is, and who is asking."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from fairex.cli.output import complain, warn
from fairex.errors import InputError

if TYPE_CHECKING:
    from fairex.service.client.connection import Connection
    from fairex.service.client.member import Membership

RoundId = Annotated[str, typer.Argument(metavar="ID", help="The round.", show_default=False)]
Url = Annotated[
    str | None, typer.Option("--url", metavar="URL", help="The service's address. Default: FAIREX_URL.")
]


def connect(url: str | None, *, coordinator: bool = False) -> "Connection":
    """No flag takes the token, because other users of a machine can read a command's arguments."""
    names = ["FAIREX_TOKEN", "FAIREX_ADMIN_TOKEN"] if coordinator else ["FAIREX_TOKEN"]
    token = next(filter(None, (os.environ.get(name, "").strip() for name in names)), None)
    url = os.environ.get("FAIREX_URL") if url is None else url
    if not url:
        raise InputError("the service's address is not known. Set FAIREX_URL, or give --url.")
    if not token:
        source = "`fairex serve` showed at its first start" if coordinator else "`fairex round join` showed"
        raise InputError(f"there is no token. Set FAIREX_TOKEN to yours, such as the one that {source}.")
    return connection(url, token)


@contextmanager
def membership(url: str | None, round_id: str, *, coordinator: bool = False) -> Iterator["Membership"]:
    """Changed terms end the command with exit 1, as a receipt that fails does."""
    from fairex.service.client.member import ChangedError, Membership

    with connect(url, coordinator=coordinator) as service:
        try:
            yield Membership(service, round_id, warn)
        except ChangedError as error:
            complain(str(error))
            raise typer.Exit(1) from None


def connection(url: str, token: str | None) -> "Connection":
    from fairex.service.client.connection import Connection

    service = Connection(url, token)
    if service.exposed:
        warn(f"{service.url} is plain http, so anyone on the way can read your token and records. Use https.")
    return service
