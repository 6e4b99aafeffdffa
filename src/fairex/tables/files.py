"""A file's bytes: what kind they are, and a stream of them with gzip undone."""

import gzip
import re
import stat
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from fairex.errors import InputError
from fairex.tables import limits

Kind = Literal["text", "xlsx", "xls", "parquet"]

SAVE_AS = "Save the table as CSV, .xlsx, Parquet or JSON Lines."

_GZIP = b"\x1f\x8b"
_KINDS: dict[bytes, Kind] = {b"PK\x03\x04": "xlsx", b"\xd0\xcf\x11\xe0": "xls", b"PAR1\x15": "parquet"}
_FOREIGN = {
    rb"%PDF-": "a PDF",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "an archive that is not gzip",
    rb"SQLite format 3\0": "a database",
    rb"ARROW1\0": "an Arrow file",
    rb"\$FL[23]@": "an SPSS file",
    rb"<stata_dta>": "a Stata file",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html[\s>]|table[\s>])": "a web page or XML",
}


@contextmanager
def readable() -> Iterator[None]:
    """Turn whatever stops a file from being read into a message."""
    try:
        yield
    except FileNotFoundError:
        raise InputError("there is no such file. Check its name and folder.") from None
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("this gzip file is damaged or cut short. Pack or copy it again.") from None
    except OSError as error:
        raise InputError(
            f"cannot be read ({error.strerror or error}). Check that you may read it, and that no other "
            "program has it locked."
        ) from None


def file_size(path: Path) -> int:
    """The size of `path`, which must be an ordinary file."""
    if "\0" in str(path):
        raise InputError("a file's name cannot hold a NUL character. Correct the name.")
    with readable():
        status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        raise InputError("this is a folder. Name a file in it.")
    if not stat.S_ISREG(status.st_mode):
        raise InputError("this is a pipe or a device. Save what it gives to a file, and name that.")
    return status.st_size


class File:
    """A file that can be read from its start any number of times."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self.size = self._stored = file_size(path)
        with readable(), path.open("rb") as raw:
            self._packed = raw.read(2) == _GZIP
            if self._packed:
                raw.seek(max(0, self._stored - 4))
                # gzip records only its last part's size, and that modulo 4 GiB.
                self.size = max(int.from_bytes(raw.read(4), "little"), 4 * self._stored)
                self.size = min(self.size, limits.PACKING_RATIO * self._stored)
        self.start = next(self.blocks(4096), (b"", 1.0))[0]
        self.kind = self._kind()

    def blocks(self, size: int) -> Iterator[tuple[bytes, float]]:
        """The unpacked bytes, each block with the share of the file read so far."""
        with readable(), self.path.open("rb") as raw:
            stream = gzip.GzipFile(fileobj=raw) if self._packed else raw
            while block := stream.read(size):
                if limits.overpacked(stream.tell(), raw.tell()):
                    raise InputError(
                        f"it unpacks to more than {limits.PACKING_RATIO} times its size, which is the limit. "
                        "If it is a table, unpack it first."
                    )
                yield block, min(1.0, raw.tell() / max(1, self._stored))

    def _kind(self) -> Kind:
        for pattern, what in _FOREIGN.items():
            if re.match(pattern, self.start):
                raise InputError(f"this is {what}, which cannot be read as a table. {SAVE_AS}")
        kind: Kind = next((kind for magic, kind in _KINDS.items() if self.start.startswith(magic)), "text")
        if self._packed and (kind != "text" or self.start.startswith(_GZIP)):
            raise InputError("this gzip file holds another packed file. Unpack it first.")
        return kind
