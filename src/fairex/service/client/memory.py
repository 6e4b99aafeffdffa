"""What a member remembers of a round, so that it need not take the service's word for it later."""

import hashlib
import hmac
import json
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from fairex.consortium.terms import Terms
from fairex.errors import InputError
from fairex.exchange.home import data_folder, kept_secret


class Pin(BaseModel, frozen=True):
    """The signer that a service first announced, and the terms that it last showed."""

    format: Literal[1] = 1
    url: str
    round: str
    signer: str
    terms: Terms
    planned: bool
    """Once the quotas are planned, not even the members can change."""

    def allows(self, terms: Terms) -> bool:
        """Whether a coordinator could have come to these terms by adding and dropping members."""
        if self.planned:
            return terms.digest() == self.terms.digest()
        staying = set(terms.members) & set(self.terms.members)
        return _among(terms, staying) == _among(self.terms, staying)

    def keep(self) -> None:
        path = pin_path(self.url, self.round)
        draft = path.with_suffix(f".{secrets.token_hex(8)}")
        kept_secret(draft, lambda: self.model_dump_json(by_alias=True).encode())
        draft.replace(path)


def pin_path(url: str, round_id: str) -> Path:
    return (
        data_folder() / "rounds-1" / f"{hashlib.sha256(f'{url} {round_id}'.encode()).hexdigest()[:32]}.json"
    )


def recall(url: str, round_id: str) -> Pin | None:
    path = pin_path(url, round_id)
    try:
        return Pin.model_validate_json(path.read_bytes())
    except FileNotFoundError:
        return None
    except ValidationError:
        raise InputError(
            f"{path}: this note of the round's signer is damaged, or from a later release. "
            "Upgrade fairex, or delete the file and give `fetch` the fingerprint as --signer."
        ) from None


def own_secret(*purpose: str) -> bytes:
    """A secret of this user's that is the same each time, and tells nothing of those for other purposes."""
    root = kept_secret(data_folder() / "member-secret-1", lambda: f"{secrets.token_hex(32)}\n".encode())
    return hmac.digest(root.strip(), json.dumps(purpose).encode(), "sha256")


@contextmanager
def joining(invitation: str) -> Iterator[str]:
    """An idempotency key that lasts until the block ends well, so that a lost answer can be asked for again."""
    path = data_folder() / "rounds-1" / f"joining-{own_secret('join', invitation).hex()[:32]}"
    yield kept_secret(path, lambda: secrets.token_hex(32).encode()).decode(errors="replace")
    path.unlink(missing_ok=True)


def _among(terms: Terms, names: set[str]) -> tuple[object, ...]:
    """All that the terms say when only these members are looked at."""

    def within(pairs: tuple[tuple[str, str], ...]) -> set[frozenset[str]]:
        return {frozenset(pair) for pair in pairs if names.issuperset(pair)}

    if terms.partners is None:
        return terms.name, terms.enforcement, terms.records, "everyone but", within(terms.barred)
    return terms.name, terms.enforcement, terms.records, within(terms.partners) - within(terms.barred)
