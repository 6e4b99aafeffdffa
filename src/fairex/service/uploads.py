"""A member's records: streamed to disk, admitted at once, and only then put in place of the earlier upload."""

import hashlib
import re
import shutil
from collections.abc import AsyncIterable, AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import anyio
from anyio import CapacityLimiter, to_thread
from sqlalchemy.orm import Session

from fairex.consortium.load import DataFile
from fairex.consortium.rules import RecordRules, folded
from fairex.errors import InputError, quoted
from fairex.exchange.home import kept_seed
from fairex.exchange.ordering import member_key
from fairex.exchange.prepared import admit_upload
from fairex.exchange.stock import Stock
from fairex.exchange.workspace import workspace
from fairex.service.access import Caller, own_row
from fairex.service.models import Member, Round
from fairex.service.refusals import Refusal, not_found
from fairex.service.schemas import NewUpload, Transfer
from fairex.service.site import Site, audit, hashed, members_of, require_state, round_in, terms_of
from fairex.tables.reading import Reading
from fairex.tables.trial import try_apart

# Reading a file takes memory and both cores. Those that wait hold no thread, so other requests go on.
_READERS = CapacityLimiter(2)
_ROWS_SHOWN = 20
_QUOTED = re.compile(r"""(?<!\w)'(?:[^'\\]|\\.)*['…]|(?<!\w)"(?:[^"\\]|\\.)*'(?:[^"\\]|\\.)*["…]""")


def begin(site: Site, caller: Caller, announced: NewUpload) -> Transfer:
    """Start an upload, or say how far the same one has come. A member has one on its way at a time."""
    if announced.size > site.upload_limit:
        raise too_large(site.upload_limit)
    upload = hashed(announced.model_dump_json())[:16]
    with site.locked(caller.round) as (session, round):
        member, path = _collecting(session, round, caller), _partial(site, caller, upload)
        if (member.transfer or {}).get("id") != upload:
            if (member.upload or {}).get("id") == upload:
                return Transfer(upload=upload, offset=announced.size)
            for earlier in path.parent.glob("partial-*"):
                earlier.unlink()
            member.transfer = {"id": upload, **announced.model_dump(mode="json")}
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(mode=0o600)
        return Transfer(upload=upload, offset=path.stat().st_size)


async def append(
    site: Site, caller: Caller, upload: str, offset: int, body: AsyncIterable[bytes]
) -> Transfer:
    """Bytes that have arrived may be sent again, so a request that was repeated or cut off does no harm."""
    announced = await to_thread.run_sync(_announced, site, caller, upload)
    if announced is None:
        raise not_found()
    path = _partial(site, caller, upload)
    if offset > (arrived := path.stat().st_size):
        raise Refusal(409, f"Only {arrived:,} bytes have arrived. Go on from there.", offset=arrived)
    await write(path, body, offset, announced.size)
    return Transfer(upload=upload, offset=path.stat().st_size)


async def finish(site: Site, caller: Caller, upload: str) -> None:
    async with _READERS:
        await to_thread.run_sync(_finish, site, caller, upload)


@asynccontextmanager
async def receiving(site: Site, caller: Caller) -> AsyncIterator[Path]:
    """A private, empty file for an upload that comes whole. It is gone when the block ends."""
    await to_thread.run_sync(_context, site, caller)
    with workspace(site.work, site.work) as folder:
        (folder / "upload").touch()
        yield folder / "upload"


async def accept(site: Site, caller: Caller, path: Path, reading: Reading) -> None:
    """Validate the file, and make it the member's upload. If it is refused, the earlier upload stands."""
    async with _READERS:
        await to_thread.run_sync(_accept, site, caller, DataFile(path, reading), False, "")


async def write(path: Path, body: AsyncIterable[bytes], offset: int, limit: int) -> None:
    async with await anyio.open_file(path, "r+b") as file:
        await file.seek(offset)
        async for block in body:
            if (offset := offset + len(block)) > limit:
                raise too_large(limit)
            await file.write(block)


def too_large(limit: int) -> Refusal:
    return Refusal(
        413, f"This is more than the {limit:,} bytes allowed here. Send less, or pack it with gzip."
    )


def stock_of(site: Site, member: Member) -> Stock | None:
    if member.upload is None:
        return None
    kept = member.upload["stock"]
    folder = site.uploads(member.round, member.id) / kept["folder"]
    return Stock(
        **kept | {"folder": folder, "columns": tuple(kept["columns"]), "notes": tuple(kept["notes"])}
    )


def _partial(site: Site, caller: Caller, upload: str) -> Path:
    return site.uploads(caller.round, caller.member) / f"partial-{upload}"


def _collecting(session: Session, round: Round, caller: Caller) -> Member:
    member = own_row(session, caller)
    require_state(round, "records are taken", "collecting")
    return member


def _context(site: Site, caller: Caller) -> tuple[Round, Member]:
    with site.session() as session:
        round = round_in(session, caller.round)
        return round, _collecting(session, round, caller)


def _announced(site: Site, caller: Caller, upload: str) -> NewUpload | None:
    """The upload that is on its way, or None if it is the one that already counts."""
    member = _context(site, caller)[1]
    transfer = dict(member.transfer or {})
    if transfer.pop("id", None) == upload and _partial(site, caller, upload).exists():
        return NewUpload.model_validate(transfer)
    if (member.upload or {}).get("id") == upload:
        return None
    raise not_found()


def _finish(site: Site, caller: Caller, upload: str) -> None:
    if (announced := _announced(site, caller, upload)) is None:
        return
    path = _partial(site, caller, upload)
    try:
        with path.open("rb") as file:
            if (arrived := path.stat().st_size) < announced.size:
                raise Refusal(
                    409, f"Only {arrived:,} bytes have arrived. Send the rest first.", offset=arrived
                )
            if hashlib.file_digest(file, "sha256").hexdigest() != announced.sha256:
                raise InputError("What arrived is not the file that was announced. Send it again.")
        _accept(site, caller, DataFile(path, announced.reading), announced.prepared, upload)
    except (InputError, FileNotFoundError):
        path.unlink(missing_ok=True)
        # The same request, sent twice at once, may have finished first and taken the file away.
        if (_context(site, caller)[1].upload or {}).get("id") == upload:
            return
        raise
    path.unlink(missing_ok=True)


def _accept(site: Site, caller: Caller, file: DataFile, prepared: bool, upload: str) -> None:
    round, _ = _context(site, caller)
    rules, key = terms_of(round).records, member_key(round.seed or kept_seed(site.folder), caller.name)
    with workspace(site.work, site.work) as work:
        try:
            try_apart(file.path)
            stock = admit_upload(caller.name, file, rules, key, work, prepared)
        except InputError as error:
            raise InputError(_without_cells(str(error).replace(str(file.path), "Your file"), rules)) from None
        rejected = [{"row": row, "reason": reason} for row, reason in stock.first_rejections(_ROWS_SHOWN)]
        with site.locked(caller.round) as (session, round):
            member = _collecting(session, round, caller)
            _require_same_columns(stock, rules, [m for m in members_of(session, round) if m is not member])
            earlier, home = stock_of(site, member), site.uploads(round.id, member.id)
            home.mkdir(parents=True, exist_ok=True)
            stock.folder.rename(home / stock.folder.name)
            kept: dict[str, Any] = asdict(stock) | {"folder": stock.folder.name}
            member.upload = {"id": upload, "stock": kept, "rejected": rejected}
            if (member.transfer or {}).get("id") == upload:
                member.transfer = None
            audit(session, round.id, caller.actor, f"uploaded {stock.usable:,} usable records")
    if earlier:
        shutil.rmtree(earlier.folder, ignore_errors=True)


def _require_same_columns(stock: Stock, rules: RecordRules, others: list[Member]) -> None:
    """With no `columns` in the terms, the uploads must agree among themselves."""
    theirs = next((columns for m in others if m.upload and (columns := m.upload["stock"]["columns"])), None)
    if (
        not rules.columns
        and stock.columns
        and theirs
        and set(map(folded, theirs)) != set(map(folded, stock.columns))
    ):
        raise InputError(
            "Your file does not have the same columns as the files that others sent, and the terms list no "
            "`columns`. Ask the coordinator which to send, and remove or `rename` the rest."
        )


def _without_cells(message: str, rules: RecordRules) -> str:
    """In a file with no header, what the reader takes for a column's name is part of a record."""
    agreed = {
        quoted(name).casefold() for name in (*rules.columns, *rules.key, *rules.required, "fairex_source")
    }
    hidden = _QUOTED.sub(lambda found: found[0] if found[0].casefold() in agreed else "(not shown)", message)
    return re.sub(r" (Did you mean|Its columns are) \(not shown\)[^.?]*[.?]", "", hidden)
