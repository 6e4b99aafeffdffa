"""The secret order of a member's records. docs/swap.md gives the recipe, which must never change.

A changed order would hand a partner a second, different sample of the same records.
"""

import hashlib
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
import polars as pl
import xxhash
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from numpy.typing import NDArray

Words = NDArray[np.uint64]

_TEXTS_AT_ONCE = 4096


def hashed_order(columns: Sequence[str]) -> list[int]:
    """The positions of `columns`, in the order in which a record's values are hashed.

    >>> hashed_order(["sex", "Outcome", "age"])
    [2, 1, 0]
    """
    return sorted(range(len(columns)), key=lambda at: unicodedata.normalize("NFC", columns[at].casefold()))


def member_key(seed: str, name: str) -> bytes:
    """The AES key of one member's order."""
    secret = seed.encode(errors="surrogateescape")
    member = unicodedata.normalize("NFC", name).encode(errors="surrogateescape")
    return hashlib.sha256(len(secret).to_bytes(8, "big") + secret + member).digest()


def content_hashes(lines: pl.Series) -> tuple[Words, Words]:
    """The high and low halves of each line's xxh3-128."""
    digests = np.fromiter(map(xxhash.xxh3_128_digest, _encoded(lines)), "S16", len(lines))
    return _halves(digests.view(">u8"))


def key_hashes(keys: pl.Series) -> Words:
    """Each key's xxh3-64, which numbers equal records without regard to their rows."""
    return np.fromiter(map(xxhash.xxh3_64_intdigest, _encoded(keys)), np.uint64, len(keys))


def ranks(key: bytes, high: Words, low: Words, occurrence: Words) -> tuple[Words, Words]:
    """The two halves of the number by which each record is sorted. AES permutes, so no two are equal."""
    blocks = np.empty((len(high), 2), ">u8")
    blocks[:, 0], blocks[:, 1] = high, low ^ occurrence
    # ECB is the point: each record's block is encrypted by itself, whatever else the file holds.
    encryptor = Cipher(algorithms.AES(key), modes.ECB()).encryptor()
    return _halves(np.frombuffer(encryptor.update(blocks.tobytes()), ">u8"))


def sorting(rank: pl.Series, tie: pl.Series) -> pl.Series:
    """The positions of the records, in their order.

    >>> sorting(pl.Series([7, 7, 2]), pl.Series([1, 0, 9])).to_list()
    [2, 1, 0]
    """
    order = rank.arg_sort()
    ordered = rank.to_numpy()[order.to_numpy()]
    # The second half almost never decides, and sorting by both is slower.
    if (ordered[1:] == ordered[:-1]).any():
        return pl.DataFrame({"rank": rank, "tie": tie}).select(pl.arg_sort_by("rank", "tie")).to_series()
    return order


def ascending(words: Words) -> Words:
    """Polars sorts these in half of NumPy's time."""
    return pl.Series(words).sort().to_numpy()


def _encoded(texts: pl.Series) -> Iterator[bytes]:
    """A few at a time, so that Python reuses their memory instead of asking the system for more."""
    binary = texts.cast(pl.Binary)
    starts = range(0, len(binary), _TEXTS_AT_ONCE)
    return chain.from_iterable(binary.slice(start, _TEXTS_AT_ONCE).to_list() for start in starts)


def _halves(words: Words) -> tuple[Words, Words]:
    return words[0::2].astype(np.uint64), words[1::2].astype(np.uint64)
