"""The main job: find the quotas, check them, swap the records, and write the round's folder."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from fairex.consortium.load import Consortium, DataFile, load_consortium
from fairex.consortium.terms import Terms
from fairex.errors import FairexError, InputError, quoted, within
from fairex.exchange.admit import Admission, admit
from fairex.exchange.columns import header_of, shared_columns
from fairex.exchange.home import kept_seed
from fairex.exchange.layout import RECEIVED, Format
from fairex.exchange.ordering import member_key
from fairex.exchange.publish import Draft, publishing
from fairex.exchange.settle import settle
from fairex.exchange.signing import kept_key, read_key
from fairex.exchange.stock import Stock
from fairex.exchange.summary import Summary
from fairex.exchange.swap import swap
from fairex.exchange.tasks import Crew, Progress
from fairex.exchange.workspace import scratch_space
from fairex.game.check import check
from fairex.game.members import Needs
from fairex.game.model import Game
from fairex.game.solve import alone, solve
from fairex.pages.round import write_reports

MOST_MEMBERS = 10_000


def run(
    consortium: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    force: bool = False,
    format: Format = "csv",
    signing_key: str | os.PathLike[str] | None = None,
    cluster: str | None = None,
    executor: Executor | None = None,
) -> Summary:
    """Run the round that a consortium file describes, and write its folder `out`.

    Two partners each receive as many records as the smaller of them counts. The folder appears whole or not
    at all, and `force` lets it replace an earlier round. Records arrive in the `format` "csv" or "parquet".
    Receipts are signed with the PEM file `signing_key`, or else with a key kept in the user's data folder.
    The members' tasks run on threads, on the Dask scheduler at the address `cluster`, or on an `executor`;
    the workers of either must share this disk.

    Returns what summary.json holds; nothing is printed, so read its `warnings`. Raises `InputError` for a
    file that cannot be used, and `ShortError` when a member of a strict round is short.
    """
    return hold(
        load_consortium(Path(consortium)),
        Path(out),
        force=force,
        format=format,
        signing_key=None if signing_key is None else Path(signing_key),
        cluster=cluster,
        executor=executor,
    )


def hold(
    consortium: Consortium,
    out: Path,
    *,
    force: bool = False,
    format: Format = "csv",
    signing_key: Path | None = None,
    cluster: str | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Summary:
    """`run`, for a consortium that is already loaded."""
    _refuse_unready(consortium)
    # A fault in what members state is reported before any large file is read.
    consortium.game(dict.fromkeys(consortium.undecided, 0))
    if format not in RECEIVED:
        raise InputError(f'the format {quoted(format)} is not known. Use "csv" or "parquet".')
    inputs = [*consortium.inputs, *([signing_key] if signing_key else [])]
    with publishing(out, force=force, inputs=inputs) as draft, _workers(cluster, executor) as workers:
        crew = Crew(workers, progress)
        key = read_key(signing_key) if signing_key else kept_key()
        seed = kept_seed() if consortium.seed is None else consortium.seed
        stocks = _admit_all(consortium, consortium.terms.members, seed, draft.work, crew)
        shares = plan_round(
            consortium.game({name: stock.usable for name, stock in stocks.items()}), consortium.path
        )
        warnings = consortium.warnings
        return carry_out(
            consortium.terms, shares, stocks, draft, crew, key=key, format=format, warnings=warnings
        )


@dataclass(frozen=True)
class Share:
    """A member's part in the plan."""

    quota: int
    alone: int
    reason: str
    """The member's own "capacity" or "holdings" if the quota is that, or else "wish".

    Not the plan's reason, which would tell a member that a partner has the same quota.
    """


def plan_round(game: Game, source: object = None) -> dict[str, Share]:
    """The quotas, once they have passed a check that does not use the solver."""
    with within(source) if source else nullcontext():
        plan = solve(game)
    if not check(game, plan.quota).ok:
        raise FairexError(
            "The quotas failed their independent check, so no record was moved. "
            "This is a fault in fairex, not in your files: please report it."
        )
    figures = zip(plan.quota.items(), alone(game).values(), game._needs, strict=True)
    return {
        name: Share(int(quota), int(by_itself), _own_reason(int(quota), needs))
        for (name, quota), by_itself, needs in figures
    }


def _own_reason(quota: int, needs: Needs) -> str:
    if quota == needs.capacity:
        return "capacity"
    return "holdings" if 0 < quota == needs.holdings else "wish"


def carry_out(
    terms: Terms,
    shares: Mapping[str, Share],
    stocks: Mapping[str, Stock],
    draft: Draft,
    crew: Crew,
    *,
    key: Ed25519PrivateKey,
    format: Format = "csv",
    warnings: Sequence[str] = (),
) -> Summary:
    """Enforce the quotas, swap the records and write the pages. The command and the service both end here."""
    quota = {name: share.quota for name, share in shares.items()}
    by_itself = {name: share.alone for name, share in shares.items()}
    settlement = settle(terms, quota, {name: stock.usable for name, stock in stocks.items()})
    summary = swap(
        settlement, stocks, draft, crew, key=key, alone=by_itself, format=format, warnings=warnings
    )
    write_reports(
        draft.folder, summary, settlement, stocks, {name: each.reason for name, each in shares.items()}
    )
    return summary


def count_usable(consortium: Consortium, names: Sequence[str]) -> dict[str, int]:
    """How many records of these members would count in a round. No other file is read."""
    with scratch_space() as work:
        # The order is thrown away, so any seed will do.
        return {name: stock.usable for name, stock in _admit_all(consortium, names, "", work, Crew()).items()}


def _workers(cluster: str | None, executor: Executor | None) -> AbstractContextManager[Executor | None]:
    if cluster is None:
        return nullcontext(executor)
    if executor is not None:
        raise InputError("`cluster` and `executor` both say where the tasks run. Give one of them.")
    from fairex.exchange.cluster import connect

    return connect(cluster)


def _refuse_unready(consortium: Consortium) -> None:
    members = consortium.terms.members
    place = f"{consortium.path}: " if consortium.path else ""
    if len(members) > MOST_MEMBERS:
        raise InputError(
            f"{place}a round has at most {MOST_MEMBERS:,} members, and this has {len(members):,}. "
            "`fairex solve` finds the quotas of larger ones."
        )
    for name in members:
        if name not in consortium.files:
            raise InputError(
                f"{place}member {quoted(name)} has no `data`. Name its file of records there, "
                "or use `fairex solve` for the quotas alone."
            )


def _admit_all(
    consortium: Consortium, names: Sequence[str], seed: str, work: Path, crew: Crew
) -> dict[str, Stock]:
    rules = consortium.terms.records
    files = {name: consortium.files[name] for name in names}
    sizes = {name: _size(file) for name, file in files.items()}
    headers = {}
    if not rules.columns:
        reading = {name: partial(header_of, file, rules) for name, file in files.items()}
        headers = crew.each("Reading headers", reading, sizes)
    columns = shared_columns(rules, headers)
    admitting = {
        name: partial(admit, Admission(name, file, rules, columns, member_key(seed, name), work))
        for name, file in files.items()
    }
    return crew.each("Reading records", admitting, sizes)


def _size(file: DataFile) -> int:
    # What is wrong with a file is for its reader to say.
    with suppress(OSError, ValueError):
        return file.path.stat().st_size
    return 0
