"""Files, frames, graphs and plans agree on what is one place, and on whose an amount is."""

import io
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse as sp
from command_line import refusal, run, solved, write
from containers import as_text
from memory import peak_memory

import ttp
from ttp._common.identity import place_key, place_keys

NUMBERS = [(3, "3"), (3, "3.0"), ("3", "3.00"), (100000, "1e+05"), (1234, "1,234"), (-7, "-7.0")]
WORDS = [("Ford", "ford"), ("Łódź", "ŁÓDŹ"), ("St Ives", "St  ives"), ("L'Isle", "L\u2019Isle")]
CODES = [("7", "007"), ("3.1", "3.10"), ("100000", "1E5"), ("1", "1,000")]
GRAPHS = {
    "tuples": list,
    "frame": lambda edges: pd.DataFrame(edges, columns=["u", "v", "time"], dtype=object),
    "networkx": lambda edges: nx.DiGraph([(a, b, {"travel_time": t}) for a, b, t in edges]),
}


def edges(one, other):
    """7 if the two names are one node, and else 60."""
    return [("Mill", one, 3), (other, "Town", 4), ("Mill", "Town", 60)]


def time_or_refusal(form, names, spelling=None):
    graph = "roads.csv"
    write(graph, as_text([["from", "to", "time"], *edges(*names)]))
    graph = ttp.read_table(graph) if form == "file" else GRAPHS[form](edges(*names))
    try:
        return ttp.solve(ttp.Network(ttp.Table(graph, spelling=spelling), ["mill"], ["TOWN"])).time
    except ttp.InputError as error:
        return 'spelling="loose"' in str(error) and "asked"


@pytest.mark.parametrize("form", [*GRAPHS, "file"])
@pytest.mark.parametrize("names", NUMBERS[1:] + WORDS + CODES)
def test_the_nodes_of_a_network(form, names):
    usual = 7 if names in NUMBERS else 60 if names in CODES else "asked"
    assert time_or_refusal(form, names) == usual
    assert time_or_refusal(form, names, "exact") == 60
    assert time_or_refusal(form, names, "loose") == (60 if names in CODES else 7)


@pytest.mark.parametrize(("one", "other"), NUMBERS + WORDS)
def test_amounts_places_and_plans_find_their_place(one, other):
    times = pd.DataFrame([[4], [9]], [one, "Port"], ["Town"])
    plan = ttp.solve(times, {"Port": 1, other: 0}, 1)
    assert (plan.time, plan.row_labels) == (9, (one, "Port"))
    ttp.verify(times.rename({one: other})[::-1], {"Port": 1, one: 0}, 1, plan)
    assert ttp.solve(ttp.Network([(one, "Town", 5)], [other], ["Town"])).time == 5


def test_names_that_would_confuse_two_places_match_neither():
    with pytest.raises(ttp.InputError, match="no node 'AB'"):
        ttp.Network(ttp.Table([("ab", "Ab", 1)], spelling="exact"), ["AB"], ["Ab"])


def test_the_nodes_of_a_matrix_may_be_written_as_text():
    assert ttp.solve(ttp.Network(sp.csr_array([[0, 5], [0, 0]]), ["0"], [1.0])).time == 5


def test_lookalikes_in_a_table_of_routes():
    text = "from,to,time\nOpole,X,4\nOPOLE,Y,5\n"
    write("routes.csv", text)
    assert "row 3, column 1" in refusal("routes.csv --supply 2 --demand 1")
    for spelling, count in (("loose", 1), ("exact", 2)):
        found = solved(f"routes.csv --supply 2 --demand 1 --spelling {spelling}")
        assert len(found["sources"]) == count
    frame = pd.read_csv(io.StringIO(text))
    with pytest.raises(ttp.InputError, match='spelling="loose"'):
        ttp.solve(frame, 2, 1)
    assert ttp.solve(frame, {"opole": 2}, 1).shape == (1, 2)


ROADS = [(0, 9, 50), (1, 9, 30), (2, 9, 9), (5, 9, 70)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("nodes", [[2, 5, 1], [2, 2, 1], [2, 1, 5]])
def test_two_columns_of_one_frame_go_together(nodes):
    fleet = pd.DataFrame({"node": nodes, "seats": [1, 0, 0]})
    for rows in (fleet, fleet[::-1], fleet.set_axis(list("abc"))):
        assert ttp.solve(ttp.Network(ROADS, rows.node, [9]), rows.seats, 1).time == 9
    depots = fleet.assign(name=list("abc"), x=[9, 30, 50])
    for seats in (depots.seats, depots.seats[::-1]):
        assert ttp.solve(ttp.Points(depots[["name", "x"]], [0]), seats, 1).time == 9


def test_an_index_that_could_count_rows_or_name_nodes_needs_a_witness():
    fleet = pd.DataFrame({"node": [2, 0, 1], "seats": [1, 0, 0]})
    assert ttp.solve(ttp.Network(ROADS, fleet.node, [9]), fleet.seats, 1).time == 9
    with pytest.raises(ttp.InputError, match="could count its rows, or name the places"):
        ttp.solve(ttp.Network(ROADS, [2, 0, 1], [9]), fleet.seats, 1)
    with warnings.catch_warnings(action="error"):
        for by_node in (fleet.set_index("node").seats, {0: 0, 1: 0, 2: 1}, fleet):
            assert ttp.solve(ttp.Network(ROADS, fleet.node, [9]), by_node, 1).time == 9


def test_names_that_are_positions_mean_the_same_everywhere():
    """The place at position 1, which is 10 away, has the one unit."""
    table = pd.DataFrame({"id": [1, 0], "supply": [1, 0]})
    for amounts in ({1: 1, 0: 0}, {"1": 1, "0": 0}):
        assert ttp.solve([[0], [10]], amounts, 1).time == 10
        assert ttp.wasserstein_inf([0, 10], [0], amounts) == 10
    assert ttp.solve([[0], [10]], table, 1).time == 10
    np.save("times.npy", [[0], [10]])
    table.to_csv("supply.csv", index=False)
    assert solved("times.npy --supply supply.csv --demand 1")["time"] == 10


def test_a_shuffled_index_beside_no_labels_is_never_taken_in_silence():
    shuffled = pd.Series([1, 0], [1, 0])
    with pytest.raises(ttp.InputError, match="out of order"):
        ttp.solve([[0], [10]], shuffled, 1)
    with pytest.raises(ttp.InputError, match="out of order"):
        ttp.wasserstein_inf([0, 10], [0], shuffled)


def test_a_guessed_column_of_names_may_repeat_unless_it_must_match():
    write("a.csv", "name,x,y,supply\nA,0,0,9\n")
    write("b.csv", "name,x,y,id\nAldi,3,4,71\nAldi,0,1,72\n")
    for option in ("", "--name-column name", "--name-column 1"):
        found = solved(f"--supply a.csv --demand b.csv {option}")
        assert found["destinations"] == ["Aldi #1", "Aldi #2"]
    for header, outcome in (("72,71", "Time: 2"), ("Aldi,Lidl", "named a second time")):
        write("times.csv", f",{header}\nA,1,2\n")
        assert outcome in "".join(run("solve times.csv --supply a.csv --demand b.csv")[1:])


@pytest.mark.parametrize("column", ["name", "id"])
def test_a_place_without_a_row_can_be_cut_off(column):
    names = {"name": ["X", "Y"], "id": [71, 72]}
    routes = pd.DataFrame({"from": ["A"], "to": names[column][:1], "minutes": [9]})
    demand = pd.DataFrame(names | {"demand": [1, 2]})
    with pytest.raises(ttp.InputError, match='unrouted="cut-off"'):
        ttp.max_delivery(routes, {"A": 9}, demand, 60)
    plan = ttp.max_delivery(ttp.Table(routes, unrouted="cut-off"), {"A": 9, "B": 1}, demand, 60)
    assert (plan.delivered, plan.unmet_demand.tolist()) == (1, [0, 2])
    routes.to_csv("routes.csv", index=False)
    demand.to_csv("demand.csv", index=False)
    command = "max-delivery routes.csv --supply 9 --demand demand.csv --deadline 60"
    assert "--unrouted cut-off" in run(command).err
    assert "1 of 3" in run(f"{command} --unrouted cut-off").out


def test_an_unread_capacity_that_the_plan_breaks_is_asked_about():
    routes = pd.DataFrame({"from": ["A"], "to": ["X"], "minutes": [9], "capacity": [0]})
    with pytest.raises(ttp.InputError, match="'capacity' is not read"):
        ttp.solve(routes, 1, 1)
    with warnings.catch_warnings(action="error"):
        assert ttp.solve(routes, 1, 1, capacity=np.inf).time == 9
    np.savez("all.npz", times=[[9]], supply=[1], demand=[1], capacity=[[0]])
    assert "the array 'capacity' is not read" in refusal("all.npz")


@pytest.mark.parametrize("blank", [" ", "\t"])
def test_a_blank_name_does_not_take_a_word_of_the_next(blank):
    times = pd.DataFrame([[1, 2], [30, 4]], index=[blank, "St Ives"], columns=["x", "y"])
    demand = {"x": 1, "y": 2}
    with pytest.raises(ttp.InputError, match="names 'st' and 'ives', unknown to"):
        ttp.solve(times, {"st": 1, "ives": 2}, demand)
    assert ttp.solve(times, {"st ives": 2, blank: 1}, demand).time == 4


@pytest.mark.parametrize("seed", range(200))
def test_many_keys_at_once_are_each_ones_own(seed):
    rng = np.random.default_rng(seed)
    pieces = [*"aAZ019 .,'-e+", "000", "e+05", "  ", "\t", "\n", "ß", "İ", "Σ", "e\u0301", "\u0301"]
    pieces += ["\xa0", "\u200b", "\u2019", "\uff11", "\u2028"]
    pieces = rng.choice(np.array(pieces, object), 6)
    names = ["".join(rng.choice(pieces, rng.integers(5))) for _ in range(rng.integers(1, 5))]
    assert place_keys(names) == list(map(place_key, names))


@pytest.mark.parametrize("kind", ["text", "categories", "enum", "numbers", "dictionary"])
def test_ids_are_numbered_in_order_of_appearance_by_their_own_library(kind):
    ends = ["7", "3", "7", "3"], ["9", "9", "2", "2"]
    table = pl.DataFrame({"from": ends[0], "to": ends[1], "time": [1, 5, 6, 2]})
    dtype = {"text": pl.String, "enum": pl.Enum(list("23579")), "numbers": pl.UInt8}
    table = table.with_columns(pl.col("from", "to").cast(dtype.get(kind, pl.Categorical)))
    plan = ttp.solve(table.to_arrow() if kind == "dictionary" else table)
    spelled = int if kind == "numbers" else str
    labels = [*plan.row_labels, *plan.col_labels]
    assert (labels, plan.time) == (list(map(spelled, "7392")), 2)


def test_a_network_file_may_declare_millions_of_nodes():
    write(
        "n.mtx", "%%MatrixMarket matrix coordinate real general\n3000000 3000000 1\n1 3000000 4\n"
    )
    write("s.csv", "node,supply\n1,1\n")
    write("d.csv", "node,demand\n3000000,1\n")
    with peak_memory() as peak:
        found = solved("--network n.mtx --supply s.csv --demand d.csv")
    assert found["time"] == 4
    assert peak.python < 40 * 3_000_000  # less than a name for each
