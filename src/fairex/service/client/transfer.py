"""Uploads and downloads that go on from the last byte that arrived."""

import hashlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from fairex.exchange.tasks import Tick, unwatched
from fairex.service.client.connection import BrokenError, Connection, RefusedError, segment

# Small enough for a proxy's limit on one request, and large enough to keep a long line full.
_PIECE = 8 << 20
_BLOCK = 256 << 10


class Upload:
    """One file on its way. The service knows it by its size and digest, so a later command resumes it."""

    def __init__(self, service: Connection, round_id: str, file: Path, *, prepared: bool = True) -> None:
        self._service, self._file, self._uploads = service, file, f"/{round_id}/uploads"
        self._size, self._offset, self._path = file.stat().st_size, 0, ""
        with file.open("rb") as opened:
            digest = hashlib.file_digest(opened, "sha256").hexdigest()
        self._stated = {"size": self._size, "sha256": digest, "prepared": prepared}

    def send(self, tick: Tick = unwatched) -> None:
        """Send whatever the service does not have yet."""
        self._service.persist(lambda: self._send_rest(tick), lambda: self._offset)

    def finish(self) -> dict[str, Any]:
        """Have the service read the file, which takes as long as it takes. Gives the member's status."""
        return self._service.call("POST", f"{self._path}/finish", timeout=(10, 3600, 60, 60))

    def _send_rest(self, tick: Tick) -> None:
        begun = self._service.once("POST", self._uploads, json=self._stated)
        self._offset = self._offset_in(begun, least=0)
        self._path = f"{self._uploads}/{segment(begun.get('upload'), 'an upload')}"
        with self._file.open("rb") as file:
            while self._offset < self._size:
                self._offset = self._offset_in(self._send_piece(file, tick), least=self._offset + 1)

    def _send_piece(self, file: BinaryIO, tick: Tick) -> dict[str, Any]:
        length = min(_PIECE, self._size - self._offset)

        def blocks() -> Iterator[bytes]:
            file.seek(self._offset)
            for done in range(0, length, _BLOCK):
                tick(file.tell() / self._size)
                yield file.read(min(_BLOCK, length - done))

        headers = {"Content-Length": str(length), "Content-Type": "application/octet-stream"}
        try:
            return self._service.once(
                "PATCH", self._path, params={"offset": self._offset}, content=blocks(), headers=headers
            )
        except RefusedError as error:
            # The end of a broken piece may have arrived after we asked where to go on.
            if "offset" in error.problem:
                raise BrokenError("the service is at another place in the file") from None
            raise

    def _offset_in(self, answer: dict[str, Any], least: int) -> int:
        offset = answer.get("offset")
        if not isinstance(offset, int) or not least <= offset <= self._size:
            raise self._service.strange()
        return offset


def download(service: Connection, path: str, file: Path, size: int, tick: Tick = unwatched) -> None:
    """Add to `file` what it lacks of the `size` bytes at `path`."""
    if not file.exists() or file.stat().st_size > size:
        file.write_bytes(b"")

    def rest() -> None:
        if (have := file.stat().st_size) == size:
            return
        headers = {"Range": f"bytes={have}-"} if have else {}
        with service.stream("GET", path, headers=headers) as response, file.open("r+b") as opened:
            # A proxy may ignore the range, and send all of the file.
            opened.truncate(opened.seek(have if response.status_code == 206 else 0))
            for block in response.iter_bytes():
                if opened.tell() + len(block) > size:
                    raise service.strange()
                opened.write(block)
                tick(opened.tell() / size)
            if opened.tell() < size:
                raise BrokenError("the file ended early")

    service.persist(rest, lambda: file.stat().st_size)
