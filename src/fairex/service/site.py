"""One installation of the service: its database, its folder and its keys."""

import hashlib
import json
import re
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from threading import Event as Signal

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from filelock import FileLock
from sqlalchemy import Engine, select, update
from sqlalchemy.orm import Session

from fairex.consortium.terms import Terms
from fairex.exchange.signing import fingerprint, kept_key, public_key
from fairex.service.database import connect
from fairex.service.models import Event, Member, Round, Setting
from fairex.service.refusals import Refusal, not_found
from fairex.service.schemas import State

UPLOAD_LIMIT = 4096 * 10**6
COORDINATOR = "coordinator"


@dataclass(frozen=True)
class Site:
    folder: Path
    engine: Engine
    key: Ed25519PrivateKey = field(repr=False)
    admin_hash: str = field(repr=False)
    upload_limit: int = UPLOAD_LIMIT
    public_url: str | None = None
    wake: Signal = field(default_factory=Signal)
    """Set when a round is ready to settle."""

    @property
    def signer(self) -> str:
        return fingerprint(public_key(self.key))

    @property
    def work(self) -> Path:
        """Files that are arriving or being read. Whatever a killed process left here is swept away."""
        return self.folder / "work"

    def round_folder(self, round_id: str) -> Path:
        return self.folder / "rounds" / round_id

    def uploads(self, round_id: str, member_id: str = "") -> Path:
        return self.round_folder(round_id) / "uploads" / member_id

    def output(self, round_id: str) -> Path:
        return self.round_folder(round_id) / "out"

    @contextmanager
    def session(self) -> Iterator[Session]:
        """A transaction, committed if the block ends well."""
        with Session(self.engine, expire_on_commit=False) as session, session.begin():
            yield session

    @contextmanager
    def locked(self, round_id: str) -> Iterator[tuple[Session, Round]]:
        """A transaction in which no other thread or process changes this round."""
        with self.session() as session:
            # A write takes the lock in both databases. SQLite has no SELECT FOR UPDATE.
            session.execute(update(Round).where(Round.id == checked_id(round_id)).values(state=Round.state))
            yield session, round_in(session, round_id)


def open_site(
    folder: Path,
    database: str | None = None,
    admin_token: str | None = None,
    upload_limit: int = UPLOAD_LIMIT,
    public_url: str | None = None,
) -> tuple[Site, str | None]:
    """The site, and the coordinator's token if this call made it."""
    folder, made = folder.absolute(), None
    for each in (folder, folder / "work", folder / "rounds", folder / "locks"):
        each.mkdir(mode=0o700, parents=True, exist_ok=True)
    with FileLock(folder / "locks" / "start"):
        if database is None:
            (folder / "fairex.sqlite").touch(mode=0o600)
        engine = connect(folder, database)
        with Session(engine) as session, session.begin():
            kept = session.get(Setting, "admin")
            if not admin_token and kept is None:
                made = secrets.token_hex(32)
                session.add(kept := Setting(key="admin", value=hashed(made)))
            admin_hash = kept.value if kept and not admin_token else hashed(admin_token or "")
    return Site(folder, engine, kept_key(folder), admin_hash, upload_limit, public_url), made


def hashed(secret: str) -> str:
    """Tokens are long and random, so a fast hash is enough."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def now() -> int:
    return int(time.time())


def checked_id(text: str) -> str:
    """Ids also name folders, so nothing else gets further than this."""
    if not re.fullmatch("[0-9a-f]{16}", text):
        raise not_found()
    return text


def round_in(session: Session, round_id: str) -> Round:
    if (found := session.get(Round, checked_id(round_id))) is None:
        raise not_found()
    return found


def member_in(session: Session, round_id: str, member_id: str, *, or_dropped: bool = False) -> Member:
    found = session.get(Member, checked_id(member_id))
    if found is None or found.round != round_id or (found.dropped and not or_dropped):
        raise not_found()
    return found


def members_of(session: Session, round: Round) -> list[Member]:
    """In the order of the terms."""
    by_name = {
        m.name: m for m in session.scalars(select(Member).where(Member.round == round.id, ~Member.dropped))
    }
    return [by_name[name] for name in round.terms["members"] if name in by_name]


def terms_of(round: Round) -> Terms:
    return _parsed_terms(json.dumps(round.terms))


@lru_cache(maxsize=32)
def _parsed_terms(text: str) -> Terms:
    return Terms.model_validate(json.loads(text))


def require_state(round: Round, what: str, *states: State) -> None:
    if round.state not in states:
        raise Refusal(409, f"This round is {round.state}, and {what} only while it is {' or '.join(states)}.")


def audit(session: Session, round_id: str, actor: str, action: str) -> None:
    session.add(Event(round=round_id, at=now(), actor=actor, action=action))
