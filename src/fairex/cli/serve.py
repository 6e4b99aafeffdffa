"""`fairex serve`."""

import os
import socket
import sys
from pathlib import Path
from typing import Annotated

import typer

from fairex.cli.output import say, warn
from fairex.errors import InputError, need

_PACKAGES = ("fastapi", "sqlalchemy", "alembic", "filelock", "python_multipart")


def serve(
    data: Annotated[Path, typer.Option(metavar="DIR", help="The service's folder: files, keys and SQLite.")],
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Where to listen.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any free port.")] = 8000,
    database: Annotated[
        str | None,
        typer.Option(metavar="URL", envvar="FAIREX_DATABASE", help="PostgreSQL, in place of SQLite."),
    ] = None,
    public_url: Annotated[
        str | None, typer.Option(metavar="URL", help="The address that members use, for invitation links.")
    ] = None,
    max_upload_mb: Annotated[int, typer.Option(metavar="N", min=1, help="The largest upload.")] = 4096,
) -> None:
    """Serve rounds between institutions. The coordinator's token is FAIREX_ADMIN_TOKEN, or is made at first start."""
    uvicorn = need("uvicorn", "service")
    for package in _PACKAGES:
        need(package, "service")
    import logging

    from fairex.service.access import UNGUESSABLE
    from fairex.service.app import create_app
    from fairex.service.site import open_site

    if public_url and not public_url.startswith(("https://", "http://")):
        raise InputError("--public-url is not an address. Give one like https://exchange.example.org")
    token = os.environ.get("FAIREX_ADMIN_TOKEN", "").strip()
    with _listening(host, port) as listener:
        site, made = open_site(data, database, token, max_upload_mb * 10**6, public_url)
        app = create_app(site)
        address, port = listener.getsockname()[:2]
        if made:
            say(f"The coordinator's token, shown only this once: {made}")
        say(f"Serving at http://{f'[{address}]' if ':' in address else address}:{port}")
        say(f"Receipts are signed by {site.signer}")
        if token and len(token) < UNGUESSABLE:
            warn(f"FAIREX_ADMIN_TOKEN is short. Use {UNGUESSABLE} or more random characters.")
        if not address.startswith(("127.", "::1")):
            warn("Other machines can reach this address, and it has no TLS. Put a TLS proxy in front of it.")
        sys.stdout.flush()
        logging.basicConfig(format="%(asctime)s %(message)s")
        logging.getLogger("fairex").setLevel(logging.INFO)
        options = {"access_log": False, "log_config": None, "server_header": False, "ws": "none"}
        config = uvicorn.Config(app, timeout_graceful_shutdown=10, timeout_keep_alive=75, **options)
        uvicorn.Server(config).run([listener])


def _listening(host: str, port: int) -> socket.socket:
    """Bound before anything is made, so that a busy port cannot swallow the token that is shown once."""
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise InputError(
            f"cannot listen on {host}:{port} ({error.strerror}). Give another --host or --port."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
