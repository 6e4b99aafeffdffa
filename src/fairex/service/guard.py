"""What holds for every request: a limit on its body, strict headers, and a log line with no secret in it."""

import logging
import re
import traceback
from collections.abc import Callable
from dataclasses import dataclass

import anyio
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fairex.service.uploads import too_large

_log = logging.getLogger("fairex.service")

BODY_LIMIT = 8 * 10**6
_FORM_FIELDS = 2**16
_SECONDS_OF_SILENCE = 120
_UPLOAD = re.compile(r"/records$|/uploads/[^/]+$")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


@dataclass
class Guard:
    app: ASGIApp
    upload_limit: int
    problem: Callable[[Request, int, str], Response]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        request, status = Request(scope), 0
        limit = self.upload_limit + _FORM_FIELDS if _UPLOAD.search(scope["path"]) else BODY_LIMIT

        async def answering(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, headers = message["status"], MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if scope["scheme"] == "https":
                    headers["Strict-Transport-Security"] = "max-age=31536000"
            await send(message)

        try:
            if int(request.headers.get("content-length", 0)) > limit:
                await self.problem(request, 413, too_large(limit).message)(scope, receive, answering)
            else:
                await self.app(scope, _limited(receive, limit), answering)
        except ClientDisconnect:
            pass
        except Exception as error:
            # An exception's own text may quote a level or a cell, so only its kind and place are logged.
            _log.error("%s\n%s", type(error).__name__, "".join(traceback.format_tb(error.__traceback__)))
            if not status:
                said = "The server could not do this. Try again, and tell whoever runs it if it persists."
                await self.problem(request, 500, said)(scope, receive, answering)
        # The route's pattern, never the path: an invitation's link holds its secret.
        _log.info("%s %s %s", scope["method"], getattr(scope.get("route"), "path", "-"), status or "cut off")
        return None


def _limited(receive: Receive, limit: int) -> Receive:
    size, arriving = 0, True

    async def receiving() -> Message:
        nonlocal size, arriving
        with anyio.move_on_after(_SECONDS_OF_SILENCE if arriving else None):
            message = await receive()
            size, arriving = size + len(message.get("body", b"")), message.get("more_body", False)
            if size > limit:
                raise HTTPException(413, too_large(limit).message)
            return message
        raise HTTPException(408, "Nothing arrived for two minutes. Send it again.")

    return receiving
