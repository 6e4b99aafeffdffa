"""A member's records, judged at home and sent without what the terms do not share."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from fairex.consortium.load import DataFile
from fairex.consortium.rules import RecordRules
from fairex.errors import InputError
from fairex.exchange.dry_run import dry_run
from fairex.exchange.prepared import write_prepared
from fairex.exchange.stock import Stock
from fairex.exchange.tasks import Progress
from fairex.exchange.workspace import workspace
from fairex.service.client.answers import Status, read
from fairex.service.client.connection import RefusedError
from fairex.service.client.member import Membership
from fairex.service.client.memory import own_secret
from fairex.service.client.transfer import Upload

_FIRST_REJECTED = 10


@dataclass(frozen=True)
class Prepared:
    """What will be sent, and what was found at home. `rejected` holds a row's number and the reason."""

    file: Path
    stock: Stock
    rejected: list[tuple[int, str]]


@contextmanager
def preparing(
    member: Membership, data: DataFile, rules: RecordRules, progress: Progress, *, every_row: bool
) -> Iterator[Prepared]:
    """The file to send, in a private folder that is gone when the block ends."""
    scratch = Path(tempfile.gettempdir())
    with workspace(scratch, scratch) as work:
        with dry_run(data, rules, partial(progress, "Reading")) as run:
            progress("Leaving out what is not shared", 0)
            write_prepared(run, work / "records", own_secret("key", member.round))
            rejected = run.stock.first_rejections(None if every_row else _FIRST_REJECTED)
        yield Prepared(work / "records", run.stock, rejected)


def send(member: Membership, prepared: Prepared, progress: Progress) -> Status:
    upload = Upload(member.service, member.round, prepared.file)
    try:
        upload.send(partial(progress, "Uploading"))
    except RefusedError as error:
        if error.status != 413:
            raise
        raise InputError(
            f"{member.service.url}: your shared columns come to {prepared.file.stat().st_size / 1e6:,.1f} MB, "
            "which is more than it takes. Submit fewer rows, or ask whoever runs it to raise its limit."
        ) from None
    progress("The service is counting", 1)
    return read(Status, member.service, upload.finish())
