"""A round's steps. It moves one way: reporting, collecting, settling, settled."""

import shutil
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from sqlalchemy.exc import IntegrityError

from fairex.consortium.reports import member_from_report
from fairex.consortium.terms import Terms
from fairex.errors import InputError, ShortError, quoted
from fairex.exchange.settle import settle as enforce
from fairex.game.limits import LARGEST_WHOLE
from fairex.game.members import needs_of
from fairex.game.model import Game
from fairex.game.names import plain
from fairex.game.numbers import written
from fairex.rounds import plan_round
from fairex.service.access import INVITATION_LIFE, Caller, Invitation, derived, fresh, own_row, void_tokens
from fairex.service.membership import checked_name, checked_terms, with_member, without_member
from fairex.service.models import Member, Round
from fairex.service.refusals import Refusal
from fairex.service.site import (
    COORDINATOR,
    Site,
    audit,
    checked_id,
    hashed,
    member_in,
    members_of,
    now,
    require_state,
    terms_of,
)

_MOST_NAMED = 20


def open_round(
    site: Site, terms: Terms, seed: str | None, key: str | None = None
) -> tuple[str, list[Invitation]]:
    terms, key = checked_terms(terms), fresh(key)
    round_id = derived(key, "round", terms.digest(), seed or "")[:16]
    seats = [_seat(round_id, name, key) for name in terms.members]
    try:
        with site.session() as session:
            session.add(Round(id=round_id, state="reporting", terms=_stored(terms), seed=seed, opened=now()))
            session.flush()
            session.add_all(member for member, _ in seats)
            audit(session, round_id, COORDINATOR, f"opened the round with {len(seats):,} members")
    except IntegrityError:
        pass  # the same request came before, and the same key gives the same answer
    return round_id, [invitation for _, invitation in seats]


def add_member(
    site: Site, round_id: str, name: str, partners: Sequence[str] | None = None, key: str | None = None
) -> Invitation:
    with site.locked(round_id) as (session, round):
        member, invitation = _seat(round_id, checked_name(name), fresh(key))
        if session.get(Member, member.id) is None:
            if round.reported:
                raise Refusal(
                    409, "No member can be added after the first report, which was made for these partners."
                )
            if member.name in round.terms["members"]:
                raise Refusal(
                    409, f"{quoted(member.name)} is a member already. Give it a new invitation instead."
                )
            round.terms = _stored(with_member(terms_of(round), member.name, partners))
            session.add(member)
            audit(session, round_id, COORDINATOR, f"added {quoted(member.name)}")
    return invitation


def drop_member(site: Site, round_id: str, member_id: str) -> None:
    with site.locked(round_id) as (session, round):
        member = member_in(session, round_id, member_id, or_dropped=True)
        if not member.dropped:
            require_state(round, "a member can be dropped", "reporting")
            if len(round.terms["members"]) <= 2:
                raise Refusal(409, "A round needs two members. Delete the round instead.")
            round.terms = _stored(without_member(terms_of(round), member.name))
            member.dropped, member.report = True, None
            void_tokens(session, member)
            audit(session, round_id, COORDINATOR, f"dropped {quoted(member.name)}")


def report(site: Site, caller: Caller, stated: Mapping[str, Any]) -> None:
    """Keep a member's report, in place of any earlier one."""
    with site.locked(caller.round) as (session, round):
        member = own_row(session, caller)
        require_state(round, "reports are taken", "reporting")
        if plain(str(stated.get("member") or member.name)).casefold() != member.name.casefold():
            raise InputError(f"This report names another member. Make it again for {quoted(member.name)}.")
        member.report = _checked_report(stated, len(terms_of(round).partners_of(member.name)))
        member.reported = round.reported = True
        audit(session, round.id, caller.actor, "reported")


def plan(site: Site, round_id: str) -> None:
    """Fix the quotas and erase the reports. Asking again changes nothing, so nobody learns by trying again."""
    with site.locked(round_id) as (session, round):
        if round.state != "reporting":
            return
        members, terms = members_of(session, round), terms_of(round)
        if waiting := [member.name for member in members if not member.reported]:
            raise Refusal(
                409, f"No report has come from {_named(waiting)}. Wait, or drop them.", waiting=waiting
            )
        stated = {member.name: member_from_report(member.report or {}) for member in members}
        shares = plan_round(Game(stated, terms.partners, barred=terms.barred))
        for member in members:
            member.share, member.report = asdict(shares[member.name]), None
        round.state = "collecting"
        audit(session, round_id, COORDINATOR, "planned the round")


def settle(site: Site, round_id: str) -> None:
    """Close the uploads. A background worker of any server process then does the swap."""
    with site.locked(round_id) as (session, round):
        if round.state in ("settling", "settled"):
            return
        require_state(round, "it can be settled", "collecting")
        members = members_of(session, round)
        quota = {member.name: (member.share or {})["quota"] for member in members}
        usable = {member.name: member.upload["stock"]["usable"] if member.upload else 0 for member in members}
        try:
            enforce(terms_of(round), quota, usable)
        except ShortError:
            short = [name for name in quota if usable[name] < quota[name]]
            said = (
                f"This round is strict, and these members are short: {_named(short)}. It goes on collecting."
            )
            raise Refusal(409, said, short=short) from None
        round.state, round.error = "settling", None
        audit(session, round_id, COORDINATOR, "asked for the round to be settled")
    site.wake.set()


def delete_round(site: Site, round_id: str) -> None:
    """Remove a round with its members, tokens and files. Its audit log stays."""
    with site.session() as session:
        present = session.get(Round, checked_id(round_id)) is not None
    if present:
        with site.locked(round_id) as (session, round):
            require_state(round, "it can be deleted", "reporting", "collecting", "settled")
            session.delete(round)
            audit(session, round_id, COORDINATOR, "deleted the round")
    shutil.rmtree(site.round_folder(round_id), ignore_errors=True)


def _checked_report(stated: Mapping[str, Any], partners: int) -> dict[str, Any]:
    """Only what planning needs. An error says what is wrong, and never quotes a level."""
    try:
        needs = needs_of(member_from_report(stated), partners, whole=True)
    except InputError:
        lists = [
            stated[key] for key in ("levels", "whole_levels") if isinstance(stated.get(key), list | tuple)
        ]
        if any(len(levels) <= partners for levels in lists):
            raise InputError(
                f"This report has too few levels for your {partners:,} partners. "
                f"Make it again with: fairex levels --partners {partners}"
            ) from None
        raise InputError(
            "This is not a report that can be planned with. Levels are numbers that never fall, and holdings are "
            "whole and not above capacity. Make it with `fairex levels`; `fairex round report` names the fault."
        ) from None
    levels = [needs.level(k) for k in range(1, partners + 2)]
    # Refused now, since a plan that failed later would tell the coordinator about this report.
    if (
        needs.within_bounds(max(level // k for k, level in enumerate(levels, 1))) * len(levels)
        > LARGEST_WHOLE
    ):
        raise InputError("This report asks for more records than fairex can count. Give a capacity.")
    capacity = None if isinstance(needs.capacity, float) else written(needs.capacity)
    return {"format": 1, "whole_levels": levels, "holdings": needs.holdings, "capacity": capacity}


def _seat(round_id: str, name: str, key: str) -> tuple[Member, Invitation]:
    member_id, secret = (
        derived(key, "member", round_id, name)[:16],
        derived(key, "invitation", round_id, name),
    )
    until = now() + INVITATION_LIFE
    member = Member(id=member_id, round=round_id, name=name, invitation=hashed(secret), invited_until=until)
    return member, Invitation(member_id, name, secret)


def _stored(terms: Terms) -> dict[str, Any]:
    return terms.model_dump(mode="json", by_alias=True)


def _named(names: Iterable[str]) -> str:
    listed = list(map(quoted, names))
    more = f" and {len(listed) - _MOST_NAMED:,} more" if len(listed) > _MOST_NAMED else ""
    return ", ".join(listed[:_MOST_NAMED]) + more
