"""A finished round, as the terminal shows it."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from fairex.cli.output import say, show_json, show_table, warn

if TYPE_CHECKING:
    from fairex.exchange.summary import Outcome, Shortfall, Summary

_MOST_LINES = 20
_MOST_NAMED = 6
_LEGEND = """
Each pair of partners swaps as many records as the smaller of them brings.
Usable: the records in its file that count. Quota: how many it is asked to bring.
Total: brings + receives. Alone: what it would collect without the exchange."""


def show_round(summary: "Summary", out: Path, *, as_json: bool) -> None:
    if as_json:
        show_json(summary.to_dict())
    else:
        _show_members(summary)
        for line in _capped(list(_remarks(summary))):
            say(line)
    for line in _capped([_short(summary, shortfall) for shortfall in summary.shortfalls]):
        (warn if as_json else say)(line)
    for warning in summary.warnings:
        warn(warning)
    if not as_json:
        say(f"Signer, for `fairex verify --signer`: {summary.signer}")
        delivered = sum(member.received for member in summary.members)
        say(f"Delivered {_count(delivered, 'record')}. Send each member its own folder in {out / 'members'}")
        say(f"Your own view of the round: {out / 'report.html'}")


def _show_members(summary: "Summary") -> None:
    if summary.name:
        say(summary.name)
    header = ["Member", "Usable", "Quota", "Brings", "Receives", "Total", "Alone", "Status"]
    show_table(header, list(map(_row, summary.members)))
    say(f"{_LEGEND}\n")


def _row(member: "Outcome") -> list[object]:
    # A short member keeps its own records, even when none of them counts for the swap.
    brings = member.usable if member.status == "short" else member.counted
    figures = member.usable, member.quota, brings, member.received, brings + member.received, member.alone
    return [member.name, *figures, member.status]


def _remarks(summary: "Summary") -> Iterator[str]:
    for member in summary.members:
        if member.rejected:
            reason = max(member.rejected, key=member.rejected.__getitem__)
            why = reason if len(member.rejected) == 1 else f"most often, {reason}"
            share = f"{member.rows - member.usable:,} of {_count(member.rows, 'row')}"
            yield f"{member.name}: {share} did not count ({why}). See its rejected.csv."
        for note in member.notes:
            yield f"{member.name}: {note}"


def _short(summary: "Summary", shortfall: "Shortfall") -> str:
    fate = "it swapped what it brought" if summary.enforcement == "open" else "it gave and received nothing"
    said = f"{shortfall.name} is short of its quota by {_count(shortfall.records, 'record')}, so {fate}."
    if not shortfall.partners:
        return f"{said} No partner lost anything."
    losers = defaultdict(list)
    for name, records in list(shortfall.losses.items())[:_MOST_NAMED]:
        losers[records].append(name)
    losses = [
        f"{', '.join(names)} {records:,}{' each' * (len(names) > 1)}" for records, names in losers.items()
    ]
    if shortfall.partners > _MOST_NAMED:
        losses.append(f"{shortfall.partners - _MOST_NAMED:,} more partners, for which see summary.json")
    return f"{said} Its partners lost {_count(shortfall.lost, 'record')}: {'; '.join(losses)}."


def _capped(lines: list[str]) -> list[str]:
    more = len(lines) - _MOST_LINES
    return (
        [*lines[:_MOST_LINES], f"... and {more:,} more like these, in summary.json."] if more > 1 else lines
    )


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"
