"""Tie-breaks, beside what a user could do instead: our time, and then LEMON or OR-Tools."""

from functools import partial
from itertools import product

import families
import numpy as np
import scipy.sparse as sp
from measure import check, race, timed, with_peak
from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from pylmcf import pylmcf_cpp

import ttp


def _ortools(balance, tails, heads, room, cost):
    flow = SimpleMinCostFlow()
    arcs = flow.add_arcs_with_capacity_and_unit_cost(tails, heads, room, cost)
    flow.set_nodes_supplies(np.arange(len(balance)), balance)
    assert flow.solve() == flow.OPTIMAL
    return flow.flows(arcs)


def _by_hand(min_cost_flow, times, supply, demand):
    """The time from ttp, and the least total from a min-cost solver on the routes within it."""
    (m, n), limit = times.shape, ttp.solve(times, supply, demand).time
    rows, cols = np.nonzero(times <= limit)
    values = np.r_[times[rows, cols], np.zeros(m)]  # one more column takes the surplus
    rows, cols = np.r_[rows, np.arange(m)], np.r_[cols, np.full(m, n)]
    demand = np.r_[demand, supply.sum() - demand.sum()]
    cost = np.rint(values * (1 if (values % 1 == 0).all() else 1e8 / limit)).astype(np.int64)
    room = np.minimum(supply[rows], demand[cols])
    return min_cost_flow(np.r_[supply, -demand], rows, cols + m, room, cost) @ values


def tiebreak(seed):
    """The least total time among the fastest plans, and the lexicographic plan."""
    square = "uniform", "plane", "assign", "line", "grid", "cities", "depots", "farms"
    makers = {family: partial(families.dense, family, 2000) for family in square}
    makers |= {f"{k} × 200,000": partial(families.few_depots, k, 200_000) for k in (20, 200)}
    for family, make in makers.items():
        problem = make(seed)
        solution, seconds = timed(partial(ttp.solve, *problem, tiebreak="total_time"), 3)
        fairest, longer = timed(partial(ttp.solve, *problem, tiebreak="lexicographic"))
        for plan in (solution, fairest):
            check(*problem, plan)
            ttp.verify(*problem, plan)
        solvers = {"OR-Tools": _ortools, "LEMON": pylmcf_cpp.lmcf}
        others = {name: partial(_by_hand, each, *problem) for name, each in solvers.items()}
        row = {"family": family, "s": seconds} | race(others, solution.cost, seconds, 20, 1e-6)
        yield row | {"lexicographic s": longer}


def _assignment(balance, tails, heads, room, cost):
    size, solver = len(balance) // 2, SimpleLinearSumAssignment()
    solver.add_arcs_with_cost(tails, heads - size, cost)
    assert solver.solve() == solver.OPTIMAL
    mates = np.fromiter(map(solver.right_mate, range(size)), int)
    return mates[tails] + size == heads


def _on_allowed_routes(min_cost_flow, times, supply, demand):
    """Like `_by_hand`, for a sparse matrix or points with equal totals."""
    plan = ttp.solve(times, supply, demand)
    rows, cols = np.array(ttp.allowed_routes(times, plan), np.int64)
    values = (
        times[rows, cols] if sp.issparse(times) else ((times.x[rows] - times.y[cols]) ** 2).sum(1)
    )
    cost = np.rint(values * (1e8 / plan.time)).astype(np.int64)
    room = np.minimum(supply[rows], demand[cols])
    return min_cost_flow(np.r_[supply, -demand], rows, cols + len(supply), room, cost) @ values


def _large(family, size, seed):
    if family in ("robots", "drones"):
        x, y, *amounts = families.clouds({"robots": "uniform"}.get(family, family), size, seed)
        return ttp.Points(x, y, "sqeuclidean"), *amounts
    if family == "amounts":
        return families.sparse("geometric", size, seed)
    return families.sparse(family, size, seed, True)


def _both_tiebreaks(problem, checks_fairest=True):
    """A row of figures, and the least total."""
    row = {"time alone s": timed(partial(ttp.solve, *problem))[1]}

    def measured(tiebreak):
        call = partial(timed, partial(ttp.solve, *problem, tiebreak=tiebreak))
        (plan, row[f"{tiebreak} s"]), row[f"{tiebreak} MB"] = with_peak(call)
        return plan

    cheapest = measured("total_time")
    row["check s"] = timed(partial(ttp.verify, *problem, cheapest))[1]
    fairest = measured("lexicographic")
    assert fairest.time == cheapest.time
    if checks_fairest:
        ttp.verify(*problem, fairest)
    return row, cheapest.cost


def shipped(seed):
    """Tie-breaks on large sparse matrices and point sets, where the time alone is quick."""
    sizes = dict.fromkeys(("random", "geometric", "amounts"), 100_000)
    for family, size in (sizes | {"robots": 50_000, "drones": 8000}).items():
        problem = _large(family, size, seed)
        row, total = _both_tiebreaks(problem)
        solvers = {"OR-Tools": _ortools if family == "amounts" else _assignment}
        solvers["LEMON"] = pylmcf_cpp.lmcf
        others = {name: partial(_on_allowed_routes, way, *problem) for name, way in solvers.items()}
        rival = race(others, total, row["total_time s"], 5 if family == "amounts" else 20, 1e-6)
        yield {"family": family, "rows": size} | row | rival


def sparse_at_scale(seed):
    """Tie-breaks on larger sparse assignments."""
    for family, size in product(("random", "geometric"), (300_000, 10**6)):
        yield {"problem": f"{family}, {size:,}"} | _both_tiebreaks(_large(family, size, seed))[0]


def points_at_scale(seed):
    """Tie-breaks with too many routes to list. Checking the fairest plan would take minutes."""
    problems = {"drones, 50,000": _large("drones", 50_000, seed)}
    for depots, customers in ((200, 10**6), (500, 3 * 10**6)):
        *places, supply, demand = families.nation(depots, customers, seed)
        points = ttp.Points(*places, "haversine")
        problems[f"nation, {depots} × {customers:,}"] = points, supply, demand
    for name, problem in problems.items():
        yield {"problem": name} | _both_tiebreaks(problem, False)[0]
