"""Who is asking for a page, told by the browser's cookies."""

from typing import Annotated

from fastapi import Depends, Request, Response

from fairex.service import access
from fairex.service.access import Caller
from fairex.service.links import client_of
from fairex.service.refusals import Refusal
from fairex.service.site import Site
from fairex.service.web import cookies
from fairex.service.web.rendering import redirect


async def _site(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


TheSite = Annotated[Site, Depends(_site)]


def identified(request: Request, site: Site, role: str) -> Caller:
    if role not in cookies.roles(request):
        raise Refusal(
            401, "Sign in with your key to see this page. If you have not joined, open your invitation."
        )
    try:
        return access.identify(site, cookies.read(request, role), client_of(request))
    except Refusal as refusal:
        if refusal.status != 401:
            raise
    request.state.dead_role = role
    raise Refusal(401, "Your sign-in has ended: it expired or was revoked, or the round was deleted.")


def _coordinator(request: Request, site: TheSite) -> Caller:
    caller = identified(request, site, cookies.COORDINATOR)
    access.require_coordinator(caller)
    return caller


def _member(request: Request, site: TheSite, round: str) -> Caller:
    caller = identified(request, site, cookies.member_of(round))
    access.require_member(caller, round)
    return caller


TheCoordinator = Annotated[Caller, Depends(_coordinator)]
AMember = Annotated[Caller, Depends(_member)]
COORDINATOR_ONLY = [Depends(_coordinator)]


def signed_in(request: Request, site: Site, caller: Caller, response: Response, once: str | None) -> Response:
    """The browser gets a token of its own, so that signing out leaves the key that was typed or shown."""
    cookies.keep(
        request, response, cookies.role_of(caller), access.new_token(site, caller, once, browser=True)
    )
    return response


def signed_out(request: Request, site: Site, caller: Caller) -> Response:
    access.revoke(site, caller)
    response = redirect(request, "/")
    cookies.forget(request, response, cookies.role_of(caller))
    return response
