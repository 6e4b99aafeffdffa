"""What a browser keeps: a token for each role that it plays, and the secret that its forms repeat."""

import re
import secrets
from contextlib import suppress
from ipaddress import ip_address

from fastapi import Request, Response

from fairex.service.access import TOKEN_LIFE, Caller
from fairex.service.refusals import Refusal

COORDINATOR = "coordinator"
FORMS = "forms"
_MEMBER = "member-"
_SECRET = re.compile(r"[\w-]{43}", re.ASCII)


def member_of(round_id: str) -> str:
    return _MEMBER + round_id


def read(request: Request, role: str) -> str | None:
    return request.cookies.get(_prefix(request) + role)


def keep(request: Request, response: Response, role: str, value: str) -> None:
    # A round takes weeks, so a member stays signed in. The coordinator's sign-in ends with the browser.
    _set(request, response, role, value, None if role == COORDINATOR else TOKEN_LIFE)


def forget(request: Request, response: Response, role: str) -> None:
    _set(request, response, role, "", 0)


def roles(request: Request) -> list[str]:
    """Every role for which this browser holds a token."""
    ours = re.compile(rf"{_prefix(request)}({COORDINATOR}|{_MEMBER}[\w-]+)", re.ASCII)
    return [found[1] for name in request.cookies if (found := ours.fullmatch(name))]


def role_of(caller: Caller) -> str:
    return COORDINATOR if caller.coordinator else member_of(caller.round)


def form_secret(request: Request) -> str:
    """The browser's own secret, or a new one for it to keep."""
    held = read(request, FORMS) or ""
    return held if _SECRET.fullmatch(held) else secrets.token_urlsafe(32)


def refuse_other_sites(request: Request) -> None:
    # Origin says nothing here: under our referrer policy it is "null" on our own forms too.
    sender = request.headers.get("sec-fetch-site", "same-origin")
    if request.method == "POST" and sender not in ("same-origin", "none"):
        raise Refusal(403, "This form was sent from another site, so nothing was done.")


def refuse_forged(request: Request, repeated: str) -> None:
    if not secrets.compare_digest(form_secret(request).encode(), repeated.encode()):
        raise Refusal(
            403,
            "This form did not come from a page that this browser opened here, so nothing was done. "
            "Open the page again, with cookies allowed"
            + (", at an address that starts with https." if insecure(request) else "."),
        )


def insecure(request: Request) -> bool:
    """Plain http across a network, where a browser keeps none of our cookies."""
    return not _encrypted(request) and _secure(request)


def _encrypted(request: Request) -> bool:
    return request.url.scheme == "https" or (request.app.state.site.public_url or "").startswith("https:")


def _secure(request: Request) -> bool:
    host = request.url.hostname or ""
    loopback = host == "localhost"
    with suppress(ValueError):
        loopback = ip_address(host).is_loopback
    return _encrypted(request) or not loopback


def _prefix(request: Request) -> str:
    # A browser lets no neighbouring subdomain set a cookie named __Host-.
    return "__Host-fairex-" if _secure(request) else "fairex-"


def _set(request: Request, response: Response, role: str, value: str, seconds: int | None) -> None:
    # Lax, so that a link in an email opens the round's page. No GET changes anything.
    response.set_cookie(
        _prefix(request) + role, value, seconds, secure=_secure(request), httponly=True, samesite="lax"
    )
