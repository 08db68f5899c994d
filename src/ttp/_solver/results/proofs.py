"""The records that come with a plan: its proofs, and how it was found."""

from dataclasses import dataclass
from typing import Any

from ttp._common.export import exported
from ttp._common.types import Array, Ints


@exported
@dataclass(eq=False)
class Certificate:
    """Why no faster plan exists: a cut that violates Hall's condition (the paper's Theorem 2).

    Attributes
    ----------
    sinks : numpy.ndarray
        Some destinations.
    sources : numpy.ndarray
        All the sources that reach any of them sooner than the plan's time.
    needed, available : number
        What those destinations need in all, and the smaller amount that those sources can bring.
    mirrored : bool
        True in a shortage, where the sides change places: `sources` must ship `needed`, and
        `sinks`, all that they reach sooner, take only `available`.

    Examples
    --------
    >>> import ttp
    >>> ttp.solve([[4, 9], [7, 5]], supply=[2, 1], demand=[1, 2]).certificate
    Certificate(sinks=array([1]), sources=array([1]), needed=2, available=1, mirrored=False)
    """

    sinks: Ints
    sources: Ints
    needed: Any = 0
    available: Any = 0
    mirrored: bool = False


@exported
@dataclass(eq=False)
class Prices:
    """Why no plan within the same time is cheaper: the dual solution.

    `sources[i] + sinks[j]` is at most the cost of each allowed route that has room, and at least
    the cost of each route in use. A place with some of its amount left has its side's top price.

    Attributes
    ----------
    sources, sinks : numpy.ndarray
        A price for each source and for each destination.

    Examples
    --------
    >>> import ttp
    >>> plan = ttp.solve([[4, 9], [7, 5]], cost=[[3, 1], [1, 2]])
    >>> (plan.prices.sources[plan.rows] + plan.prices.sinks[plan.cols]).tolist()
    [3, 2]
    """

    sources: Array
    sinks: Array


@exported
@dataclass(eq=False)
class PriceSteps:
    """Why a lexicographic plan is the fairest: prices for one time after another, slowest first.

    Each step pins down the loads of some routes, as every plan that is as good must have them. The
    manual's page on the method gives the rules, and `verify` checks them.

    Attributes
    ----------
    steps : numpy.ndarray
        A row for each step: the source and destination of a route that takes the step's time, and
        1 if the step only pins down the last open route into a set of places, or else 0.
    sources, sinks : numpy.ndarray
        A row for each price that is not 0: the step, the place and the price. The place -1 stands
        for what is not shipped.

    Examples
    --------
    >>> import ttp
    >>> ttp.solve([[4, 9], [7, 5]], tiebreak="lexicographic").prices.steps.shape[1]
    3
    """

    steps: Ints
    sources: Ints
    sinks: Ints


@exported
@dataclass(frozen=True)
class Stats:
    """How a plan was found.

    Attributes
    ----------
    method : str
        "cut", "szwarc" or "reference".
    seconds : float
        How long the call took.
    steps : int
        The thresholds that the cut method tried.
    pivots : int
        The pivots of the paper's method and of the tie-break.
    passes : int
        The search's passes over dense or streamed times.
    bytes_returned : int
        What came back from the workers that scanned a Dask array.
    engine : str
        What ran: "tiny", "push_relabel", "matching", "pseudoflow", "points", "roads",
        "working_set", "limited", or the paper's method by its name. "matching+push_relabel"
        means that the first handed its flow over to the second. Later releases may choose other
        engines.
    tiebreak_engine : str
        The minimum-cost flow methods that a tie-break ran, in order of first use and joined by
        "+": any of "tiny", "depot_table", "simplex", "depots", "auction", "sweeps" and
        "cost_scaling". Empty if none ran.
    reading_seconds, time_seconds, tiebreak_seconds : float
        The parts of `seconds`: for the input, for the best time, and for the tie-break. The tiny
        kernel's few microseconds all count for the time.

    Examples
    --------
    >>> import ttp
    >>> stats = ttp.solve([[4, 9], [7, 5]]).stats
    >>> stats.method, stats.engine
    ('cut', 'tiny')
    """

    method: str
    seconds: float
    steps: int = 0
    pivots: int = 0
    passes: int = 0
    bytes_returned: int = 0
    engine: str = ""
    tiebreak_engine: str = ""
    reading_seconds: float = 0.0
    time_seconds: float = 0.0
    tiebreak_seconds: float = 0.0
