"""Which encoding a file's bytes are in."""

import codecs
import re
from collections.abc import Iterable

from fairex.errors import InputError

WESTERN = "cp1252"
MIXED = "utf-8 with stray cp1252"

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_LATIN = ["cp1252", "cp1250", "iso8859_2", "cp1254", "cp1257", "mac_roman", "cp850"]
_OTHER_SCRIPTS = ["cp1251", "koi8_r", "cp866", "cp1253", "cp1255", "cp1256", "cp874"]
_OTHER_SCRIPTS += ["gb18030", "big5", "cp932", "euc_jp", "cp949"]
_BALTIC = "cp1257"
_BALTIC_ALPHABETS = ("āčēģīķļņšūž", "ąčęėįšųūž")
_ENOUGH_LETTERS = 4
_ENOUGH_LINES = 2_000
_ENOUGH_BYTES = 24
# What other code pages look like in Windows-1252: signs inside words, and letters that few languages use.
_NOT_WESTERN = re.compile(
    "[A-Za-z][£¥³¹¾¼¿¯¨¡‡ˆ‰ƒ„‚†¤¦¬¸ìù][a-z]|[a-z][ŽŸŠŒ]|[ýþðÝÞÐ\ufffd]|[^\0-\x7f]{4}"
    # Czech ř and č, the ending -ić, Romanian ş and Latvian ē, where no Western word has such letters.
    r"|[øØèÈ][áíì]|[áí][øè]|[a-z]è(?!i[acsx])[eio]|[kvè]iæ\b|[a-z]{2}º[a-z]|[BCDLMPRSTVZbdlmpstvz]ç[bcdglmnrstvz]"
)


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, if the first bytes show it by a mark or by their zeros."""
    for mark, name in _MARKS.items():
        if start.startswith(mark):
            return name
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) // 40, 4 * min(even, odd)):
        # Separators and line ends have a zero beside them in any script; a stray NUL in UTF-8 does not.
        name = "utf-16-le" if odd > even else "utf-16-be"
        text = start.decode(name, "ignore")
        if "\n" in text or "\r" in text or text.isascii():
            return name
    return None


def refuse_binary(start: bytes, remedy: str) -> None:
    """Stop if bytes that are not UTF-16 are not text either."""
    controls = len(re.findall(rb"[\x01-\x08\x0e-\x19]", start))
    if controls > max(4, len(start) // 50) or (start and not start.strip(b"\0")):
        raise InputError(f"this is not a text file. {remedy}")


def narrow_encoding(blocks: Iterable[bytes], remedy: str) -> str:
    """UTF-8, `MIXED` or a legacy code page, from blocks that end at line ends."""
    good = 0
    bad: list[bytes] = []
    for block in blocks:
        if block.isascii():
            continue
        if (extra := _utf8_extra(block)) is not None:
            good += extra
            continue
        for line in block.splitlines():
            if (extra := _utf8_extra(line)) is not None:
                good += extra
            elif len(bad) < _ENOUGH_LINES:
                bad.append(line)
            else:
                return _legacy(good, bad, remedy)
    return _legacy(good, bad, remedy) if bad else "utf-8"


def decoder(encoding: str) -> codecs.IncrementalDecoder:
    """A strict decoder for a codec's name or for `MIXED`."""
    if encoding == MIXED:
        return codecs.getincrementaldecoder("utf-8")("fairex-stray")
    return codecs.getincrementaldecoder(encoding)()


def spoken(encoding: str) -> str:
    """An encoding as people know it, and as the `encoding` setting takes it."""
    return re.sub(r"^cp(125\d)$", r"Windows-\1", encoding)


def guess_note(encoding: str, remedy: str = "save it as UTF-8") -> str:
    """What to tell of a file whose encoding is a guess."""
    if encoding == MIXED:
        guess = "The file is UTF-8 but for some bytes, which were read as Windows-1252."
    else:
        guess = f"The file is not UTF-8, and was read as {spoken(encoding)}."
    if encoding == WESTERN:
        guess += " Central European, Baltic or Asian text can pass for that."
    return f"{guess} If letters look wrong, {remedy}."


def _utf8_extra(data: bytes) -> int | None:
    """How many more bytes than characters valid UTF-8 has, or None if it is not valid."""
    try:
        return len(data) - len(data.decode())
    except UnicodeDecodeError:
        return None


def _legacy(good: int, lines: list[bytes], remedy: str) -> str:
    sample = b"\n".join(lines)
    # A code page gives a line of valid UTF-8 only by rare accident.
    mixed = good * 10 >= len(lines)
    if _is_western(sample):
        return MIXED if mixed else WESTERN
    if good < 2 * len(lines) and (found := _other_code_page(sample)):
        return found
    raise InputError(f"it is not UTF-8 throughout, and its encoding cannot be told. {remedy}")


def _is_western(sample: bytes) -> bool:
    # Statistics often take a few Western names for Czech or Turkish, so Windows-1252 goes first.
    high = len(re.findall(rb"[\x80-\xff]", sample))
    return len(_NOT_WESTERN.findall(sample.decode(WESTERN, "replace"))) * 20 < high


def _other_code_page(sample: bytes) -> str | None:
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"(?<![^\s,;\"])[^\s,;\"\x80-\xff]*+[\x80-\xff][^\s,;\"]*+", sample))[
        :200_000
    ]
    runs = re.findall(rb"[\x80-\xff]+", words)
    if (high := sum(map(len, runs))) < _ENOUGH_BYTES:
        return None
    # Accents stand alone or, as in Czech, often in twos among plain letters. Other scripts come in longer runs.
    latin = high < (2 if len(re.findall(rb"[A-Za-z]", words)) > high else 1.6) * len(runs)
    if latin and _is_baltic(b"".join(runs)):
        return _BALTIC
    best = from_bytes(words, cp_isolation=_LATIN if latin else _OTHER_SCRIPTS).best()
    return best.encoding if best else None


def _is_baltic(letters: bytes) -> bool:
    # Statistics take Latvian and Lithuanian for Czech, but their alphabets tell.
    used = {each for each in letters.decode(_BALTIC, "replace").lower() if each.isalpha() or each == "\ufffd"}
    return len(used) >= _ENOUGH_LETTERS and any(used <= set(alphabet) for alphabet in _BALTIC_ALPHABETS)


def _stray(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    try:
        return error.object[error.start : error.end].decode(WESTERN), error.end
    except UnicodeDecodeError:
        raise error from None


codecs.register_error("fairex-stray", _stray)
