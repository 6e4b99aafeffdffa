"""The solver's answer."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from fairex.game.model import Game
from fairex.game.names import Array, ByName, by_name
from fairex.game.notebook import html_table
from fairex.game.numbers import Amount, as_float
from fairex.game.reasons import Reason, Reasons

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """An equilibrium of a game. Each figure is a read-only mapping from members' names."""

    _game: Game
    _quotas: Array
    _totals: Array
    _least: bool = False

    @property
    def quota(self) -> Mapping[Any, Amount]:
        """The records that each member brings."""
        return by_name(self._game._names, self._quotas)

    @property
    def total(self) -> Mapping[Any, Amount]:
        """The records that each member ends with, its own included."""
        return by_name(self._game._names, self._totals)

    @property
    def payoff(self) -> Mapping[Any, Amount | None]:
        """Benefit less cost, and None for a member that stated no benefit."""
        return ByName(self._game._names, self._payoff_at)

    @property
    def reason(self) -> Mapping[Any, Reason]:
        """Why each quota is what it is."""
        return ByName(self._game._names, self._reasons.at)

    @property
    def exact(self) -> bool:
        """Whether every figure is an int or a Fraction, with no rounding."""
        return self._game._exact

    def to_frame(self) -> "pl.DataFrame":
        """A Polars frame of name, quota, total and payoff. Fractions become floats."""
        import polars as pl

        kind = np.int64 if self._game.whole else float
        return pl.DataFrame(
            {
                "name": self._game._names.column(),
                "quota": self._quotas.astype(kind),
                "total": self._totals.astype(kind),
                "payoff": pl.Series(self._float_payoffs, nan_to_null=True),
            }
        )

    def _payoff_at(self, place: int) -> Amount | None:
        if self._game._columnar and not self.exact and not np.isnan(payoff := self._float_payoffs[place]):
            return float(payoff)
        payoff = self._game._needs_at(place).payoff(self._quotas.item(place), self._totals.item(place))
        return payoff if payoff is None or self.exact else as_float(payoff)

    @cached_property
    def _float_payoffs(self) -> Array:
        if self._game._columnar:
            from fairex.game.large.levels import payoffs

            return payoffs(self._game._packed, self._quotas, self._totals)
        each = map(self._payoff_at, range(len(self._game)))
        return np.array([np.nan if payoff is None else as_float(payoff) for payoff in each])

    @cached_property
    def _reasons(self) -> Reasons:
        return Reasons(self._game, self._quotas, self._totals, self._least)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Plan):
            return NotImplemented
        return (self.quota, self.total, self.payoff) == (other.quota, other.total, other.payoff)

    def __repr__(self) -> str:
        return f"Plan(quota={self.quota!r}, exact={self.exact})"

    def _repr_html_(self) -> str:
        rows = (
            (name, self._quotas.item(i), self._totals.item(i), self._payoff_at(i), str(self._reasons.at(i)))
            for i, name in enumerate(self._game._names)
        )
        return html_table(("member", "quota", "total", "payoff", "why"), rows, len(self._game))
