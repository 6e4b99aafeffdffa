"""A study's line charts, as inline SVG. They hold no user's text, and are drawn at a phone's width."""

import re
from typing import Any

from markupsafe import Markup
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fairex.game.numbers import as_float
from fairex.pages.drawing import BLUE, GREY, INK, ORANGE, drawing, saved
from fairex.pages.rendering import figure
from fairex.study.lying import Liar
from fairex.study.result import Study

_SIZE = (4.0, 2.8)
_LINES: dict[str, dict[str, Any]] = {
    "strict": {"color": "#8cc8ec", "linewidth": 5},
    "threshold": {"color": INK, "linewidth": 1.5, "linestyle": ":"},
    "open": {"color": ORANGE, "linewidth": 2},
}
_DEPTH = 4  # times the gain: any deeper, and the losses would flatten it out of sight


def lying_chart(liar: Liar, prefix: str, whole: bool) -> Markup:
    lies = [lie for lie in liar.tried if not liar.quota or lie.quota <= 2 * liar.quota]
    with drawing(*_SIZE) as (chart, axes):
        for kind, line in _LINES.items():
            met = [lie for lie in lies if getattr(lie, kind) is not None]
            gains = [as_float(getattr(lie, kind)) for lie in met]
            axes.plot([as_float(lie.quota) for lie in met], gains, label=kind, **line)
        axes.axhline(0, color=GREY, linewidth=0.8, zorder=0)
        axes.plot([as_float(liar.quota)], [0], "o", color=INK)
        if (gain := as_float(liar.open)) > 0:
            axes.set_ylim(max(axes.get_ylim()[0], -_DEPTH * gain), 1.4 * gain)
        _label(chart, axes, "Quota won", "Gain over honesty", whole)
        return _inline(chart, prefix, "Gain over honesty at each quota that a report could win")


def dynamics_chart(study: Study) -> Markup:
    with drawing(*_SIZE) as (chart, axes):
        history = [as_float(collected) for collected in study.dynamics["from_nothing"].history]
        axes.plot(history, color=BLUE, marker="o" if len(history) < 30 else "", label="from nothing")
        axes.axhline(as_float(study._fair.collected), color=INK, linestyle="--", label="the plan")
        _label(chart, axes, "Round", "Records collected", whole=True)
        return _inline(chart, "dynamics", "Records collected after each round of best responses")


def _label(chart: Figure, axes: Any, across: str, up: str, whole: bool) -> None:
    axes.set(xlabel=across, ylabel=up)
    for axis, integer in ((axes.xaxis, whole), (axes.yaxis, False)):
        axis.set_major_locator(MaxNLocator(4, integer=integer, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: figure(float(value))))
    chart.legend(loc="outside upper center", ncols=3, columnspacing=1, handlelength=1.5)


def _inline(chart: Figure, prefix: str, label: str) -> Markup:
    """Matplotlib numbers the parts of every chart alike, and ids must be unique in a page."""
    svg = saved(chart, "svg").decode()
    svg = re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{prefix}-", svg[svg.index("<svg") :])
    return Markup(svg.replace("<svg", f'<svg role="img" aria-label="{label}"', 1))
