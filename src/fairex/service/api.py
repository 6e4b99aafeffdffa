"""The JSON API. A route checks who is asking, calls one function, and answers."""

from typing import Annotated, Any

from anyio import to_thread
from fastapi import APIRouter, Depends, Header, Query, Request
from fastapi.responses import FileResponse
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from fairex.service import access, lifecycle, schemas, uploads, views
from fairex.service.access import Caller
from fairex.service.links import client_of, invitation_link
from fairex.service.site import Site
from fairex.tables.reading import Reading

_PROBLEM = {"application/problem+json": {"schema": schemas.Problem.model_json_schema()}}
_BYTES: dict[str, Any] = {
    "requestBody": {
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
    }
}

router = APIRouter(
    prefix="/api/v1/rounds", responses={"4XX": {"description": "Refused", "content": _PROBLEM}}
)


async def _site(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


TheSite = Annotated[Site, Depends(_site)]
Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]
Key = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key", min_length=32, description="Random and secret. A retry gets the same answer."
    ),
]


def _anyone(request: Request, site: TheSite, bearer: Bearer) -> Caller:
    return access.identify(site, bearer.credentials if bearer else None, client_of(request))


Anyone = Annotated[Caller, Depends(_anyone)]


async def _coordinator(request: Request, caller: Anyone) -> None:
    access.require_coordinator(caller, request.path_params.get("round"))


async def _member(round: str, caller: Anyone) -> Caller:
    access.require_member(caller, round)
    return caller


COORDINATOR = [Depends(_coordinator)]
AMember = Annotated[Caller, Depends(_member)]


def _link(request: Request, invitation: access.Invitation) -> schemas.InvitationLink:
    link = invitation_link(request, invitation.secret)
    return schemas.InvitationLink(id=invitation.id, name=invitation.name, link=link)


@router.post("", status_code=201, dependencies=COORDINATOR)
def open_round(request: Request, site: TheSite, opening: schemas.Opening, key: Key = None) -> schemas.Opened:
    """The coordinator opens a round. The invitations are shown only here."""
    round, invitations = lifecycle.open_round(site, opening.terms, opening.seed, key)
    return schemas.Opened(round=round, invitations=[_link(request, each) for each in invitations])


@router.get("", dependencies=COORDINATOR)
def list_rounds(site: TheSite) -> schemas.Rounds:
    return views.list_rounds(site)


@router.post("/join")
def join(request: Request, site: TheSite, joining: schemas.Joining, key: Key = None) -> schemas.Joined:
    """Trade an invitation, once, for a member's token."""
    return access.join(site, joining.invitation, client_of(request), key)


@router.get("/{round}")
def status(site: TheSite, caller: Anyone, round: str) -> schemas.RoundStatus | schemas.MemberStatus:
    """The coordinator sees progress and quotas. A member sees itself."""
    if caller.coordinator:
        return views.round_status(site, round)
    access.require_member(caller, round)
    return views.member_status(site, caller)


@router.delete("/{round}", status_code=204, dependencies=COORDINATOR)
def delete_round(site: TheSite, round: str) -> None:
    lifecycle.delete_round(site, round)


@router.get("/{round}/audit", dependencies=COORDINATOR)
def audit_log(site: TheSite, round: str) -> schemas.Audit:
    return views.audit_log(site, round)


@router.post("/{round}/members", status_code=201, dependencies=COORDINATOR)
def add_member(
    request: Request, site: TheSite, round: str, new: schemas.NewMember, key: Key = None
) -> schemas.InvitationLink:
    """Until the first report."""
    return _link(request, lifecycle.add_member(site, round, new.name, new.partners, key))


@router.delete("/{round}/members/{member}", status_code=204, dependencies=COORDINATOR)
def drop_member(site: TheSite, round: str, member: str) -> None:
    """Until the round is planned."""
    lifecycle.drop_member(site, round, member)


@router.post("/{round}/members/{member}/invitation", status_code=201, dependencies=COORDINATOR)
def invite(
    request: Request, site: TheSite, round: str, member: str, key: Key = None
) -> schemas.InvitationLink:
    """Voids the member's tokens and discards its upload."""
    return _link(request, access.invite(site, round, member, key))


@router.delete("/{round}/members/{member}/tokens", status_code=204, dependencies=COORDINATOR)
def revoke_member(site: TheSite, round: str, member: str) -> None:
    access.revoke_member(site, round, member)


@router.post("/{round}/plan", dependencies=COORDINATOR)
def plan(site: TheSite, round: str) -> schemas.RoundStatus:
    """Fix the quotas, once."""
    lifecycle.plan(site, round)
    return views.round_status(site, round)


@router.post("/{round}/settle", status_code=202, dependencies=COORDINATOR)
def settle(site: TheSite, round: str) -> schemas.RoundStatus:
    """Close the uploads, and swap in the background. Watch the status for `settled`."""
    lifecycle.settle(site, round)
    return views.round_status(site, round)


@router.put("/{round}/report")
def report(site: TheSite, caller: AMember, stated: schemas.Report) -> schemas.MemberStatus:
    """A report can be replaced until the round is planned, and is never given back."""
    lifecycle.report(site, caller, stated.model_dump())
    return views.member_status(site, caller)


@router.put("/{round}/records", openapi_extra=_BYTES)
async def put_records(request: Request, site: TheSite, caller: AMember) -> schemas.MemberStatus:
    """A whole file at once. To resume after a break, or to give reading settings, use `uploads`."""
    async with uploads.receiving(site, caller) as path:
        await uploads.write(path, request.stream(), 0, site.upload_limit)
        await uploads.accept(site, caller, path, Reading())
    return await to_thread.run_sync(views.member_status, site, caller)


@router.post("/{round}/uploads")
def begin_upload(site: TheSite, caller: AMember, announced: schemas.NewUpload) -> schemas.Transfer:
    """Announce a file. Announcing it again says how much has arrived."""
    return uploads.begin(site, caller, announced)


@router.patch("/{round}/uploads/{upload}", openapi_extra=_BYTES)
async def send_bytes(
    request: Request, site: TheSite, caller: AMember, upload: str, offset: Annotated[int, Query(ge=0)]
) -> schemas.Transfer:
    return await uploads.append(site, caller, upload, offset, request.stream())


@router.post("/{round}/uploads/{upload}/finish")
async def finish_upload(site: TheSite, caller: AMember, upload: str) -> schemas.MemberStatus:
    """Validate the file, and let it replace the earlier upload."""
    await uploads.finish(site, caller, upload)
    return await to_thread.run_sync(views.member_status, site, caller)


@router.get("/{round}/files")
def list_files(site: TheSite, caller: AMember) -> schemas.Files:
    return views.member_files(site, caller)


@router.get("/{round}/files/{name}", response_class=FileResponse)
def get_file(site: TheSite, caller: AMember, name: str) -> FileResponse:
    """One file of the member's folder. `Range` resumes it."""
    return FileResponse(
        views.member_file(site, caller, name), filename=name, media_type="application/octet-stream"
    )


@router.post("/{round}/tokens", status_code=201)
def new_token(site: TheSite, caller: AMember, key: Key = None) -> schemas.NewToken:
    """A further token for the same member."""
    return schemas.NewToken(round=caller.round, token=access.new_token(site, caller, key))


@router.delete("/{round}/tokens", status_code=204)
def revoke(site: TheSite, caller: AMember, others: bool = False) -> None:
    """Revoke the token in use, or else all the member's `others`."""
    access.revoke(site, caller, others)
