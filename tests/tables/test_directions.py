"""Each way of stating a road's direction gives the times of the same one-way roads."""

import io
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from command_line import refusal, solved, write
from containers import FRAMES, HEADED_FILES, SHEETS, as_text

import ttp

NODES = 7
FORWARD, BACKWARD, BOTH = (True, False), (False, True), (True, True)


def coded(title, forward, backward, both):
    words = {FORWARD: forward, BACKWARD: backward, BOTH: both}
    return ["from", "to", "time", title], lambda a, b, t, back, ways: [a, b, t, words[ways]]


def paired(there, home, closed):
    def row(a, b, time, back, ways):
        return [a, b, time if ways[0] else closed, back if ways[1] else closed]

    return ["from", "to", there, home], row


def osm4routing(a, b, time, back, ways):
    return [a, b, time, *("Tertiary" if way else "Forbidden" for way in ways)]


def aequilibrae(a, b, time, back, ways):
    return [a, b, ways[0] - ways[1], time * ways[0], back * ways[1]]  # 0 where a way is closed


SAME_TIME_BACK = {
    "OpenStreetMap": coded("oneway", "yes", "-1", "no"),
    "OpenStreetMap with blanks": coded("oneway", "true", "reverse", None),
    "Geofabrik": coded("oneway", "F", "T", "B"),
    "ArcGIS": coded("ONEWAY", "FT", "TF", None),
    "GMNS": coded("directed", 1, -1, 0),
    "osm4routing": (["source", "target", "length", "car_forward", "car_backward"], osm4routing),
}
OWN_TIME_BACK = {
    "pgRouting": paired("cost", "reverse_cost", -1),
    "TransCAD": paired("AB_TIME", "BA_TIME", None),
    "ArcGIS minutes": paired("FT_Minutes", "TF_Minutes", -1),
    "words": paired("time_forward", "time_backward", None),
    "AequilibraE": (["a_node", "b_node", "direction", "time_ab", "time_ba"], aequilibrae),
}
STYLES = SAME_TIME_BACK | OWN_TIME_BACK


def streets(style, seed):
    """The table, and the times between all nodes by Floyd and Warshall. A ring joins them all."""
    rng, (header, row_of) = np.random.default_rng(seed), STYLES[style]
    rows, times = [header], np.where(np.eye(NODES), 0, np.inf)
    pairs = [(a, b) for a in range(NODES) for b in range(a) if a - b == 1 or rng.random() < 0.6]
    for k, (a, b) in enumerate(pairs):
        ways = BOTH if a - b == 1 else (FORWARD, BACKWARD, BOTH)[k % 3]
        time, back = rng.integers(1, 40, 2).tolist()
        back = time if style in SAME_TIME_BACK else back
        rows.append(row_of(a + 1, b + 1, time, back, ways))
        times[a, b], times[b, a] = np.where(ways, [time, back], np.inf)
    for via in range(NODES):
        times = np.minimum(times, times[:, [via]] + times[via])
    return rows, times


def total_of(graph):
    """Capacities of 1 make the plan use every pair of nodes."""
    nodes = list(range(1, NODES + 1))
    roads = ttp.Network(graph, nodes, nodes)
    return ttp.solve(roads, NODES, NODES, capacity=1).times.reshape(NODES, NODES)


@pytest.mark.parametrize("container", FRAMES)
@pytest.mark.parametrize("style", STYLES)
def test_frames(style, container):
    for seed in range(3):
        rows, times = streets(style, seed)
        with warnings.catch_warnings():
            warnings.filterwarnings("error")
            warnings.filterwarnings("ignore", ".*the time is read from the column")
            assert np.array_equal(total_of(FRAMES[container](rows)), times)


@pytest.mark.parametrize("suffix", SHEETS | HEADED_FILES)
@pytest.mark.parametrize("style", STYLES)
def test_files(style, suffix):
    rows, times = streets(style, 0)
    write(f"roads.{suffix}", (SHEETS | HEADED_FILES)[suffix](rows))
    write("places.csv", as_text([["node", "amount"], *([k + 1, NODES] for k in range(NODES))]))
    found = solved(f"--network roads.{suffix} --supply places.csv --demand places.csv --capacity 1")
    assert [each["time"] for each in found["shipments"]] == times.ravel().tolist()


def back(**columns):
    """From 3 to 1, against the rows from 1 to 2 and from 2 to 3."""
    options = {key: columns.pop(key) for key in list(columns) if key.endswith("_column")}
    frame = pd.DataFrame({"u": [1, 2], "v": [2, 3], "time": [5, 7]} | columns)
    roads = ttp.Network(ttp.Table(frame, **options), [3], [1])
    return ttp.max_delivery(roads, 1, 1, np.inf).time or None


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("columns", "time"),
    [
        ({"einbahn": ["no", "no"], "direction_column": "einbahn"}, 12),
        ({"zurück": [1, 2], "reverse_time_column": "zurück"}, 3),
        ({"home": ["yes", "yes"], "backward_column": "home"}, 12),
        ({"two_way": [True, True]}, 12),
        ({"two_way": [True, False], "direction_column": "two_way"}, None),
        ({"oneway": ["f", "f"]}, 12),
        ({"oneway": ["no", "no"], "direction_column": "none"}, None),
        ({"oneway": ["no", "reversible"]}, None),
        ({"oneway": [None, None], "junction": [None, "roundabout"]}, None),
        ({"oneway": [None, "no"], "highway": ["primary", "motorway"]}, 12),
        ({"cost": [1, 1], "reverse_cost": [1, 1]}, 12),
        ({"cost": [1, 1], "reverse_cost": [1, -1]}, None),
        ({"bike_forward": [0, 0], "bike_backward": [2, 2], "backward_column": "bike_backward"}, 12),
    ],
)
def test_columns_by_name_and_by_option(columns, time):
    assert back(**columns) == time


@pytest.mark.parametrize(
    ("columns", "offer"),
    [
        ({"direction": ["NE", "SW"]}, 'direction_column="direction"'),
        ({"direction": [0, 0]}, 'direction_column="direction"'),
        ({"backward": [3, 5]}, 'backward_column="backward"'),
        ({"time_ba": [1, 1]}, 'reverse_time_column="time_ba"'),
        ({"oneway": [0, 0], "minutes_back": [1, 1]}, 'reverse_time_column="minutes_back"'),
        ({"reverse_time": [0, 2]}, "no_route=0"),
        ({"oneway": [0, 0], "capacity": [0, 2]}, 'accept="capacity"'),
        ({"oneway": [0, 0], "status": ["open", "shut"]}, 'drop="status:shut"'),
    ],
)
def test_a_column_that_could_change_the_answer_is_asked_about(columns, offer):
    with pytest.raises(ttp.InputError, match=offer):
        back(**columns)


def test_a_minus_one_shows_a_transport_model_s_directions():
    assert back(Dir=[-1, 0]) == 12


def test_a_column_that_cannot_change_the_answer_is_not():
    assert back(oneway=[0, 0], capacity=[1, 2], status=["open", "open"]) == 12


@pytest.mark.parametrize(
    ("columns", "complaint"),
    [
        ({"oneway": ["no", "yse"]}, "row 1, column 'oneway': 'yse' is no direction"),
        ({"oneway": ["T", "F"]}, "could be yes and no, or the ways that are open"),
        ({"directed": [False, None]}, "row 1, column 'directed'"),
        ({"oneway": [0, 0], "reverse_time": [1, None]}, "row 1, column 'reverse_time'.* missing"),
        ({"time": [5, None], "reverse_time": [1, None]}, "row 1, column 'time'.* missing"),
        ({"reverse_time_column": "time"}, "a column of its own"),
    ],
)
def test_doubtful_directions_are_refused(columns, complaint):
    with pytest.raises(ttp.InputError, match=complaint):
        back(**columns)


@pytest.mark.parametrize("reader", [pd.read_csv, pl.read_csv])
@pytest.mark.parametrize(("weight", "time"), [("50", 50), ("inf", 0)])
def test_the_way_back_s_own_row_counts(reader, weight, time):
    text = f"u,v,oneway,travel_time\n1,2,False,5.0\n2,1,False,{weight}\n"
    with warnings.catch_warnings(action="error"):
        roads = ttp.Network(reader(io.StringIO(text)), [2], [1])
    assert ttp.max_delivery(roads, 1, 1, np.inf).time == time
    roads = ttp.Network(reader(io.StringIO(text + "2,3,False,1\n")), [3], [1])
    assert ttp.max_delivery(roads, 1, 1, np.inf).time == (time and time + 1)


@pytest.mark.parametrize("title", ["speed_kph", "maxspeed", "Limit (km/h)", "Geschwindigkeit"])
def test_a_speed_is_never_the_time(title):
    write("roads.csv", f"from,to,{title}\nA,B,50\n")
    write("a.csv", "name,amount\nA,1\n")
    write("b.csv", "name,amount\nB,1\n")
    for times in ("roads.csv", "--network roads.csv"):
        assert "time" in refusal(f"{times} --supply a.csv --demand b.csv")
    write("roads.csv", f"from,to,length,{title}\nA,B,9,50 mph\n")
    assert "--speed-column" in refusal("--network roads.csv --supply a.csv --demand b.csv")


def test_a_time_under_an_unknown_name_is_asked_about():
    with pytest.raises(ttp.InputError, match='time_column="lanes"'):
        ttp.Network(pd.DataFrame({"from": [1], "to": [2], "lanes": [2]}), [1], [2])


def test_a_table_of_routes_has_no_directions():
    write("routes.csv", "from,to,time,back\nA,B,5,1\n")
    assert "roads of a network" in refusal(
        "routes.csv --supply 1 --demand 1 --backward-column back"
    )
