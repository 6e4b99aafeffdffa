"""The background worker of each server process. It settles rounds, and clears what killed processes left."""

import json
import logging
import shutil
import threading
from contextlib import suppress

from filelock import FileLock, Timeout
from sqlalchemy import delete, select

from fairex.errors import FairexError
from fairex.exchange.columns import shared_columns
from fairex.exchange.layout import SUMMARY
from fairex.exchange.prepared import in_order
from fairex.exchange.publish import publishing
from fairex.exchange.stock import Stock
from fairex.exchange.tasks import Crew
from fairex.exchange.workspace import sweep
from fairex.rounds import Share, carry_out
from fairex.service.access import FAILURE_WINDOW
from fairex.service.models import Failure, Round, Token
from fairex.service.site import Site, audit, members_of, now, round_in, terms_of
from fairex.service.uploads import stock_of

_log = logging.getLogger("fairex.service")
_SECONDS_BETWEEN_LOOKS, _SECONDS_BETWEEN_TIDYING = 2, 600
_SERVICE = "service"


def start(site: Site) -> None:
    """The thread dies with the process. The database still says "settling", so the next one starts again."""
    threading.Thread(target=_work, args=(site,), name="settling", daemon=True).start()


def _work(site: Site) -> None:
    tidied = 0
    while True:
        try:
            if now() - tidied >= _SECONDS_BETWEEN_TIDYING:
                _tidy(site)
                tidied = now()
            with site.session() as session:
                waiting = session.scalars(select(Round.id).where(Round.state == "settling")).all()
            for round_id in waiting:
                # The system frees the lock of a process that dies.
                with suppress(Timeout), FileLock(site.folder / "locks" / round_id, timeout=0):
                    _settle(site, round_id)
        except Exception as error:
            _log.error("The background worker met a %s, and will try again.", type(error).__name__)
        site.wake.wait(_SECONDS_BETWEEN_LOOKS)
        site.wake.clear()


def _settle(site: Site, round_id: str) -> None:
    with site.session() as session:
        round = round_in(session, round_id)
        members = members_of(session, round)
    if round.state != "settling":
        return
    try:
        # The folder appears by one rename, so if it is there, an earlier attempt got that far.
        if not site.output(round_id).exists():
            shares = {member.name: Share(**member.share or {}) for member in members}
            _swap(site, round, shares, {member.name: stock_of(site, member) for member in members})
    except BaseException as error:  # a panic in Polars is no Exception
        _log.error("Round %s could not be settled: %s", round_id, type(error).__name__)
        said = str(error).removeprefix(f"{site.output(round_id)}: ") if isinstance(error, FairexError) else ""
        with site.locked(round_id) as (session, round):
            round.state = "collecting"
            round.error = f"Settling failed, and no upload was lost. {said}".strip()
            audit(session, round_id, _SERVICE, "could not settle the round")
        return
    outcomes = {
        each["name"]: each for each in json.loads((site.output(round_id) / SUMMARY).read_bytes())["members"]
    }
    shutil.rmtree(site.uploads(round_id), ignore_errors=True)
    with site.locked(round_id) as (session, round):
        for member in members_of(session, round):
            member.outcome = {key: outcomes[member.name][key] for key in ("folder", "received")}
            member.transfer = None
        round.state, round.seed = "settled", None
        audit(session, round_id, _SERVICE, "settled the round and deleted the uploads")


def _swap(site: Site, round: Round, shares: dict[str, Share], uploads: dict[str, Stock | None]) -> None:
    terms = terms_of(round)
    columns = shared_columns(terms.records, {name: stock.columns for name, stock in uploads.items() if stock})
    site.round_folder(round.id).mkdir(exist_ok=True)
    with publishing(site.output(round.id)) as draft:
        stocks = {
            name: in_order(
                stock or Stock(name, draft.work, {}, columns, 0, 0, {}, (), 0), columns, draft.work
            )
            for name, stock in uploads.items()
        }
        carry_out(terms, shares, stocks, draft, Crew(), key=site.key)


def _tidy(site: Site) -> None:
    sweep(site.work)
    folders = list((site.folder / "rounds").iterdir())
    with site.session() as session:
        session.execute(delete(Failure).where(Failure.at < now() - FAILURE_WINDOW))
        session.execute(delete(Token).where(Token.expires < now()))
    for folder in folders:
        sweep(folder)
