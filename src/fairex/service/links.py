"""Addresses that the service hands out, and the address that a request came from."""

from starlette.requests import Request


def invitation_link(request: Request, secret: str) -> str:
    base = request.app.state.site.public_url or str(request.base_url)
    return f"{base.rstrip('/')}/join/{secret}"


def client_of(request: Request) -> str:
    return request.client.host if request.client else ""
