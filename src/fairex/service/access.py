"""Who is asking: invitations, tokens, and the throttle on wrong ones."""

import hmac
import secrets
import shutil
from dataclasses import dataclass, field

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from fairex.consortium.terms import Terms
from fairex.errors import quoted
from fairex.service.models import Failure, Member, Token
from fairex.service.refusals import Refusal, not_found
from fairex.service.schemas import Joined
from fairex.service.site import (
    COORDINATOR,
    Site,
    audit,
    hashed,
    member_in,
    now,
    require_state,
    round_in,
    terms_of,
)

DAY = 24 * 3600
INVITATION_LIFE, TOKEN_LIFE, SESSION_LIFE = 30 * DAY, 180 * DAY, DAY // 2
MOST_FAILURES, FAILURE_WINDOW = 10, 60
# No throttle is needed to keep a token this long from being guessed, so others' failures do not lock it out.
UNGUESSABLE = 24

MOST_TOKENS = 50
_BAD_TOKEN = (
    "This token is wrong, has expired or was revoked. Check it, or ask the coordinator for a new invitation."
)
_BAD_INVITATION = (
    "This invitation is wrong, has expired or was already used. Ask the coordinator for a new one."
)


@dataclass(frozen=True)
class Caller:
    """The coordinator, or one member of one round."""

    token_hash: str = field(repr=False)
    round: str = ""
    member: str = ""
    name: str = COORDINATOR

    @property
    def coordinator(self) -> bool:
        return not self.member

    @property
    def actor(self) -> str:
        return COORDINATOR if self.coordinator else f"member {quoted(self.name)}"


@dataclass(frozen=True)
class Invitation:
    id: str
    name: str
    secret: str = field(repr=False)


@dataclass(frozen=True)
class Invited:
    round: str
    name: str
    terms: Terms


def derived(key: str, *purpose: str) -> str:
    """A secret that only the holder of `key` can make again, so a repeated request needs nothing stored."""
    return hmac.new(
        key.encode(errors="replace"), repr(purpose).encode(errors="replace"), "sha256"
    ).hexdigest()


def fresh(key: str | None) -> str:
    return key or secrets.token_hex(32)


def identify(site: Site, token: str | None, client: str) -> Caller:
    if not token:
        raise Refusal(401, "This needs a token. Sign in, or send it as a bearer token.")
    with site.session() as session:
        if hmac.compare_digest(hashed(token), site.admin_hash):
            if len(token) < UNGUESSABLE:
                _throttle(session, client)
            return Caller(site.admin_hash)
        keys = hashed(token), _session_hash(site, token)
        found = session.scalar(select(Token).where(Token.hash.in_(keys), Token.expires > now()))
        if found and found.member is None:
            return Caller(found.hash)
        if found and (member := session.get(Member, found.member)):
            return Caller(found.hash, member.round, member.id, member.name)
    raise _failed(site, client, _BAD_TOKEN)


def require_coordinator(caller: Caller, round_id: str | None = None) -> None:
    if not caller.coordinator:
        elsewhere = round_id not in (None, caller.round)
        raise not_found() if elsewhere else Refusal(403, "Only the coordinator may do this.")


def require_member(caller: Caller, round_id: str) -> None:
    if caller.coordinator:
        raise Refusal(403, "Only a member may do this, with its own token.")
    if caller.round != round_id:
        raise not_found()


def own_row(session: Session, caller: Caller) -> Member:
    """The caller's row, unless its token was voided while the request was on its way."""
    if session.get(Token, caller.token_hash) is None:
        raise Refusal(401, _BAD_TOKEN)
    return member_in(session, caller.round, caller.member)


def peek_invitation(site: Site, invitation: str, client: str) -> Invited:
    with site.session() as session:
        if (member := _invited(session, invitation)) and not member.joined:
            return Invited(member.round, member.name, terms_of(round_in(session, member.round)))
    raise _failed(site, client, _BAD_INVITATION)


def join(site: Site, invitation: str, client: str, key: str | None = None) -> Joined:
    """Trade an invitation for a token. Only a repeat with the same `key` is answered again."""
    token = derived(fresh(key), "token", invitation)
    with site.session() as session:
        invited = _invited(session, invitation)
    if invited:
        with site.locked(invited.round) as (session, round):
            member, issued = _invited(session, invitation), session.get(Token, hashed(token))
            if member and not member.joined:
                member.joined = True
                session.add(issued := Token(hash=hashed(token), member=member.id, expires=now() + TOKEN_LIFE))
                audit(session, round.id, f"member {quoted(member.name)}", "joined")
            if member and issued:
                facts = {"token": token, "expires": issued.expires, "signer": site.signer}
                return Joined.model_validate(
                    {"round": round.id, "name": member.name, "terms": round.terms, **facts}
                )
    raise _failed(site, client, _BAD_INVITATION)


def invite(site: Site, round_id: str, member_id: str, key: str | None = None) -> Invitation:
    """A new invitation. Whoever held the old one loses its tokens, and its upload is discarded."""
    secret = derived(fresh(key), "invitation", round_id, member_id)
    with site.locked(round_id) as (session, round):
        member = member_in(session, round_id, member_id)
        if member.invitation != hashed(secret):
            require_state(round, "invitations are given", "reporting", "collecting")
            void_tokens(session, member)
            member.invitation, member.invited_until = hashed(secret), now() + INVITATION_LIFE
            member.joined, member.upload, member.transfer = False, None, None
            audit(session, round_id, COORDINATOR, f"gave {quoted(member.name)} a new invitation")
            session.flush()
            shutil.rmtree(site.uploads(round_id, member_id), ignore_errors=True)
        return Invitation(member.id, member.name, secret)


def new_token(site: Site, caller: Caller, key: str | None = None, *, browser: bool = False) -> str:
    """A further token for the same caller. A coordinator's is a session, which ends with its main token."""
    token = derived(fresh(key), "further", caller.token_hash)
    if caller.coordinator:
        with site.session() as session:
            session.merge(Token(hash=_session_hash(site, token), expires=now() + SESSION_LIFE))
        return token
    with site.locked(caller.round) as (session, _):
        member = own_row(session, caller)
        if session.get(Token, hashed(token)) is None:
            # The token nearest its end makes room, since a member that cannot sign in cannot revoke any either.
            others = select(Token.hash).where(Token.member == member.id, Token.hash != caller.token_hash)
            spare = others.order_by(Token.expires.desc()).offset(MOST_TOKENS - 2)
            session.execute(delete(Token).where(Token.hash.in_(session.scalars(spare).all())))
            life = TOKEN_LIFE // 2 if browser else TOKEN_LIFE
            session.add(Token(hash=hashed(token), member=member.id, expires=now() + life))
            action = "signed in from a browser" if browser else "made a further token"
            audit(session, caller.round, caller.actor, action)
    return token


def revoke(site: Site, caller: Caller, others: bool = False) -> None:
    """End the token in use, or else all the caller's others."""
    own = Token.hash == caller.token_hash
    with site.session() as session:
        session.execute(delete(Token).where(Token.member == (caller.member or None), ~own if others else own))
        if not caller.coordinator:
            audit(
                session,
                caller.round,
                caller.actor,
                "revoked its other tokens" if others else "revoked a token",
            )


def revoke_member(site: Site, round_id: str, member_id: str) -> None:
    with site.locked(round_id) as (session, _):
        member = member_in(session, round_id, member_id)
        void_tokens(session, member)
        audit(session, round_id, COORDINATOR, f"revoked the tokens of {quoted(member.name)}")


def void_tokens(session: Session, member: Member) -> None:
    member.invited_until = 0
    session.execute(delete(Token).where(Token.member == member.id))


def _invited(session: Session, invitation: str) -> Member | None:
    return session.scalar(
        select(Member).where(Member.invitation == hashed(invitation), Member.invited_until > now())
    )


def _session_hash(site: Site, token: str) -> str:
    return derived(token, "session", site.admin_hash)


def _throttle(session: Session, client: str) -> None:
    recent = select(func.count()).where(Failure.client == hashed(client), Failure.at > now() - FAILURE_WINDOW)
    if (session.scalar(recent) or 0) >= MOST_FAILURES:
        raise Refusal(429, "Too many wrong tokens came from this address. Wait a minute, and try again.")


def _failed(site: Site, client: str, message: str) -> Refusal:
    with site.session() as session:
        _throttle(session, client)
        session.add(Failure(client=hashed(client), at=now()))
    return Refusal(401, message)
