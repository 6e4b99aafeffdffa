"""The application: the API and the pages, behind one guard and one way to refuse."""

import errno
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from sqlalchemy import select
from sqlalchemy.exc import OperationalError
from starlette.exceptions import HTTPException

from fairex._version import __version__
from fairex.errors import InputError
from fairex.service import api, settling, web
from fairex.service.access import FAILURE_WINDOW
from fairex.service.guard import Guard
from fairex.service.refusals import Refusal, not_found
from fairex.service.schemas import Problem
from fairex.service.site import Site

_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": str(FAILURE_WINDOW)}}


def create_app(site: Site) -> FastAPI:
    @asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        settling.start(site)
        yield

    # FastAPI's own documentation pages load scripts from elsewhere.
    app = FastAPI(
        title="fairex",
        version=__version__,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
    )
    app.state.site = site
    app.include_router(api.router)
    app.include_router(web.router)
    app.add_middleware(Guard, upload_limit=site.upload_limit, problem=_problem)
    for kind in (Refusal, InputError, RequestValidationError, HTTPException, OperationalError, OSError):
        app.add_exception_handler(kind, _refuse)

    @app.get("/healthz")
    def health() -> dict[str, str]:
        """Whether the process answers and reaches its database."""
        with site.session() as session:
            session.execute(select(1))
        return {"status": "ok"}

    return app


async def _refuse(request: Request, error: Exception) -> Response:
    match error:
        case Refusal():
            return _problem(request, error.status, error.message, **error.facts)
        case InputError():
            return _problem(request, 422, str(error))
        case RequestValidationError():
            # Pydantic's own account would repeat the input.
            fault = error.errors()[0]
            place = ".".join(str(part)[:60] for part in fault["loc"][:4])
            return _problem(request, 422, f"{place}: {fault['msg']}. See /openapi.json.")
        case HTTPException():
            response = _problem(
                request, error.status_code, not_found().message if error.status_code == 404 else error.detail
            )
            response.headers.update(error.headers or {})
            return response
        case OperationalError():
            return _problem(request, 503, "The server cannot reach its database. Try again shortly.")
        case OSError(errno=errno.ENOSPC | errno.EDQUOT):
            return _problem(
                request, 507, "The server's disk is full. Tell whoever runs it, and then try again."
            )
        case FileNotFoundError():
            return _problem(
                request, 409, "The round changed while this request was on its way. Look at it again."
            )
    raise error


def _problem(request: Request, status: int, message: str, **facts: Any) -> Response:
    message = message.encode(errors="replace").decode()
    if request.scope["path"].startswith(("/api/", "/healthz", "/openapi.json")):
        body = Problem(title=HTTPStatus(status).phrase, status=status, detail=message).model_dump() | facts
        response: Response = JSONResponse(body, status, media_type="application/problem+json")
    else:
        response = web.problem_page(request, status, message)
    response.headers.update(_HEADERS.get(status, {}))
    return response
