"""`cost=` as points or as a network."""

import numpy as np
import pytest
import scipy.sparse as sp
from oracles import cheapest_by_lp
from problems import solved
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

import ttp


def roads(seed, nodes=60):
    """A ring with chords. Each road has its minutes and its kilometres."""
    rng = np.random.default_rng(seed)
    joined = np.roll(np.eye(nodes, dtype=bool), 1, axis=1) | (rng.random((nodes, nodes)) < 0.05)
    minutes, km = rng.integers(1, 9, (nodes, nodes)), rng.uniform(1, 9, (nodes, nodes))
    places = np.split(rng.permutation(nodes)[:40], [12])
    return sp.csr_array(minutes * joined), sp.csr_array(km * joined), *places


@pytest.mark.parametrize("is_held", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_fastest_by_minutes_then_fewest_kilometres(seed, is_held, request):
    if not is_held:
        request.getfixturevalue("never_held")
    minutes, km, sources, sinks = roads(seed)
    times, cost = (ttp.Network(graph, sources, sinks) for graph in (minutes, km))
    plan = solved(times, 3, 1, cost=cost)
    matrices = [dijkstra(graph)[np.ix_(sources, sinks)] for graph in (minutes, km)]
    least = cheapest_by_lp(matrices[0], [3] * 12, [1] * 28, plan.time, matrices[1])
    assert plan.cost == pytest.approx(least)
    assert solved(matrices[0], 3, 1, cost=cost).cost == pytest.approx(least)
    assert ttp.frontier(times, 3, 1, cost=cost)[0].cost == pytest.approx(least)


@pytest.mark.parametrize("metric", ["cityblock", lambda a, b: cdist(a, b, "cityblock") - 1])
@pytest.mark.parametrize("seed", range(3))
def test_another_distance_between_points(seed, metric, never_held):
    rng = np.random.default_rng(seed)
    x, y = rng.random((20, 2)), rng.random((70, 2))
    plan = solved(ttp.Points(x, y), 4, 1, cost=ttp.Points(x, y, metric))
    cost = cdist(x, y, "cityblock") - callable(metric)
    assert plan.cost == pytest.approx(
        cheapest_by_lp(cdist(x, y), [4] * 20, [1] * 70, plan.time, cost)
    )


def test_places_are_matched_by_name():
    times = {"A": {"x": 1, "y": 1}, "B": {"x": 1, "y": 1}}
    edges = [("A", "x", 9), ("A", "y", 2), ("B", "x", 3), ("B", "y", 9)]
    plan = solved(times, cost=ttp.Network(edges, ["B", "A"], ["x", "y"]))
    assert (plan.cost, plan.cols.tolist()) == (5, [1, 0])
    with pytest.raises(ttp.InputError, match="cost does not match the sources of times"):
        ttp.solve(times, cost=ttp.Network(edges, ["B", "x"], ["x", "y"]))


def test_a_route_with_no_path_in_the_costs_is_named():
    times = {"A": {"x": 1, "y": 1}, "B": {"x": 1, "y": 1}}
    cost = ttp.Network([("A", "x", 9), ("A", "y", 2), ("B", "x", 3)], ["A", "B"], ["x", "y"])
    with pytest.raises(ttp.InputError, match=r"cost\[.?B.?, .?y.?\] is not given"):
        ttp.solve(times, cost=cost)


def test_what_cannot_be_a_cost_or_a_capacity():
    points = ttp.Points([[0], [1]], [[2], [3]])
    with pytest.raises(ttp.InputError, match=r"cost has shape \(2, 2\), but times has shape"):
        ttp.solve(np.ones((2, 3)), 2, 1, cost=points)
    with pytest.raises(ttp.InputError, match="capacity must be a matrix"):
        ttp.solve(points, capacity=points)
    slow = ttp.Network([(0, 1, np.timedelta64(5, "m"))], [0], [1])
    with pytest.raises(ttp.InputError, match="cost must hold real numbers"):
        ttp.solve([[1]], cost=slow)
