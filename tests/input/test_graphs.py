"""The forms in which graphs, streams and durations come."""

import math
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import ttp
from ttp._solver import choose

EDGES = [(1, 2, 3), (2, 3, 9), (2, 3, 4)]
GRAPH = nx.MultiDiGraph([(u, v, {"travel_time": time}) for u, v, time in EDGES])
FRAME = pd.DataFrame(EDGES, columns=["u", "v", "travel_time"])
ROUTES = pa.table({"from": ["A", "B"], "to": ["X", "X"], "minutes": [9, 4], "cost": [1, 2]})


def time_on(graph, source=1, sink=3):
    return ttp.solve(ttp.Network(graph, [source], [sink])).time


class Stream:
    """Offers Arrow's C stream and nothing else, as a database's result does."""

    def __init__(self, table):
        self.__dict__["table"] = table

    def __arrow_c_stream__(self, requested_schema=None):
        return self.table.__arrow_c_stream__(requested_schema)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "make",
    [
        lambda: GRAPH.edges(data="travel_time"),
        lambda: GRAPH.edges(keys=True, data=True),
        lambda: GRAPH.reverse().to_undirected().edges(data="travel_time"),
        lambda: list(GRAPH.edges(data=True)),
        lambda: nx.MultiDiGraph([(u, v, {"travel_time": f"{t}.0"}) for u, v, t in EDGES]),
        lambda: zip(FRAME.u, FRAME.v, FRAME.travel_time, strict=True),
        lambda: FRAME.assign(key=[0, 0, 1]).set_index(["u", "v", "key"]).travel_time,
        lambda: Stream(pa.table(FRAME)),
    ],
)
def test_more_forms_of_a_graph(make):
    assert time_on(make()) == 7


def test_weights_that_graphml_stores_as_text():
    path = Path(__file__).parents[1] / "files" / "cases" / "roads.graphml"
    roads = ttp.Network(nx.read_graphml(path, node_type=int), [1, 2], [6, 7, 8])
    assert ttp.solve(roads, 2, 1).time == 28


def test_tuples_as_nodes():
    assert time_on([((0, 0), (0, 1), 9)], (0, 0), (0, 1)) == 9


def test_the_keys_of_a_multigraph_are_not_times_in_silence():
    with pytest.raises(ttp.InputError, match="keys of a multigraph"):
        time_on(list(GRAPH.edges))
    for view in (GRAPH.edges, GRAPH.edges(), GRAPH.edges(keys=True)):
        with pytest.raises(ttp.InputError, match="pass the graph itself"):
            time_on(view)


@pytest.mark.parametrize("mask", [np.arange(3) == 2, [False, True], pd.Series([True, False])])
def test_a_mask_is_no_list_of_nodes(mask):
    for graph in (sp.csr_array(np.ones((3, 3))), [(0, 1, 5)]):
        with pytest.raises(ttp.InputError, match="True or False, not nodes"):
            ttp.Network(graph, mask, [1])


@pytest.mark.parametrize("vast", [10**400, Decimal("1e400"), Fraction(10**400, 3), "1e400"])
def test_a_weight_beyond_float64_closes_no_road(vast):
    graph = nx.DiGraph([(1, 2, {"travel_time": vast}), (1, 3, {"travel_time": 0.5})])
    for each in (graph, *[list(graph.edges(data="travel_time"))] * (not isinstance(vast, str))):
        with pytest.raises(ttp.InputError, match=r"from 1 to 2 .* beyond float64"):
            time_on(each)


@pytest.mark.parametrize(
    "padded", [sp.dia_array, lambda cells: sp.bsr_array(cells, blocksize=(2, 2))]
)
def test_the_padding_of_a_sparse_format(padded):
    chain = padded(sp.coo_array(([5, 5, 9], ([0, 2, 1], [1, 3, 3])), shape=(4, 4)).tocsr())
    with pytest.raises(ttp.InputError, match="no_route=0"):
        ttp.Network(chain, [1], [2])
    roads = ttp.Network(ttp.Table(chain, no_route=0), [1], [2])
    assert ttp.max_delivery(roads, 1, 1, math.inf).delivered == 0
    with pytest.raises(ttp.InputError, match="no_route=0"):
        ttp.max_delivery(chain, 1, 1, 1)
    assert ttp.max_delivery(ttp.Table(chain, no_route=0), 1, 1, 1).delivered == 0


@pytest.mark.parametrize("span", [pd.Timedelta, lambda ticks: np.timedelta64(ticks, "ns")])
def test_nanoseconds_are_not_cut(span):
    slow, fast, tick = span(900), span(100), pd.Timedelta(1, "us").to_pytimedelta()
    for times in ([[slow], [fast], [tick]], {("A", "X"): slow, ("B", "X"): fast}):
        assert ttp.solve(times, 1, 1).time == np.timedelta64(100, "ns")
    assert time_on([(1, 2, slow), (2, 3, fast)]) == np.timedelta64(1000, "ns")
    with pytest.raises(ttp.InputError, match="nanoseconds cannot all count"):
        ttp.solve([[fast], [tick * 10**17]], 1, 1)


@pytest.mark.parametrize("stream", [Stream, pa.Table.to_reader])
def test_any_table_with_an_arrow_stream(stream):
    routes, supply = stream(ROUTES), stream(pa.table({"name": ["B", "A"], "supply": [0, 1]}))
    plan = ttp.solve(routes, supply, 1, cost=routes)
    assert (plan.time, plan.cost) == (9, 1)
    ttp.verify(ROUTES, {"A": 1, "B": 0}, 1, plan)
    assert ttp.wasserstein_inf(stream(pa.table({"x": [3], "y": [4]})), [(0, 0)]) == 5


def test_a_stream_that_was_read_before_is_named():
    routes = ROUTES.to_reader()
    ttp.solve(routes, 1, 1)
    with pytest.raises(ttp.InputError, match="read only once"):
        ttp.solve(routes, 1, 1)


def test_a_database_s_intervals_are_durations():
    spans = pa.array([(0, 1, 0), (0, 0, 10**9)], pa.month_day_nano_interval())
    assert ttp.solve(ROUTES.set_column(2, "time", spans), 1, 1).time == np.timedelta64(1, "s")


@pytest.mark.parametrize("rows", [[("A", "X", 4), ("A", "Y", 5)], [(1, 7, 4), (1, 8, 5)]])
def test_a_list_of_routes_is_told_what_to_do(rows):
    supply = {rows[0][0]: 2}
    with pytest.raises(ttp.InputError, match=r'ttp.Table\(times, layout="routes"\)'):
        ttp.solve(rows, supply, 1)
    assert ttp.solve(ttp.Table(rows, layout="routes"), supply, 1).time == 5


@pytest.fixture(params=[choose.MOST_HELD_EFFORT, -1], ids=["held", "searched"], scope="module")
def _way(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(choose, "MOST_HELD_EFFORT", request.param)
        yield


def meets_just(roads, time):
    assert ttp.solve(roads).time == float(time)
    for deadline, delivered in ((time, 1), (float(time), 1), (math.nextafter(time, 0), 0)):
        plan = ttp.max_delivery(roads, 1, 1, deadline)
        assert plan.delivered == delivered
        ttp.verify(roads, 1, 1, plan)


@pytest.mark.usefixtures("_way")
@given(st.lists(st.integers(1, 10**6), min_size=1, max_size=9), st.integers(1, 6))
def test_decimals_add_exactly(digits, places):
    weights = [Decimal(each).scaleb(-places) for each in digits]
    chain = [(k, k + 1, float(weight)) for k, weight in enumerate(weights)]
    meets_just(ttp.Network([*chain, (-1, -2, 1000.0)], [0], [len(chain)]), sum(weights))


@pytest.mark.usefixtures("_way")
@given(st.integers(0, 2**32))
def test_one_road_takes_just_its_weight(seed):
    weights = np.random.default_rng(seed).lognormal(0, 3, 9).tolist()
    star = [(-1, k, weight) for k, weight in enumerate(weights)]
    meets_just(ttp.Network(star, [-1], [int(np.argmin(weights))]), min(weights))
