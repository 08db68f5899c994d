"""The share that can arrive, against the deadline."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ttp._common.labels import printable
from ttp._common.numbers import as_numbers
from ttp._plot import style
from ttp._solver.results.answers import Coverage

SIZE = (5.5, 3.4)


def draw_coverage(curve: Coverage, ax: Axes | None, unit: str | None) -> Axes:
    ax, example = style.axes_for(ax, SIZE), curve.deadlines[0] if len(curve.deadlines) else 0
    times = np.array([as_numbers(each) for each in curve.deadlines])
    order = np.argsort(times)[: np.count_nonzero(times < np.inf)]
    shares = as_numbers(curve.delivered)[order] / (curve.total or 1)
    # Steps, since between two deadlines only the earlier one's amount is sure.
    ax.step(np.r_[0, times[order]], np.r_[0, shares], where="post", color=style.SHIPMENT)
    ax.plot(times[order][-1:], shares[-1:], "o", color=style.BOTTLENECK, clip_on=False)
    unit = style.CLOCK if isinstance(example, np.timedelta64) else unit and printable(str(unit))
    ax.set_xlabel(style.axis_label("deadline", unit), **style.LITERAL)
    ax.set_title("The most that can arrive by each deadline", loc="left", color=style.INK)
    ax.xaxis.set(major_formatter=style.formatter_for(example), major_locator=MaxNLocator(6))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlim=(0, None), ylim=(0, 1.02))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color=style.FAINT)
    return ax
