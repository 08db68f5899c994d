"""HiGHS, for integer programs with small integer coefficients.

Its tolerances are far below one half, by which each row is widened. So they cannot rule out a true
solution. Whatever it finds is checked by the caller.
"""

import threading
from typing import Any, NamedTuple

import numpy as np

from ttp import _core
from ttp._common.optional import require
from ttp._common.types import Array, Flags, Floats, Ints

LARGEST_COEFFICIENT = 1 << 14
POLL_SECONDS = 0.05
OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_max_improving_sols": 1,
    "mip_detect_symmetry": False,
}
TO_OPTIMALITY = {
    "mip_max_improving_sols": 2**31 - 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "presolve": "off",  # see `solution_of`
}


class Undecided(Exception):
    """The effort that was allowed has been spent."""


class Program(NamedTuple):
    entries: tuple[Ints, Ints, Array]  # the row, the variable and the coefficient of each
    sums: tuple[Array, Array]  # the least and the most of each row
    bounds: tuple[Array, Array]  # and of each variable
    costs: Array | None = None
    is_whole: Flags | None = None  # for each variable, unless all are


def highs_library() -> Any:
    return require("highspy", "choosing sites or single sources", "sites")


def optimum_of(
    program: Program, most_nodes: int, monitor: "_core.Monitor"
) -> tuple[Floats | None, float]:
    """The cheapest solution that is found within so many nodes, and a bound on the cost of any."""
    highs = _run(program, most_nodes, monitor, TO_OPTIMALITY)
    return _values(highs), float(highs.getInfo().mip_dual_bound)


def solution_of(
    program: Program, most_nodes: int, monitor: "_core.Monitor", **options: Any
) -> Ints | None:
    """An integer solution, or None if the program is infeasible.

    Presolve finds solutions sooner, but can call a feasible program infeasible (HiGHS' issues 2432,
    2585 and 3090). So a search without it has the last word.
    """
    found = _searched(program, most_nodes, monitor, options)
    if found is None:
        return _searched(program, most_nodes, monitor, options | {"presolve": "off"})
    return found


def _searched(
    program: Program, most_nodes: int, monitor: "_core.Monitor", options: dict[str, Any]
) -> Ints | None:
    highspy, highs = highs_library(), _run(program, most_nodes, monitor, options)
    if (values := _values(highs)) is not None:
        return np.asarray(np.rint(values), np.int64)
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    if highs.getModelStatus() == highspy.HighsModelStatus.kSolutionLimit:
        raise Undecided
    raise RuntimeError(f"HiGHS failed: {highs.modelStatusToString(highs.getModelStatus())}")


def _values(highs: Any) -> Floats | None:
    is_found = highs.getInfo().primal_solution_status == highs_library().kSolutionStatusFeasible
    return np.array(highs.getSolution().col_value) if is_found else None


def _loaded(program: Program, options: dict[str, Any]) -> Any:
    highs, (rows, variables, values) = highs_library().Highs(), program.entries
    count, order = len(program.bounds[0]), np.argsort(rows, kind="stable")
    for name, value in (OPTIONS | options).items():
        highs.setOptionValue(name, value)
    everyone = np.arange(count, dtype=np.int32)
    highs.addVars(count, *(np.asarray(each, np.float64) for each in program.bounds))
    is_whole = np.ones(count) if program.is_whole is None else program.is_whole
    highs.changeColsIntegrality(count, everyone, is_whole.astype(np.uint8))
    if program.costs is not None:
        highs.changeColsCost(count, everyone, program.costs.astype(np.float64))
    least, most = (np.asarray(each, np.float64) for each in program.sums)
    starts = rows[order].searchsorted(np.arange(len(least))).astype(np.int32)
    entries = variables[order].astype(np.int32), values[order].astype(np.float64)
    highs.addRows(len(least), least, most, len(order), starts, *entries)
    return highs


def _run(
    program: Program, most_nodes: int, monitor: "_core.Monitor", options: dict[str, Any]
) -> Any:
    """Run HiGHS on another thread, so that this one handles Ctrl-C, the time limit and progress."""
    highs = _loaded(program, options | {"mip_max_nodes": min(most_nodes, 2**31 - 1)})
    is_over, is_done = threading.Event(), threading.Event()

    def work() -> None:
        try:
            highs.run()
        finally:
            is_done.set()

    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(is_over.is_set()))
    threading.Thread(target=work).start()
    try:
        while not is_done.wait(POLL_SECONDS):
            monitor.check()
            monitor.announce()
    finally:
        is_over.set()
    return highs
