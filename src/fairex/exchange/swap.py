"""Carry out a settlement: from admitted stocks to a round's folder."""

import json
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from fairex.errors import quoted
from fairex.exchange.datapackage import received_fields
from fairex.exchange.deliver import Form, Prefix, bundled, deliver, pack
from fairex.exchange.folders import folder_names, on_disk
from fairex.exchange.layout import MEMBERS, RECEIPT, SUMMARY, Format
from fairex.exchange.publish import Draft
from fairex.exchange.receipts import Issuer
from fairex.exchange.settle import Settlement
from fairex.exchange.signing import fingerprint, public_key
from fairex.exchange.stock import Stock
from fairex.exchange.summary import Summary, summarise
from fairex.exchange.tasks import Crew


def swap(
    settlement: Settlement,
    stocks: Mapping[str, Stock],
    draft: Draft,
    crew: Crew,
    *,
    key: Ed25519PrivateKey,
    alone: Mapping[str, int],
    format: Format = "csv",
    warnings: Sequence[str] = (),
) -> Summary:
    """Write the round into `draft`.

    Stocks outside the draft are only read, so a swap that was cut off can start again.
    """
    names = settlement.terms.members
    form = Form(format, received_fields(_agreed_columns(stocks), settlement.terms.records))
    folders = {name: f"{MEMBERS}/{folder}" for name, folder in folder_names(names).items()}
    places = {name: draft.folder / on_disk(folders[name]) for name in names}
    for place in places.values():
        place.mkdir(parents=True)

    counts = {name: set(settlement.swaps(name).values()) for name in names}
    packing = {
        name: partial(pack, stocks[name], counts[name], form, places[name], draft.work) for name in names
    }
    sizes = {name: max(counts[name], default=0) for name in names}
    packed = bundled(crew.each("Packing records", packing, sizes), draft.work)
    # The deliveries need the room, on the disk and in its cache.
    for stock in stocks.values():
        if stock.folder.is_relative_to(draft.work):
            stock.discard_records()

    owed = {name: _owed(settlement, packed, name) for name in names}
    delivering = {name: partial(deliver, form, owed[name], places[name], draft.work) for name in names}
    sizes = {name: sum(prefix.size for prefix in owed[name]) for name in names}
    issuer = Issuer(key, settlement, form, packed, crew.each("Delivering", delivering, sizes))
    for name in names:
        (places[name] / RECEIPT).write_bytes(issuer.receipt(name))

    signer, warned = fingerprint(public_key(key)), [*warnings, *_rounding(packed)]
    summary = summarise(settlement, [stocks[name] for name in names], folders, alone, signer, warned)
    text = json.dumps(summary.to_dict(), ensure_ascii=False, indent=2)
    (draft.folder / SUMMARY).write_bytes(f"{text}\n".encode(errors="backslashreplace"))
    return summary


def _agreed_columns(stocks: Mapping[str, Stock]) -> tuple[str, ...]:
    """A stock's lines are already in its columns' order, so a mismatch would put values under wrong names."""
    columns, *others = {stock.columns for stock in stocks.values()}
    if others:
        raise ValueError("the stocks were admitted with different columns")
    return columns


def _rounding(packed: Mapping[str, Mapping[int, Prefix]]) -> Iterator[str]:
    names = sorted(name for name, prefixes in packed.items() if any(p.rounded for p in prefixes.values()))
    if names:
        others = f" and {len(names) - 1:,} more" if names[1:] else ""
        yield (
            f"Some numbers of {quoted(names[0])}{others} have more digits than Parquet's doubles hold, and "
            "arrive as the nearest double. To keep every digit, use CSV or declare the column a string."
        )


def _owed(settlement: Settlement, packed: Mapping[str, Mapping[int, Prefix]], name: str) -> list[Prefix]:
    """What the member receives, by the partners' names so that the order of listing changes no byte."""
    return [packed[partner][records] for partner, records in sorted(settlement.swaps(name).items())]
