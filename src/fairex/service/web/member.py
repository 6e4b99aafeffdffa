"""A member's pages: report, upload, download."""

from collections.abc import Callable
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse, StreamingResponse

from fairex.errors import InputError
from fairex.service import access, lifecycle, uploads, views
from fairex.service.access import Caller
from fairex.service.refusals import Refusal, not_found
from fairex.service.site import Site
from fairex.service.web import answers
from fairex.service.web.archive import zipped
from fairex.service.web.forms import Form, Posted, read_upload
from fairex.service.web.rendering import address, key_page, page, redirect
from fairex.service.web.visitors import AMember, TheSite, signed_out

router = APIRouter(prefix="/rounds/{round}")

_WAYS: dict[str, Callable[[Form, int], dict[str, Any]]] = {
    "answers": answers.wishes,
    "offer": lambda form, _partners: answers.offer(form),
    "file": lambda form, _partners: answers.uploaded(form),
}


@router.get("")
def status(request: Request, site: TheSite, caller: AMember) -> Response:
    return _own(request, site, caller)


@router.get("/terms.toml")
def terms(site: TheSite, caller: AMember) -> Response:
    text = views.member_status(site, caller).terms.to_toml()
    return Response(text, media_type="application/toml", headers=_saved_as("terms.toml"))


@router.get("/report/{way}")
def report_form(request: Request, site: TheSite, caller: AMember, way: str) -> Response:
    return _reporting(request, site, caller, way)


@router.post("/report/{way}")
def report(request: Request, site: TheSite, caller: AMember, way: str, form: Posted) -> Response:
    if way not in _WAYS:
        raise not_found()
    try:
        lifecycle.report(site, caller, _WAYS[way](form, len(views.member_status(site, caller).partners)))
    except InputError as error:
        return _reporting(request, site, caller, way, typed=form, error=error)
    return redirect(request, f"/rounds/{caller.round}")


@router.post("/records")
async def upload(request: Request, site: TheSite, caller: AMember) -> Response:
    async with uploads.receiving(site, caller) as path:
        form = await read_upload(request, path)
        try:
            if not form.file_name:
                raise InputError("No file came with the form. Choose your file of records.")
            await uploads.accept(site, caller, path, answers.reading(form))
        except InputError as error:
            return await run_in_threadpool(_own, request, site, caller, typed=form, error=error)
    return redirect(request, f"/rounds/{caller.round}")


@router.get("/files/{name}")
def one_file(site: TheSite, caller: AMember, name: str) -> Response:
    path = views.member_file(site, caller, name)
    return FileResponse(path, filename=path.name, media_type="application/octet-stream")


@router.get("/folder.zip")
def whole_folder(site: TheSite, caller: AMember) -> Response:
    paths = [views.member_file(site, caller, file.name) for file in views.member_files(site, caller).files]
    saved = _saved_as(f"fairex-{caller.round}.zip")
    return StreamingResponse(zipped(paths), media_type="application/zip", headers=saved)


@router.get("/access")
def keys(request: Request, site: TheSite, caller: AMember) -> Response:
    return page(request, "member/access.html", me=views.member_status(site, caller))


@router.post("/key")
def further_key(request: Request, site: TheSite, caller: AMember, form: Posted) -> Response:
    if form["replace"]:
        access.revoke(site, caller, others=True)
    return key_page(request, caller, access.new_token(site, caller, form.once))


@router.post("/sign-out")
def sign_out(request: Request, site: TheSite, caller: AMember, form: Posted) -> Response:
    return signed_out(request, site, caller)


def _own(request: Request, site: Site, caller: Caller, **values: Any) -> Response:
    me = views.member_status(site, caller)
    files = views.member_files(site, caller).files if me.state == "settled" else []
    values |= {"me": me, "files": files, "limit": site.upload_limit, "address": address(request)}
    return page(request, f"member/{me.state}.html", **values)


def _reporting(request: Request, site: Site, caller: Caller, way: str, **values: Any) -> Response:
    if way not in _WAYS:
        raise not_found()
    me = views.member_status(site, caller)
    if me.state != "reporting":
        raise Refusal(409, "The quotas are fixed, so this round takes no more reports.")
    return page(request, f"member/{way}.html", me=me, questions=answers.questions(len(me.partners)), **values)


def _saved_as(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}
