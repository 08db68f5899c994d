"""The functions that draw plans. Matplotlib is imported on use."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ttp._api.assembly import assemble
from ttp._api.read_problem import source_like
from ttp._common.errors import InputError
from ttp._common.hints import TimesLike
from ttp._common.optional import require
from ttp._solver.results.answers import Coverage
from ttp._solver.results.plan_fields import terms_of
from ttp._solver.results.plans import Plan
from ttp._streets.network import Network
from ttp._tables.delayed import Delayed
from ttp._tables.points import PointsLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_matrix(
    times: TimesLike, plan: Plan, *, unit: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw the plan on the matrix of times, with its bottleneck and certificate marked.

    Parameters
    ----------
    times : array_like, table, sparse matrix, Points, Network or Delayed
        The times that the plan was made for, as `solve` takes them.
    plan : Plan
        The plan to draw.
    unit : str, optional
        The unit of the times, for the title. Durations and haversine distances have their own.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import ttp
    >>> from matplotlib.figure import Figure
    >>> times = [[4, 9], [7, 5]]
    >>> ax = ttp.plot_matrix(times, ttp.solve(times), unit="hours", ax=Figure().subplots())
    >>> ax.get_title("left")
    'Fastest plan: the slowest route takes 5 hours'
    """
    _prepare(plan)
    from ttp._plot.on_matrix import draw_matrix

    return draw_matrix(source_like(times, plan), plan, ax, unit or terms_of(plan).time_unit)


def plot_map(
    sources: PointsLike,
    destinations: PointsLike,
    plan: Plan,
    *,
    geographic: bool = False,
    unit: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the plan between its places, with its bottleneck and certificate marked.

    Parameters
    ----------
    sources, destinations : array_like, table or dict
        A row for each place. A table or a dict is matched to the plan by label, and a table's
        coordinates are found as for `Points`.
    plan : Plan
        The plan to draw.
    geographic : bool, default False
        Whether an array holds latitude and longitude in degrees, rather than x and y.
    unit : str, optional
        The unit of the times, for the title. Durations have their own.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import ttp
    >>> from matplotlib.figure import Figure
    >>> depots, shops = [(0, 0), (9, 0)], [(3, 4), (9, 2)]
    >>> plan = ttp.solve(ttp.Points(depots, shops))
    >>> ttp.plot_map(depots, shops, plan, unit="km", ax=Figure().subplots()).get_title("left")
    'Fastest plan: the slowest route takes 5 km'
    """
    _prepare(plan)
    from ttp._plot.given_points import read_coordinates
    from ttp._plot.on_map import draw_map

    return draw_map(read_coordinates(sources, destinations, plan, geographic), plan, ax, unit)


def plot_network(
    network: Network | Delayed,
    plan: Plan,
    coordinates: PointsLike | None = None,
    *,
    geographic: bool = False,
    unit: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the roads, and the plan along them. A used road is as wide as its load.

    Parameters
    ----------
    network : Network or Delayed
        The network that the plan was made for.
    plan : Plan
        The plan to draw.
    coordinates : array_like, table or dict, optional
        A row for each node of the graph, as for `plot_map`. By default, the map's own.
    geographic, unit, ax : optional
        As for `plot_map`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import ttp
    >>> from matplotlib.figure import Figure
    >>> roads = ttp.Network([("Mill", "Ford", 3), ("Ford", "Town", 4)], ["Mill"], ["Town"])
    >>> nodes = {"Mill": (0, 0), "Ford": (3, 0), "Town": (3, 4)}
    >>> ax = ttp.plot_network(roads, ttp.solve(roads), nodes, ax=Figure().subplots())
    >>> ax.get_title("left")
    'Fastest plan: the slowest route takes 7'
    """
    _prepare(plan)
    roads = assemble(network, like=plan).times.matrix
    if not isinstance(roads, Network):
        raise InputError(f"network must be a ttp.Network, not {type(roads).__name__}")
    from ttp._plot.on_network import draw_network, streets_for

    return draw_network(roads, plan, streets_for(roads, coordinates, geographic), ax, unit)


def plot_frontier(
    plans: Sequence[Plan], *, unit: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw the cost of each plan of a frontier against its time.

    Parameters
    ----------
    plans : list of Plan
        What `frontier` returned.
    unit : str, optional
        The unit of the times, for the axes. Durations have their own.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import ttp
    >>> from matplotlib.figure import Figure
    >>> plans = ttp.frontier([[1, 5], [5, 6]])
    >>> ttp.plot_frontier(plans, unit="days", ax=Figure().subplots()).get_xlabel()
    'time of the slowest route (days)'
    """
    if not isinstance(plans, Sequence) or not plans:
        raise InputError("plans must be the list that ttp.frontier returns")
    _prepare(*plans)
    if any(plan.cost is None for plan in plans):
        raise InputError("each plan needs a cost, as those of ttp.frontier have")
    from ttp._plot.frontier import draw_frontier

    return draw_frontier(plans, ax, unit)


def plot_coverage(curve: Coverage, *, unit: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """Draw the share that can arrive against the deadline.

    Parameters
    ----------
    curve : Coverage
        What `coverage` returned.
    unit : str, optional
        The unit of the times, for the axis. Durations have their own.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import ttp
    >>> from matplotlib.figure import Figure
    >>> ax = ttp.plot_coverage(ttp.coverage([[4, 9], [7, 5]]), ax=Figure().subplots())
    >>> ax.lines[0].get_xydata().tolist()
    [[0.0, 0.0], [4.0, 0.5], [5.0, 1.0]]
    """
    _prepare()
    if not isinstance(curve, Coverage):
        raise InputError(f"curve must be what ttp.coverage returns, not {type(curve).__name__}")
    from ttp._plot.coverage import draw_coverage

    return draw_coverage(curve, ax, unit)


def _prepare(*plans: Any) -> None:
    require("matplotlib", "drawing", "plot")
    for plan in plans:
        if not isinstance(plan, Plan):
            raise InputError(f"a plan is needed to draw, not {type(plan).__name__}")
