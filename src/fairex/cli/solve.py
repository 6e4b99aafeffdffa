"""`fairex solve`."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fairex.cli.options import (
    AsJson,
    ConsortiumFile,
    Continuous,
    PartnersFile,
    noted,
    refuse_overwrite,
    require_csv,
)
from fairex.cli.output import json_number, money, say, show_json, show_table
from fairex.errors import within
from fairex.game.numbers import shown, written

if TYPE_CHECKING:
    from fairex.game.plan import Plan

_MOST_ROWS = 200
_LEGEND = """\
Quota: the records it brings. Each pair of partners swaps the smaller of their two quotas.
Total: quota + receives. Alone: what it would collect without the exchange."""


def solve(
    file: ConsortiumFile,
    continuous: Continuous = False,
    least: Annotated[
        bool, typer.Option("--least", help="The least equilibrium, not the greatest. Implies --continuous.")
    ] = False,
    partners: PartnersFile = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Write the quotas as CSV.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find each member's quota, without moving any records."""
    from fairex.consortium.load import load_consortium
    from fairex.game import solve as solver
    from fairex.offers import game_of

    consortium = noted(load_consortium(file, partners))
    refuse_overwrite(out, consortium.inputs)
    require_csv(out)
    game = game_of(consortium, whole=not (continuous or least))
    with within(file):
        plan = solver.solve(game, least)
    if out:
        _write(plan, out)
    if as_json:
        amounts = "whole" if game.whole else "continuous"
        show_json({"format": 1, "amounts": amounts, "exact": plan.exact, "members": list(_members(plan))})
        return
    if consortium.settings.name:
        say(consortium.settings.name)
    _show(plan)
    if out:
        say(f"Wrote {out}")


def _members(plan: "Plan") -> Iterator[dict[str, Any]]:
    fractions = plan.exact and not plan._game.whole
    payoffs = plan._float_payoffs.tolist() if plan._game._columnar else plan.payoff.values()
    figures = zip(
        plan.quota, plan._quotas.tolist(), plan._totals.tolist(), payoffs, plan._reasons, strict=True
    )
    for name, quota, total, payoff, reason in figures:
        member = {"name": name, "quota": quota, "total": total, "payoff": json_number(payoff)}
        if fractions:
            member["fractions"] = {"quota": written(quota), "total": written(total)}
        yield member | {"reason": vars(reason) | {"text": str(reason)}}


def _show(plan: "Plan") -> None:
    from fairex.game.solve import alone_at

    rows = []
    for place, name in enumerate(islice(plan.quota, _MOST_ROWS)):
        quota, total = plan._quotas.item(place), plan._totals.item(place)
        figures = [quota, total - quota, total, alone_at(plan._game, place)]
        rows.append([name, *map(shown, figures), money(plan._payoff_at(place)), plan._reasons.at(place)])
    show_table(["Member", "Quota", "Receives", "Total", "Alone", "Payoff", "Why this quota"], rows)
    if len(plan.quota) > _MOST_ROWS:
        say(f"... and {len(plan.quota) - _MOST_ROWS:,} more members. --out and --json give them all.")
    say(_LEGEND)


def _write(plan: "Plan", out: Path) -> None:
    import polars as pl

    from fairex.game.limits import MOST_DIGITS
    from fairex.tables.writing import write_csv

    def text(number: Any) -> str:
        return exact if len(exact := written(number)) <= MOST_DIGITS else repr(float(number))

    frame = plan.to_frame()
    if plan.exact and not plan._game.whole:
        exact = {"quota": plan.quota, "total": plan.total}
        frame = frame.with_columns(
            pl.Series(key, list(map(text, each.values()))) for key, each in exact.items()
        )
    write_csv(out, frame.columns, [frame])
