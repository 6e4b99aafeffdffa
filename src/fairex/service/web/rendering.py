"""Templates to responses, in the look of the reports."""

import secrets
from datetime import UTC, datetime
from functools import cache
from http import HTTPStatus
from typing import Any
from urllib.parse import urlsplit

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import ChoiceLoader, Environment, PackageLoader

from fairex.errors import FairexError
from fairex.pages.rendering import environment, figure
from fairex.service.access import Caller
from fairex.service.refusals import Refusal
from fairex.service.schemas import MemberProgress
from fairex.service.web import cookies
from fairex.service.web.forms import Form

_ENFORCEMENTS = {
    "threshold": "A member that brings less than its quota gives and gets nothing, and the others swap.",
    "strict": "If any member brings less than its quota, nobody swaps until it has brought enough.",
    "open": "Every member swaps what it brought, whether that is less than its quota or more.",
}
_TITLES = {
    401: "You are not signed in",
    403: "That is not allowed",
    404: "There is no such page",
    409: "That cannot be done now",
    413: "That is too large",
    422: "That cannot be used",
    429: "Wait a minute",
}


def page(
    request: Request,
    template: str,
    *,
    typed: Form | None = None,
    error: FairexError | None = None,
    **values: Any,
) -> Response:
    """With `error`, the page shows it beside its form, which holds what was `typed`."""
    status = 200 if error is None else error.status if isinstance(error, Refusal) else 422
    secret = cookies.form_secret(request)
    text = (
        _templates()
        .get_template(template)
        .render(
            values,
            base=base(request),
            here=request.scope["path"].removeprefix(request.scope.get("root_path", "")),
            insecure=cookies.insecure(request),
            csrf=secret,
            typed=typed or Form(),
            error=_sentence(str(error or "")),
        )
    )
    response = HTMLResponse(text.encode(errors="backslashreplace"), status)
    # A new secret would spoil the forms in other tabs, and another site's POST comes with no cookie.
    if request.method == "GET" and 'name="csrf"' in text:
        cookies.keep(request, response, cookies.FORMS, secret)
    return response


def key_page(request: Request, member: Caller, token: str) -> Response:
    signer = request.app.state.site.signer
    return page(request, "key.html", member=member, token=token, signer=signer, address=address(request))


def problem_page(request: Request, status: int, message: str) -> Response:
    title = _TITLES.get(status) or HTTPStatus(status).phrase.capitalize()
    if status == 404:
        message = "Check the address. If it was a round's, that round may have been deleted."
    response = page(request, "problem.html", error=Refusal(status, message), status=status, title=title)
    # A dead token that came with every visit would count as guessing.
    if role := getattr(request.state, "dead_role", None):
        cookies.forget(request, response, role)
    return response


def redirect(request: Request, path: str) -> Response:
    return RedirectResponse(base(request) + path, 303)


def address(request: Request) -> str:
    """Where the command line reaches this service."""
    return str(request.app.state.site.public_url or request.base_url).rstrip("/")


def base(request: Request) -> str:
    """The path under which a proxy serves us, if any."""
    public = urlsplit(request.app.state.site.public_url or "").path
    return str(public or request.scope.get("root_path", "")).rstrip("/")


def _sentence(message: str) -> str:
    return message[:1].upper() + message[1:]


def _short(members: list[MemberProgress]) -> list[MemberProgress]:
    return [member for member in members if (member.usable or 0) < (member.quota or 0)]


def _moment(seconds: int) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%d %H:%M UTC")


def _size(count: int) -> str:
    """
    >>> _size(912), _size(1_234_567), _size(4096 * 10**6)
    ('912 bytes', '1.23 MB', '4.1 GB')
    """
    power = min((len(str(count)) - 1) // 3, 3)
    return f"{figure(count / 1000**power)} {('bytes', 'kB', 'MB', 'GB')[power]}"


@cache
def _templates() -> Environment:
    loader = ChoiceLoader([PackageLoader("fairex.service.web"), PackageLoader("fairex.pages")])
    templates = environment().overlay(loader=loader)
    # An overlay shares these with the reports until it is given its own.
    templates.filters = {**templates.filters, "moment": _moment, "size": _size, "short": _short, "zip": zip}
    templates.globals = {**templates.globals, "once": secrets.token_urlsafe, "enforcements": _ENFORCEMENTS}
    return templates
