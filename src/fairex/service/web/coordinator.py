"""The coordinator's pages. They show progress and quotas, and no level, record or token."""

from collections.abc import Callable, Sequence
from typing import Any

from fastapi import APIRouter, Request, Response

from fairex.consortium.terms import Terms
from fairex.errors import InputError
from fairex.service import access, lifecycle, views
from fairex.service.access import Invitation
from fairex.service.links import invitation_link
from fairex.service.refusals import Refusal, not_found
from fairex.service.site import Site
from fairex.service.web import proposal
from fairex.service.web.forms import Form, Posted
from fairex.service.web.rendering import page, redirect
from fairex.service.web.visitors import COORDINATOR_ONLY, TheCoordinator, TheSite, signed_out

router = APIRouter(prefix="/coordinator", dependencies=COORDINATOR_ONLY)


@router.get("")
def rounds(request: Request, site: TheSite) -> Response:
    return page(request, "coordinator/rounds.html", rounds=views.list_rounds(site).rounds)


@router.post("/sign-out")
def sign_out(request: Request, site: TheSite, caller: TheCoordinator, form: Posted) -> Response:
    return signed_out(request, site, caller)


@router.get("/new")
def new_form(request: Request) -> Response:
    return page(request, "coordinator/new.html")


@router.post("/new")
def open_typed(request: Request, site: TheSite, form: Posted) -> Response:
    return _open(request, site, form, "new", proposal.typed_terms)


@router.get("/import")
def import_form(request: Request) -> Response:
    return page(request, "coordinator/import.html")


@router.post("/import")
def open_pasted(request: Request, site: TheSite, form: Posted) -> Response:
    return _open(request, site, form, "import", proposal.pasted_terms)


@router.get("/rounds/{round}")
def progress(request: Request, site: TheSite, round: str) -> Response:
    return _about(request, site, round, "round")


@router.get("/rounds/{round}/audit")
def audit(request: Request, site: TheSite, round: str) -> Response:
    events = views.audit_log(site, round).events
    entry = next((each for each in views.list_rounds(site).rounds if each.round == round), None)
    return page(request, "coordinator/audit.html", events=events, entry=entry)


@router.get("/rounds/{round}/plan")
def before_planning(request: Request, site: TheSite, round: str) -> Response:
    return _about(request, site, round, "plan")


@router.post("/rounds/{round}/plan")
def plan(request: Request, site: TheSite, round: str, form: Posted) -> Response:
    return _step(request, site, round, "plan", lifecycle.plan)


@router.get("/rounds/{round}/settle")
def before_settling(request: Request, site: TheSite, round: str) -> Response:
    return _about(request, site, round, "settle")


@router.post("/rounds/{round}/settle")
def settle(request: Request, site: TheSite, round: str, form: Posted) -> Response:
    return _step(request, site, round, "settle", lifecycle.settle)


@router.get("/rounds/{round}/delete")
def before_deleting(request: Request, site: TheSite, round: str) -> Response:
    return _about(request, site, round, "delete")


@router.post("/rounds/{round}/delete")
def delete(request: Request, site: TheSite, round: str, form: Posted) -> Response:
    if not form["sure"]:
        error = InputError("Nothing was deleted. Tick the box if you mean to.")
        return _about(request, site, round, "delete", error=error)
    lifecycle.delete_round(site, round)
    return redirect(request, "/coordinator")


@router.get("/rounds/{round}/members")
def add_form(request: Request, site: TheSite, round: str) -> Response:
    return _about(request, site, round, "add")


@router.post("/rounds/{round}/members")
def add(request: Request, site: TheSite, round: str, form: Posted) -> Response:
    try:
        invitation = lifecycle.add_member(
            site, round, form["name"], form.lines("partners") or None, form.once
        )
    except (InputError, Refusal) as error:
        return _about(request, site, round, "add", typed=form, error=error)
    return _links(request, site, round, [invitation])


@router.get("/rounds/{round}/members/{member}")
def one_member(request: Request, site: TheSite, round: str, member: str) -> Response:
    status = views.round_status(site, round)
    if (found := next((each for each in status.members if each.id == member), None)) is None:
        raise not_found()
    return page(request, "coordinator/member.html", round=status, member=found)


@router.post("/rounds/{round}/members/{member}/invite")
def invite(request: Request, site: TheSite, round: str, member: str, form: Posted) -> Response:
    return _links(request, site, round, [access.invite(site, round, member, form.once)])


@router.post("/rounds/{round}/members/{member}/revoke")
def revoke(request: Request, site: TheSite, round: str, member: str, form: Posted) -> Response:
    access.revoke_member(site, round, member)
    return redirect(request, f"/coordinator/rounds/{round}/audit")


@router.post("/rounds/{round}/members/{member}/drop")
def drop(request: Request, site: TheSite, round: str, member: str, form: Posted) -> Response:
    lifecycle.drop_member(site, round, member)
    return redirect(request, f"/coordinator/rounds/{round}")


def _about(request: Request, site: Site, round_id: str, template: str, **values: Any) -> Response:
    return page(request, f"coordinator/{template}.html", round=views.round_status(site, round_id), **values)


def _open(
    request: Request, site: Site, form: Form, template: str, read: Callable[[Form], tuple[Terms, str | None]]
) -> Response:
    try:
        round_id, invitations = lifecycle.open_round(site, *read(form), form.once)
    except InputError as error:
        return page(request, f"coordinator/{template}.html", typed=form, error=error)
    return _links(request, site, round_id, invitations)


def _step(
    request: Request, site: Site, round_id: str, template: str, step: Callable[[Site, str], None]
) -> Response:
    try:
        step(site, round_id)
    except (InputError, Refusal) as error:
        return _about(request, site, round_id, template, error=error)
    return redirect(request, f"/coordinator/rounds/{round_id}")


def _links(request: Request, site: Site, round_id: str, invitations: Sequence[Invitation]) -> Response:
    links = [(each.name, invitation_link(request, each.secret)) for each in invitations]
    return _about(request, site, round_id, "links", links=links)
