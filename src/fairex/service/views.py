"""What each role may see. No view holds a level, a record or a token."""

from pathlib import Path

from sqlalchemy import select

from fairex.exchange.folders import on_disk
from fairex.service import schemas
from fairex.service.access import Caller, own_row
from fairex.service.models import Event, Member, Round
from fairex.service.refusals import not_found
from fairex.service.site import Site, checked_id, members_of, require_state, round_in, terms_of


def list_rounds(site: Site) -> schemas.Rounds:
    with site.session() as session:
        entries = [
            schemas.RoundEntry(
                round=each.id,
                name=each.terms["name"],
                state=each.state,
                opened=each.opened,
                members=len(each.terms["members"]),
            )
            for each in session.scalars(select(Round).order_by(Round.opened.desc(), Round.id))
        ]
    return schemas.Rounds(rounds=entries)


def round_status(site: Site, round_id: str) -> schemas.RoundStatus:
    with site.session() as session:
        round = round_in(session, round_id)
        members = list(map(_progress, members_of(session, round)))
    return schemas.RoundStatus(
        round=round.id,
        state=round.state,
        terms=terms_of(round),
        signer=site.signer,
        quota={member.name: member.quota for member in members if member.quota is not None} or None,
        members=members,
        error=round.error,
    )


def member_status(site: Site, caller: Caller) -> schemas.MemberStatus:
    with site.session() as session:
        round, member = round_in(session, caller.round), own_row(session, caller)
    progress, terms = _progress(member), terms_of(round)
    return schemas.MemberStatus(
        round=round.id,
        state=round.state,
        terms=terms,
        signer=site.signer,
        name=member.name,
        partners=list(terms.partners_of(member.name)),
        reported=member.reported,
        quota=progress.quota,
        upload=_upload(member, progress.quota or 0),
        received=progress.received,
    )


def audit_log(site: Site, round_id: str) -> schemas.Audit:
    with site.session() as session:
        events = session.scalars(
            select(Event).where(Event.round == checked_id(round_id)).order_by(Event.id)
        ).all()
    if not events:
        raise not_found()
    return schemas.Audit(events=[schemas.AuditEvent(at=e.at, actor=e.actor, action=e.action) for e in events])


def member_files(site: Site, caller: Caller) -> schemas.Files:
    paths = _folder(site, caller).values()
    return schemas.Files(files=[schemas.File(name=path.name, size=path.stat().st_size) for path in paths])


def member_file(site: Site, caller: Caller, name: str) -> Path:
    if (path := _folder(site, caller).get(name)) is None:
        raise not_found()
    return path


def _folder(site: Site, caller: Caller) -> dict[str, Path]:
    with site.session() as session:
        round, member = round_in(session, caller.round), own_row(session, caller)
    require_state(round, "files can be fetched", "settled")
    folder = site.output(round.id) / on_disk((member.outcome or {})["folder"])
    return {path.name: path for path in sorted(folder.iterdir())}


def _progress(member: Member) -> schemas.MemberProgress:
    return schemas.MemberProgress(
        id=member.id,
        name=member.name,
        joined=member.joined,
        revoked=not member.invited_until,
        reported=member.reported,
        quota=member.share["quota"] if member.share else None,
        usable=member.upload["stock"]["usable"] if member.upload else None,
        received=member.outcome["received"] if member.outcome else None,
    )


def _upload(member: Member, quota: int) -> schemas.Upload | None:
    if member.upload is None:
        return None
    stock = member.upload["stock"]
    return schemas.Upload(
        rows=stock["usable"] + sum(stock["rejected"].values()),
        usable=stock["usable"],
        short=max(0, quota - stock["usable"]),
        reasons=stock["rejected"],
        rejected=member.upload["rejected"],
        columns=stock["columns"],
        notes=stock["notes"],
    )
