"""A member's folder as a zip that is made while it is sent."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

_BLOCK = 1 << 20


class _Outbox:
    """A file that cannot seek, so that `ZipFile` writes each size after the data and never goes back."""

    def __init__(self) -> None:
        self._blocks: list[bytes] = []

    def write(self, data: bytes) -> int:
        self._blocks.append(data)
        return len(data)

    def flush(self) -> None:
        """Blocks leave by `take`."""

    def close(self) -> None:
        """There is nothing to release."""

    def take(self) -> bytes:
        taken, self._blocks = b"".join(self._blocks), []
        return taken


def zipped(paths: Iterable[Path]) -> Iterator[bytes]:
    outbox = _Outbox()
    with ZipFile(outbox, "w") as archive:
        for path in paths:
            entry = ZipInfo.from_file(path, path.name, strict_timestamps=False)
            entry.compress_type = ZIP_DEFLATED
            with path.open("rb") as source, archive.open(entry, "w") as packed:
                while block := source.read(_BLOCK):
                    packed.write(block)
                    yield outbox.take()
    yield outbox.take()
