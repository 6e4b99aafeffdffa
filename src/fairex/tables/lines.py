"""A text file in any encoding, as blocks of whole lines in UTF-8 with LF."""

import codecs
from collections.abc import Iterable, Iterator

from fairex.errors import InputError
from fairex.tables import limits
from fairex.tables.encoding import (
    MIXED,
    decoder,
    guess_note,
    narrow_encoding,
    refuse_binary,
    spoken,
    wide_encoding,
)
from fairex.tables.files import SAVE_AS, File

Blocks = Iterator[tuple[bytes, float]]

_HEAD_BYTES = 1 << 16
_BLANK = b" \t\n,;|"
_REMEDY = 'Save it as UTF-8, or name its encoding in the `encoding` setting, such as "windows-1250".'
_NAME_IT = 'name the right one in the `encoding` setting, such as "windows-1250" or "windows-1257"'


class Lines:
    """The encoding is settled for the whole file when the first byte outside ASCII is met."""

    def __init__(self, file: File, encoding: str | None) -> None:
        self.size = file.size
        self.notes: list[str] = []
        self.guessed_encoding: str | None = None
        self._file = file
        self._marked = file.start.startswith(codecs.BOM_UTF8)
        # What the file says of itself outweighs a setting.
        self._encoding = None if self._marked else wide_encoding(file.start) or encoding
        self._known_utf8 = False
        if self._encoding is None:
            refuse_binary(file.start, SAVE_AS)

    def head(self, lines: int) -> str:
        """The start of the file: `lines` lines or more after any blank ones, unless they are very long."""
        taken = b""
        for block, _ in _whole_lines(self._utf8(_HEAD_BYTES, trusting=True)):
            taken += block
            text = taken.lstrip(_BLANK)
            if text.count(b"\n") > lines or len(text) > 4 * limits.MIB:
                break
            if len(taken) - len(text) > limits.MIB:
                raise InputError("it starts with more than 1 MiB of blank rows. Delete them.")
        return taken.decode()

    def blocks(self, size: int) -> Blocks:
        """Blocks of about `size` bytes that each end in LF, with the share of the file read so far."""
        return _whole_lines(self._utf8(size, trusting=False))

    def _raw(self, size: int) -> Blocks:
        skip = len(codecs.BOM_UTF8) if self._marked else 0
        for block, fraction in self._file.blocks(max(size, 4)):
            yield block[skip:], fraction
            skip = 0

    def _utf8(self, size: int, *, trusting: bool) -> Blocks:
        """With `trusting`, what is valid UTF-8 so far is taken as that, with no look at the rest."""
        # Whole lines, so that a block which is taken on trust never ends inside a character.
        raw = _whole_lines(self._raw(size)) if trusting and self._encoding is None else self._raw(size)
        decoding = None
        started = False
        for block, fraction in raw:
            if self._encoding is None and not (block.isascii() or (trusting and _is_utf8(block))):
                self._settle()
            if self._encoding is None or self._known_utf8:
                yield block, fraction
                continue
            decoding = decoding or decoder(self._encoding)
            text = self._decode(decoding, block)
            yield (text if started else text.removeprefix(codecs.BOM_UTF8)), fraction
            started = started or bool(text)
        if decoding:
            yield self._decode(decoding, b"", final=True), 1.0

    def _settle(self) -> None:
        found = narrow_encoding((block for block, _ in _whole_lines(self._raw(limits.MIB))), _REMEDY)
        self._encoding, self._known_utf8 = found, found == "utf-8"
        if found != "utf-8":
            self.guessed_encoding = found
            self.notes.append(guess_note(found) if found == MIXED else guess_note(found, _NAME_IT))

    def _decode(self, decoding: codecs.IncrementalDecoder, block: bytes, *, final: bool = False) -> bytes:
        try:
            return decoding.decode(block, final).encode()
        except UnicodeError:
            name = spoken(self._encoding or "utf-8")
            raise InputError(f"line {self._bad_line()} is not valid {name}. {_REMEDY}") from None

    def _bad_line(self) -> int:
        """Found by reading again, so that good files need no count of their lines."""
        decoding = decoder(self._encoding or "utf-8")
        feeds = returns = 0
        for block, _ in self._raw(limits.MIB):
            for piece in block.splitlines(keepends=True):
                try:
                    text = decoding.decode(piece)
                except UnicodeError:
                    return max(feeds, returns) + 1
                feeds, returns = feeds + text.count("\n"), returns + text.count("\r")
        return max(feeds, returns) + 1


def _is_utf8(block: bytes) -> bool:
    try:
        block.decode()
    except UnicodeError:
        return False
    return True


def _whole_lines(blocks: Iterable[tuple[bytes, float]]) -> Blocks:
    """Cut blocks at line ends, and make every line end an LF."""
    rest = b""
    after_return = False
    for block, fraction in blocks:
        if not block:
            continue
        split_pair, after_return = after_return and block.startswith(b"\n"), block.endswith(b"\r")
        if split_pair:
            block = block[1:]
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if cut := block.rfind(b"\n") + 1:
            lines, rest = rest + memoryview(block)[:cut], block[cut:]
            del block
            yield lines, fraction
        else:
            rest += block
        if len(rest) > limits.ROW_BYTES:
            raise InputError(
                f"a line is longer than {limits.spoken(limits.ROW_BYTES)}, which is the limit. "
                "Check that the file is a table with one record a line."
            )
    if rest:
        yield rest + b"\n", 1.0
