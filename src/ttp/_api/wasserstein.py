"""`ttp.wasserstein_inf`."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ttp import _core
from ttp._api.pipeline import fastest
from ttp._api.read_problem import check_tolerance, read_source
from ttp._api.supervise import Supervisor
from ttp._common.errors import InputError
from ttp._common.types import COLS, ROWS, Array, Floats, Ints
from ttp._solver.arguments.vectors import read_vector
from ttp._solver.choose import solver_for
from ttp._solver.problem.allowance import as_share
from ttp._solver.problem.amounts import Amounts
from ttp._solver.problem.problem import Problem
from ttp._solver.problem.units import normalized
from ttp._solver.times.blocks import Rules
from ttp._tables.arguments import places_of
from ttp._tables.matching import arranged
from ttp._tables.points import Metric, Points, PointsLike, lineup_of

Weights = ArrayLike | Mapping[Any, float] | None


def wasserstein_inf(
    x: PointsLike,
    y: PointsLike,
    a: Weights = None,
    b: Weights = None,
    metric: Metric | None = None,
    *,
    tolerance: float | None = None,
) -> float:
    """The Wasserstein-infinity distance between weighted samples: the longest move needed.

    Parameters
    ----------
    x, y : array_like, table or dict
        The two samples, with a row for each point, as for `Points`.
    a, b : array_like, Series or dict, optional
        Their weights, uniform if None or empty. Each side is normalized to a total of 1. Weights
        with labels are matched to the labels of the points.
    metric : str or callable, optional
        As for `Points`.
    tolerance : float, optional
        The share of the weight that may stay behind on each side, from 0 to below 1. One outlier
        sets the plain distance; with `tolerance=0.01`, the worst hundredth is left out.

    Returns
    -------
    float
        The least distance within which the weight of `x`, but for the tolerance, can move onto
        that of `y`.

    Notes
    -----
    On a line this takes n log n time.

    Examples
    --------
    >>> import ttp
    >>> ttp.wasserstein_inf([0, 1, 2], [0, 5], b=[3, 1])
    3.0
    >>> ttp.wasserstein_inf([0, 1, 2, 3], [0, 1, 2, 90], tolerance=0.25)
    0.0
    """
    check_tolerance(tolerance)
    points = Points(x, y, metric)
    a, b = _matched(a, ROWS, points), _matched(b, COLS, points)
    amounts = normalized(_weights(a, ROWS, points), _weights(b, COLS, points))
    if tolerance:
        amounts = _leaving_behind(amounts, float(tolerance))
    elif isinstance(points.metric, str) and points.x.shape[1] == 1:
        longest = _on_a_line(points.x, points.y, amounts)
        return longest * longest if metric == "sqeuclidean" else longest
    problem = Problem(read_source(points, Rules()), amounts)
    with Supervisor().of(problem) as run:
        fastest(solver_for(problem, run))
    return float(problem.source.scale.time_of(run.monitor.achieved))


def _leaving_behind(amounts: Amounts, share: float) -> Amounts:
    total = amounts.totals[amounts.needy]
    slack = amounts.allowance._replace(tolerance=as_share(share)).slack(total)
    return replace(amounts, slack=min(slack, total - 1))


def _matched(weights: Any, side: int, points: Points) -> Any:
    """Labelled weights in the order of their points."""
    name = "ab"[side]
    is_empty = isinstance(weights, Mapping) and not weights
    if is_empty or (places := places_of(weights, side, name)) is None:
        return () if is_empty else weights
    if places.amounts is None:
        raise InputError(f"{name} has no column 'weight'; pass only the weights")
    if (
        places.index_title == ""
        and points.labels[side] is None
        and places.count != points.shape[side]
    ):
        return places.amounts
    return arranged(places, lineup_of(points, side, "xy"[side])).spread(places.amounts)


def _weights(given: Any, side: int, points: Points) -> Array:
    name, size = "ab"[side], points.shape[side]
    if size == 0:
        raise InputError(f"{'xy'[side]} has no points")
    if given is None or (hasattr(given, "__len__") and len(given) == 0):
        given = 1
    elif hasattr(given, "__len__") and len(given) != size:
        raise InputError(f"{name} has {len(given)} weights, but {'xy'[side]} has {size} points")
    weights = read_vector(given, side, size, points.labels, name)
    if not weights.any():
        raise InputError(f"the weights in {name} are all zero")
    return weights


def _on_a_line(x: Floats, y: Floats, amounts: Amounts) -> float:
    """The points engine's own sweep, without the trees that it builds for a plan and a proof."""
    points, units = zip(*map(_in_order, (x, y), amounts.units), strict=True)
    metric = _core.METRICS.index("cityblock")  # whose thresholds are plain distances
    sweep = _core.LineSweep(points, units, metric, _core.Monitor(math.inf))
    return sweep.least_threshold(amounts.target)


def _in_order(points: Floats, units: Ints) -> tuple[Floats, Ints]:
    """The points that have weight, from left to right."""
    order = np.flatnonzero(units)
    order = order[np.argsort(points[order, 0])]
    return points[order], units[order]
