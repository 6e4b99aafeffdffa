"""Fair data exchange without money: quotas that nobody wants to leave, and the swap that honours them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fairex._version import __version__ as __version__
from fairex.errors import FairexError, InputError, MissingExtraError, ShortError

if TYPE_CHECKING:
    from fairex.estimate.curve import CurveFit, fit_curve
    from fairex.estimate.pilot import Pilot, measure_curve
    from fairex.game.benefits import Benefit, Capped, Custom, Exponential, Log, Piecewise, Power, Root
    from fairex.game.check import Deviation, Verdict, best_response, check
    from fairex.game.contract import collections, totals
    from fairex.game.members import Member
    from fairex.game.model import Game
    from fairex.game.plan import Plan
    from fairex.game.reasons import Reason
    from fairex.game.solve import solve
    from fairex.rounds import run
    from fairex.study.result import Study, run_study

__all__ = [
    "Benefit",
    "Capped",
    "CurveFit",
    "Custom",
    "Deviation",
    "Exponential",
    "FairexError",
    "Game",
    "InputError",
    "Log",
    "Member",
    "MissingExtraError",
    "Piecewise",
    "Pilot",
    "Plan",
    "Power",
    "Reason",
    "Root",
    "ShortError",
    "Study",
    "Verdict",
    "best_response",
    "check",
    "collections",
    "fit_curve",
    "measure_curve",
    "run",
    "run_study",
    "solve",
    "totals",
]

# Imported at first use, so that the command starts without NumPy or Polars.
_HOMES = {
    "estimate.curve": ("CurveFit", "fit_curve"),
    "estimate.pilot": ("Pilot", "measure_curve"),
    "game.benefits": ("Benefit", "Capped", "Custom", "Exponential", "Log", "Piecewise", "Power", "Root"),
    "game.check": ("Deviation", "Verdict", "best_response", "check"),
    "game.contract": ("collections", "totals"),
    "game.members": ("Member",),
    "game.model": ("Game",),
    "game.plan": ("Plan",),
    "game.reasons": ("Reason",),
    "game.solve": ("solve",),
    "rounds": ("run",),
    "study.result": ("Study", "run_study"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"fairex.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'fairex' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
