"""The two report.html pages: the coordinator's, and each member's own."""

import heapq
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from fairex.exchange.folders import on_disk
from fairex.exchange.layout import REPORT
from fairex.exchange.settle import Settlement
from fairex.exchange.stock import Stock
from fairex.exchange.summary import Outcome, Summary
from fairex.pages.rendering import render

_MOST_CHARTED = 40
_MOST_LISTED = 20


def write_reports(
    folder: Path,
    summary: Summary,
    settlement: Settlement,
    stocks: Mapping[str, Stock],
    reasons: Mapping[str, str],
) -> None:
    """Add the pages to a round's folder. `reasons` holds each member's `Share.reason`."""
    (folder / REPORT).write_bytes(_coordinators_page(summary, settlement))
    for member in summary.members:
        page = _members_page(member, summary, settlement, stocks[member.name], reasons[member.name])
        (folder / on_disk(member.folder) / REPORT).write_bytes(page)


def _coordinators_page(summary: Summary, settlement: Settlement) -> bytes:
    charted = heapq.nlargest(
        _MOST_CHARTED, summary.members, key=lambda member: max(member.quota, member.counted)
    )
    swaps = {member.name: settlement.swaps(member.name) for member in charted}
    grid = [[swaps[member.name].get(other.name, 0) for other in charted] for member in charted]
    reasons = Counter[str]()
    for member in summary.members:
        reasons.update(member.rejected)
    return render("round.html", summary=summary, charted=charted, grid=grid, reasons=reasons.most_common())


def _members_page(
    member: Outcome, summary: Summary, settlement: Settlement, stock: Stock, reason: str
) -> bytes:
    """The template is given nothing of other members but their names and the counts that they gave."""
    swaps, partners = settlement.swaps(member.name), settlement.terms.partners_of(member.name)
    largest = heapq.nlargest(_MOST_CHARTED, sorted(partners), key=lambda partner: swaps.get(partner, 0))
    return render(
        "member.html",
        title=summary.name,
        enforcement=summary.enforcement,
        signer=summary.signer,
        me=member,
        reason=reason,
        partners=len(partners),
        swapped=len(swaps),
        left=max(swaps.values(), default=0),
        shown=[(partner, swaps.get(partner, 0)) for partner in largest],
        rejected=stock.first_rejections(_MOST_LISTED),
    )
