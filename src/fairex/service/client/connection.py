"""Requests to a service: the address, the token, trying again, and every failure as one plain message."""

import ipaddress
import re
import secrets
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self, TypeVar
from urllib.parse import urlsplit

from fairex.errors import FairexError, InputError, ShortError, need, quoted

if TYPE_CHECKING:
    import httpx
else:
    httpx = need("httpx", "service")

PAUSES = (0.25, 0.5, 1, 2, 4, 8, 15, 30)
"""The seconds between tries that get no further."""

_Result = TypeVar("_Result")
_API = "/api/v1/rounds"
_SECONDS = 60
# An address that has never answered is more likely mistyped than down.
_PAUSES_BEFORE_CONTACT = 2
# What a proxy answers while the service behind it restarts or is slow.
_PASSING = frozenset({408, 502, 503, 504})
_LONGEST_DETAIL = 2000
_SEGMENT = re.compile(r"[A-Za-z0-9_-]{1,200}")


class RefusedError(FairexError):
    """The service said no. `problem` is its problem details."""

    def __init__(self, message: str, status: int, problem: dict[str, Any]) -> None:
        super().__init__(message)
        self.status, self.problem = status, problem


class BrokenError(FairexError):
    """No whole answer came, so the request may or may not have been carried out."""


class Connection:
    """One service, and the token that is shown to it."""

    def __init__(self, url: str, token: str | None = None, pauses: Sequence[float] = PAUSES) -> None:
        self.url = address(url)
        self._pauses, self._answered = pauses, False
        headers = {"User-Agent": "fairex", "Accept-Encoding": "identity"}
        if token is not None:
            if not re.fullmatch("[!-~]+", token):
                raise InputError("the token holds a space or a character that no token has. Copy it again.")
            headers["Authorization"] = f"Bearer {token}"
        try:
            self._http = httpx.Client(
                headers=headers,
                timeout=httpx.Timeout(_SECONDS, connect=10),
                # With a transport of its own, a token meant for this machine goes to no HTTP_PROXY.
                transport=httpx.HTTPTransport() if self._local else None,
            )
        except (ImportError, ValueError, OSError) as error:
            raise InputError(
                f"no connection can be set up ({error}). Check HTTPS_PROXY, ALL_PROXY and SSL_CERT_FILE."
            ) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()

    @property
    def exposed(self) -> bool:
        """Whether what is sent can be read on the way."""
        return self.url.startswith("http:") and not self._local

    @property
    def _local(self) -> bool:
        host = urlsplit(self.url).hostname or ""
        try:
            return ipaddress.ip_address(host).is_loopback
        except ValueError:
            return host == "localhost"

    def call(self, method: str, path: str, **request: Any) -> dict[str, Any]:
        """The JSON answer to a request that is safe to send twice."""
        return self.persist(lambda: self.once(method, path, **request))

    def make(self, path: str, body: object = None, key: str | None = None) -> dict[str, Any]:
        """A POST that makes a secret. Under one `key`, every try gets the same answer."""
        return self.call("POST", path, json=body, headers={"Idempotency-Key": key or secrets.token_hex(32)})

    def once(self, method: str, path: str, **request: Any) -> dict[str, Any]:
        with self.stream(method, path, **request) as response:
            answer = _object_in(response) if response.read() else {}
        if answer is None:
            raise self.strange()
        return answer

    @contextmanager
    def stream(self, method: str, path: str, **request: Any) -> Iterator["httpx.Response"]:
        """A successful response whose body is yet to be read. No redirect is followed."""
        try:
            with self._http.stream(method, f"{self.url}{_API}{path}", **request) as response:
                self._answered = True
                if not response.is_success:
                    response.read()
                    raise self._refusal(response)
                yield response
        except (httpx.InvalidURL, UnicodeError):
            raise _no_address(self.url) from None
        except httpx.RequestError as error:
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                raise InputError(
                    f"{self.url}: its certificate is not trusted ({error}). Check the address. If your "
                    "institution signs its own certificates, name its authority's file in SSL_CERT_FILE."
                ) from None
            self._answered |= not isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)
            raise BrokenError(str(error).rstrip(".") or "timed out") from None

    def persist(self, attempt: Callable[[], _Result], reached: Callable[[], int] = int) -> _Result:
        """Try until an answer comes. The pauses start anew whenever a try has `reached` further."""
        failures, furthest = 0, reached()
        while True:
            try:
                return attempt()
            except BrokenError as error:
                if reached() > furthest:
                    failures, furthest = 0, reached()
                pauses = self._pauses if self._answered else self._pauses[:_PAUSES_BEFORE_CONTACT]
                if failures >= len(pauses):
                    raise self._given_up(error) from None
                time.sleep(pauses[failures])
                failures += 1

    def strange(self) -> FairexError:
        return FairexError(
            f"{self.url}: this is not how a fairex service answers. Check the address, or upgrade fairex."
        )

    def _given_up(self, error: BrokenError) -> FairexError:
        if self._answered:
            return FairexError(
                f"{self.url}: the connection keeps breaking ({error}). Run the same command again later: "
                "an upload or a download goes on from where it stopped."
            )
        return FairexError(
            f"{self.url}: nothing answers ({error}). Check the address, and that the service runs."
        )

    def _refusal(self, response: "httpx.Response") -> FairexError:
        status, problem = response.status_code, _object_in(response) or {}
        detail = problem.get("detail")
        if status in _PASSING:
            return BrokenError(detail.rstrip(".") if isinstance(detail, str) else f"status {status}")
        if response.is_redirect:
            moved = response.headers.get("location", "").partition(_API)[0]
            return InputError(f"{self.url}: it redirects to {quoted(moved)}. Give the service's own address.")
        if not isinstance(detail, str):
            remedy = "Check the address, or ask whoever runs the service."
            detail = f"the answer was {status} {response.reason_phrase}, and not from fairex. {remedy}"
        elif problem.get("short"):
            return ShortError(detail)
        elif status == 401 and "authorization" in response.request.headers:
            detail = f"{detail} A token is read from FAIREX_TOKEN."
        return RefusedError(f"{self.url}: {detail[:_LONGEST_DETAIL]}", status, problem)


def address(url: str) -> str:
    """A service's address in its one spelling, under which its signer is remembered."""
    try:
        parts = urlsplit(url.strip())
        port = parts.port
    except ValueError:
        raise _no_address(url) from None
    if parts.username is not None:
        raise InputError("the service's address holds a user name or a password. Leave those out.")
    if "/join/" in parts.path:
        raise InputError("the service's address is an invitation link. Give the part before /join/.")
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.query or parts.fragment:
        raise _no_address(url)
    host = parts.netloc.lower()
    if port == {"http": 80, "https": 443}[parts.scheme]:
        host = host.rpartition(":")[0]
    return f"{parts.scheme}://{host}{parts.path.rstrip('/')}"


def split_link(link: str) -> tuple[str, str]:
    """The service's address and the secret in an invitation link, as it may be copied from a letter."""
    found = re.fullmatch(r"<?(.+)/join/([A-Za-z0-9_-]+)/?(?:[?#].*)?>?\.?", "".join(link.split()))
    if not found:
        raise InputError("this is not an invitation link. Copy all of it, like https://HOST/join/SECRET.")
    return address(found[1]), found[2]


def segment(value: object, what: str) -> str:
    """An id as a part of a path, where it can name nothing else."""
    if not _SEGMENT.fullmatch(text := str(value).strip()):
        raise InputError(
            f"this is not the id of {what}, which has only letters, digits, - and _. Copy it again."
        )
    return text


def _no_address(url: str) -> InputError:
    return InputError(f"{quoted(url)} is not a service's address. Write it like https://fairex.example.org.")


def _object_in(response: "httpx.Response") -> dict[str, Any] | None:
    try:
        answer = response.json()
    except (ValueError, RecursionError):
        return None
    return answer if isinstance(answer, dict) else None
