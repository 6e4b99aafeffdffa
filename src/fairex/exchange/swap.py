"""Carry out a settlement: from admitted stocks to a round's folder."""

import json
from collections.abc import Mapping, Sequence
from functools import partial

from fairex.exchange.deliver import Prefix, bundled, deliver, pack
from fairex.exchange.folders import folder_names, on_disk
from fairex.exchange.layout import MEMBERS, SUMMARY
from fairex.exchange.publish import Draft
from fairex.exchange.settle import Settlement
from fairex.exchange.stock import Stock
from fairex.exchange.summary import Summary, summarise
from fairex.exchange.tasks import Crew


def swap(
    settlement: Settlement,
    stocks: Mapping[str, Stock],
    draft: Draft,
    crew: Crew,
    *,
    alone: Mapping[str, int],
    warnings: Sequence[str] = (),
) -> Summary:
    """Write the round into `draft`. The stocks are only read, so a swap that was cut off can start again."""
    names = settlement.terms.members
    columns = _agreed_columns(stocks)
    folders = {name: f"{MEMBERS}/{folder}" for name, folder in folder_names(names).items()}
    places = {name: draft.folder / on_disk(folders[name]) for name in names}
    for place in places.values():
        place.mkdir(parents=True)

    counts = {name: set(settlement.swaps(name).values()) for name in names}
    packing = {name: partial(pack, stocks[name], counts[name], places[name], draft.work) for name in names}
    sizes = {name: max(counts[name], default=0) for name in names}
    packed = bundled(crew.each("Packing records", packing, sizes), draft.work)

    owed = {name: _owed(settlement, packed, name) for name in names}
    delivering = {name: partial(deliver, columns, owed[name], places[name], draft.work) for name in names}
    crew.each("Delivering", delivering, {name: sum(prefix.size for prefix in owed[name]) for name in names})

    summary = summarise(settlement, [stocks[name] for name in names], folders, alone, warnings)
    text = json.dumps(summary.to_dict(), ensure_ascii=False, indent=2)
    (draft.folder / SUMMARY).write_bytes(f"{text}\n".encode(errors="backslashreplace"))
    return summary


def _agreed_columns(stocks: Mapping[str, Stock]) -> tuple[str, ...]:
    """A stock's lines are already in its columns' order, so a mismatch would put values under wrong names."""
    columns, *others = {stock.columns for stock in stocks.values()}
    if others:
        raise ValueError("the stocks were admitted with different columns")
    return columns


def _owed(settlement: Settlement, packed: Mapping[str, Mapping[int, Prefix]], name: str) -> list[Prefix]:
    """What the member receives, by the partners' names so that the order of listing changes no byte."""
    return [packed[partner][records] for partner, records in sorted(settlement.swaps(name).items())]
