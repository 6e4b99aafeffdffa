"""A posted form, read as a stream. No form is read without the check that it came from our own page."""

from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path
from typing import Annotated, BinaryIO
from urllib.parse import parse_qsl

from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header

from fairex.errors import InputError
from fairex.service.guard import BODY_LIMIT
from fairex.service.refusals import Refusal
from fairex.service.web import cookies
from fairex.tables.encoding import decoder, narrow_encoding, wide_encoding

_MOST_FIELDS = 50
_RESAVE = "Save it as plain text in UTF-8."
_BROKEN = "The form arrived damaged or cut short, so nothing was done. Send it again."


@dataclass
class Form:
    """What was typed, and the one file that may come with it. `file` is empty if that went to disk."""

    fields: dict[str, str] = field(default_factory=dict)
    file_name: str = ""
    file: bytes = b""

    def __getitem__(self, name: str) -> str:
        return self.fields.get(name, "").strip()

    def lines(self, name: str) -> list[str]:
        return [line.strip() for line in self[name].split("\n") if line.strip()]

    def file_text(self) -> str:
        """The file as text, however an editor saved it."""
        encoding = wide_encoding(self.file[:4096]) or narrow_encoding([self.file], _RESAVE)
        try:
            text = decoder(encoding).decode(self.file, final=True)
        except UnicodeError:
            raise InputError(f"This file is damaged, or is not text. {_RESAVE}") from None
        return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")

    @property
    def once(self) -> str | None:
        """The key by which a form that is sent twice gets the same answer."""
        return self["once"] or None


async def read_form(request: Request) -> Form:
    """A form whose file, if it has one, is small."""
    kept = BytesIO()
    form = await _read(request, kept)
    form.file = kept.getvalue()
    return form


async def read_upload(request: Request, path: Path) -> Form:
    """A form whose file goes straight to `path`."""
    with path.open("wb") as file:
        return await _read(request, file)


Posted = Annotated[Form, Depends(read_form)]


async def _read(request: Request, file: BinaryIO) -> Form:
    kind, options = parse_options_header(request.headers.get("content-type"))
    try:
        if kind == b"multipart/form-data" and options.get(b"boundary"):
            form = await _Parts(request, file).read(options[b"boundary"])
        else:
            form = await _plain(request)
    except FormParserError:
        raise Refusal(400, _BROKEN) from None
    cookies.refuse_forged(request, form["csrf"])
    return form


async def _plain(request: Request) -> Form:
    body, fields = bytearray(), 0
    async for chunk in request.stream():
        body += chunk
        fields += chunk.count(b"&")
        _refuse_large(len(body), fields)
    return Form(dict(parse_qsl(body.decode(errors="replace"))))


def _refuse_large(size: int, fields: int) -> None:
    if size > BODY_LIMIT or fields > _MOST_FIELDS:
        raise Refusal(413, "The form holds more than any of ours can. Open the page again, and send less.")


class _Parts:
    """The parts of a multipart body: fields into memory, the file into `file`."""

    def __init__(self, request: Request, file: BinaryIO) -> None:
        self._request, self._file = request, file
        self._form = Form()
        self._header, self._text, self._disposition = bytearray(), bytearray(), b""
        self._name: str | None = None  # None while the file arrives
        self._held = self._count = 0
        self._has_file = self._ended = False

    async def read(self, boundary: bytes) -> Form:
        parser = MultipartParser(
            boundary,
            {
                "on_header_field": self._header_name,
                "on_header_value": self._header_value,
                "on_header_end": self._end_header,
                "on_headers_finished": self._begin_part,
                "on_part_data": self._data,
                "on_part_end": self._end_part,
                "on_end": self._end,
            },
        )
        async for chunk in self._request.stream():
            await run_in_threadpool(parser.write, chunk)
        if not self._ended:
            raise Refusal(400, _BROKEN)
        return self._form

    def _hold(self, kept: bytearray, data: bytes) -> None:
        self._held += len(data)
        _refuse_large(self._held, self._count)
        kept += data

    def _header_name(self, data: bytes, start: int, end: int) -> None:
        self._hold(self._header, data[start:end])

    def _header_value(self, data: bytes, start: int, end: int) -> None:
        self._hold(self._text, data[start:end])

    def _end_header(self) -> None:
        if self._header.lower() == b"content-disposition":
            self._disposition = bytes(self._text)
        self._header.clear()
        self._text.clear()

    def _begin_part(self) -> None:
        options = parse_options_header(self._disposition)[1]
        self._disposition = b""
        self._count += 1
        _refuse_large(self._held, self._count)
        if b"filename" not in options:
            self._name = options.get(b"name", b"").decode(errors="replace")
            return
        # Our forms put the secret first, so a forged one gets no byte written.
        cookies.refuse_forged(self._request, self._form["csrf"])
        if self._has_file:
            raise Refusal(400, "The form came with more than one file. Choose one.")
        self._name, self._has_file = None, True
        self._form.file_name = options[b"filename"].decode(errors="replace")

    def _data(self, data: bytes, start: int, end: int) -> None:
        if self._name is None:
            self._file.write(data[start:end])
        else:
            self._hold(self._text, data[start:end])

    def _end_part(self) -> None:
        if self._name is not None:
            self._form.fields[self._name] = self._text.decode(errors="replace")
        self._text.clear()

    def _end(self) -> None:
        self._ended = True
