"""A fitted learning curve with its interval."""

import numpy as np
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from fairex.estimate.curve import CurveFit
from fairex.pages.drawing import BLUE, INK, drawing, saved


def draw_curve(fit: CurveFit, largest: float, loss: str, kind: str) -> bytes:
    sizes = np.geomspace(fit.sizes[0], max(largest, fit.sizes[-1]), 200)
    with drawing(7, 4.2) as (figure, axes):
        axes.plot(fit.sizes, fit.errors, "o", color=INK, label="measured", zorder=3)
        axes.plot(sizes, fit.error(sizes), color=BLUE, label="fitted")
        axes.fill_between(
            sizes, *fit.interval(sizes), color=BLUE, alpha=0.15, linewidth=0, label="80% interval"
        )
        axes.set(xscale="log", xlabel="Records", ylabel=loss)
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.legend()
        return saved(figure, kind)
