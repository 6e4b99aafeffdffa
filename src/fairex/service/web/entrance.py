"""The pages that need no sign-in: the front page, signing in, and invitations."""

from importlib.resources import files

from fastapi import APIRouter, Request, Response

from fairex.service import access, views
from fairex.service.links import client_of
from fairex.service.refusals import Refusal, not_found
from fairex.service.web import cookies
from fairex.service.web.forms import Posted
from fairex.service.web.rendering import key_page, page, redirect
from fairex.service.web.visitors import TheSite, identified, signed_in

router = APIRouter()

_OWN = files("fairex.service.web") / "static"
_STATIC = {
    "style.css": (files("fairex.pages") / "templates", "text/css"),
    "site.css": (_OWN, "text/css"),
    "site.js": (_OWN, "text/javascript"),
    "icon.svg": (_OWN, "image/svg+xml"),
}


@router.get("/static/{name}")
def static(name: str) -> Response:
    if name not in _STATIC:
        raise not_found()
    folder, kind = _STATIC[name]
    return Response((folder / name).read_bytes(), media_type=kind, headers={"Cache-Control": "max-age=600"})


@router.get("/")
def home(request: Request, site: TheSite) -> Response:
    callers, dead = [], []
    for role in cookies.roles(request):
        try:
            callers.append(identified(request, site, role))
        except Refusal:
            dead.append(role)
    rounds = [views.member_status(site, caller) for caller in callers if not caller.coordinator]
    response = page(request, "home.html", rounds=rounds, coordinator=len(rounds) < len(callers))
    for role in dead:
        cookies.forget(request, response, role)
    return response


@router.get("/sign-in")
def sign_in_form(request: Request) -> Response:
    return page(request, "sign_in.html")


@router.post("/sign-in")
def sign_in(request: Request, site: TheSite, form: Posted) -> Response:
    try:
        caller = access.identify(site, form["token"], client_of(request))
        response = redirect(request, "/coordinator" if caller.coordinator else f"/rounds/{caller.round}")
        return signed_in(request, site, caller, response, form.once)
    except Refusal as error:
        wrong = Refusal(
            401, "This key is wrong, has expired or was revoked. Check that you copied all of it."
        )
        return page(request, "sign_in.html", error=wrong if error.status == 401 else error)


@router.get("/join/{secret}")
def invitation(request: Request, site: TheSite, secret: str) -> Response:
    try:
        invited = access.peek_invitation(site, secret, client_of(request))
    except Refusal as error:
        return page(request, "no_invitation.html", error=error)
    already = cookies.member_of(invited.round) in cookies.roles(request)
    return page(request, "join.html", invited=invited, secret=secret, signed_in=already)


@router.post("/join/{secret}")
def join(request: Request, site: TheSite, secret: str, form: Posted) -> Response:
    try:
        joined = access.join(site, secret, client_of(request), form.once)
    except Refusal as error:
        return page(request, "no_invitation.html", error=error)
    caller = access.identify(site, joined.token, client_of(request))
    response = key_page(request, caller, joined.token)
    return signed_in(request, site, caller, response, form.once)
