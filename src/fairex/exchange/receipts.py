"""Write and read receipt.json, which docs/receipts.md specifies.

The first line holds the signature of every byte after it, so no reader has to rebuild a canonical form.
"""

import hashlib
import hmac
import json
import re
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Literal, Self

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from pydantic import BaseModel, Field, ValidationError, model_validator

from fairex.consortium.rules import SOURCE, RecordRules, folded
from fairex.consortium.terms import Enforcement
from fairex.errors import FairexError
from fairex.exchange.deliver import Form, Prefix
from fairex.exchange.layout import RECEIPT, Format, covered_files
from fairex.exchange.settle import Settlement
from fairex.exchange.signing import public_key

_CONTEXT = b"fairex receipt\n"
_FIRST_LINE = re.compile(rb'\{"signature": "([0-9a-f]{128})",')
_MOST_BYTES = 64 << 20

_Hex = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
_Count = Annotated[int, Field(ge=0, lt=1 << 32, strict=True)]


class MismatchError(FairexError):
    """A folder is not as its receipt says. The message is a sentence about that folder."""


class Lot(BaseModel, frozen=True):
    """The records that went one way between two partners."""

    records: Annotated[_Count, Field(gt=0)]
    digest: _Hex


class Partner(BaseModel, frozen=True):
    name: str
    given: Lot
    received: Lot


class Receipt(BaseModel, frozen=True):
    """A receipt as it was read."""

    signature: str
    format: Literal[1]
    public_key: _Hex
    round: _Hex
    terms: _Hex
    enforcement: Enforcement
    file_format: Format
    columns: tuple[str, ...]
    records: RecordRules
    member: str
    quota: Annotated[int, Field(ge=0, strict=True)]
    usable: _Count
    escaped: Annotated[int, Field(ge=0, strict=True)]
    files: dict[str, _Hex]
    partners: tuple[Partner, ...]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.files.keys() != set(covered_files(self.file_format)):
            raise ValueError("other files")
        if len({self.member, *(partner.name for partner in self.partners)}) <= len(self.partners):
            raise ValueError("a name twice")
        if len({SOURCE, *map(folded, self.columns)}) <= len(self.columns):
            raise ValueError("a column twice")
        if self.partners and not self.columns:
            raise ValueError("records of no columns")
        return self


class Issuer:
    """Signs the receipts of one round, in the coordinator's process: the key goes to no worker."""

    def __init__(
        self,
        key: Ed25519PrivateKey,
        settlement: Settlement,
        form: Form,
        packed: Mapping[str, Mapping[int, Prefix]],
        files: Mapping[str, Mapping[str, str]],
    ) -> None:
        self._key, self._settlement, self._packed, self._files = key, settlement, packed, files
        terms = settlement.terms.digest()
        self._common = {
            "format": 1,
            "public_key": public_key(key),
            "round": self._round(terms, form.format),
            "terms": terms,
            "enforcement": settlement.terms.enforcement,
            "file_format": form.format,
            "columns": list(form.fields)[:-1],
            "records": settlement.terms.records.model_dump(mode="json", by_alias=True, exclude_defaults=True),
        }
        # A thousand members make a million entries, out of far fewer different pieces.
        self._name = cache(_json)
        self._lots = {
            name: {n: _json({"records": n, "digest": prefix.digest}) for n, prefix in prefixes.items()}
            for name, prefixes in packed.items()
        }

    def receipt(self, member: str) -> bytes:
        """The text of a member's receipt."""
        swaps, lots = sorted(self._settlement.swaps(member).items()), self._lots
        fields = self._common | {
            "member": member,
            "quota": self._settlement.quota[member],
            "usable": self._settlement.usable[member],
            "escaped": sum(self._packed[partner][n].escapes for partner, n in swaps),
            "files": self._files[member],
        }
        head = "".join(f' "{name}": {_json(value)},\n' for name, value in fields.items())
        partners = ",".join(
            f'\n  {{"name": {self._name(name)}, "given": {lots[member][n]}, "received": {lots[name][n]}}}'
            for name, n in swaps
        )
        return signed(f'{head} "partners": [{partners}\n ]\n}}\n'.encode(), self._key)

    def _round(self, terms: str, format: Format) -> str:
        """Depends on every record that moved. It is keyed, so that no member can test a guess against it."""
        members = [
            [name, sorted((n, prefix.digest) for n, prefix in prefixes.items())]
            for name, prefixes in sorted(self._packed.items())
        ]
        secret = hashlib.sha256(b"fairex round\n" + self._key.private_bytes_raw()).digest()
        return hmac.new(secret, _json([terms, format, members]).encode(), "sha256").hexdigest()


def signed(body: bytes, key: Ed25519PrivateKey) -> bytes:
    """A receipt, from all its lines but the first."""
    return b'{"signature": "%s",\n%s' % (key.sign(_CONTEXT + body).hex().encode(), body)


def read_receipt(folder: Path) -> Receipt:
    """The folder's receipt, if the key that it names signed it. Raises `MismatchError` otherwise."""
    with present(folder, RECEIPT).open("rb") as file:
        text = file.read(_MOST_BYTES)
    try:
        receipt = Receipt.model_validate_json(text)
    except ValidationError as error:
        raise MismatchError(_unreadable(error.errors())) from None
    first, _, body = text.partition(b"\n")
    line = _FIRST_LINE.fullmatch(first)
    try:
        key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(receipt.public_key))
        key.verify(bytes.fromhex(line[1].decode()) if line else b"", _CONTEXT + body)
    except (InvalidSignature, ValueError):
        raise MismatchError(
            f"{RECEIPT} was changed after it was signed, or saved again by another program."
        ) from None
    return receipt


def present(folder: Path, name: str) -> Path:
    """The path of a file that the folder must hold."""
    if not (folder / name).is_file():
        raise MismatchError(f"{name} is missing.")
    return folder / name


def _unreadable(faults: Iterable[Mapping[str, object]]) -> str:
    for fault in faults:
        if fault["loc"] == ("format",) and isinstance(fault["input"], int):
            return f"{RECEIPT} has a format that this release does not know. Upgrade fairex."
    return f"{RECEIPT} is damaged, or is not a receipt."


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
