"""A doubt is silent if it cannot change the answer, and else a refusal that an option settles."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from command_line import refusal, run, solved, write

import ttp

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ROUTES = {"from": ["A", "A", "B", "B"], "to": ["X", "Y", "X", "Y"], "minutes": [4, 9, 7, 5]}
QUESTIONS = {
    "solve": lambda times: ttp.solve(times, 1, 1),
    "max_delivery": lambda times: ttp.max_delivery(times, 1, 1, math.inf),
    "frontier": lambda times: ttp.frontier(times, 1, 1),
    "coverage": lambda times: ttp.coverage(times, 1, 1),
    "sensitivity": lambda times: ttp.sensitivity(times, 1, 1),
    "choose_sites": lambda times: ttp.choose_sites(times, 1, 1, count=2),
}


@pytest.mark.parametrize("question", QUESTIONS.values(), ids=QUESTIONS)
def test_every_question_asks_about_what_it_rests_on(question):
    with pytest.raises(ttp.InputError, match="no_route=99999"):
        question(np.array([[4, 99999], [7, 99999]]))
    with pytest.raises(ttp.InputError, match='drop="closed:yes"'):
        question(pd.DataFrame(ROUTES).assign(closed=["yes", "no", "no", "no"]))


@pytest.mark.parametrize("mark", [9999, 999_999, 2**31 - 1, 1e9, 4294967.295])
def test_a_sentinel(mark):
    assert ttp.solve([[4, mark], [mark, 5]]).time == 5
    times = [[4, mark], [7, mark]]
    with pytest.raises(ttp.InputError, match=r"times\[1, 1\] takes|times\[0, 1\] takes"):
        ttp.solve(times)
    with pytest.raises(ttp.InputError, match="often stands for no route"):
        ttp.solve(ttp.Table(times, no_route=-1))
    assert ttp.solve(ttp.Table(times, accept="large")).time == mark
    with pytest.raises(ttp.InfeasibleError):
        ttp.solve(ttp.Table(times, no_route=mark))


def test_9999_among_its_like_is_a_time():
    assert ttp.solve([[9000, 9999], [9500, 9999]]).time == 9999


@pytest.mark.parametrize(
    ("column", "fine", "doubtful"),
    [("closed", "no", "yes"), ("open", "yes", "no"), ("status", "OK", "ZERO_RESULTS")],
)
def test_a_route_that_a_column_speaks_against(column, fine, doubtful):
    unused = pd.DataFrame(ROUTES | {column: [fine, doubtful, fine, fine]})
    assert ttp.solve(unused, 1, 1).time == 5
    used = pd.DataFrame(ROUTES | {column: [doubtful, fine, fine, fine]})
    with pytest.raises(ttp.InputError, match=f"row 0, column '{column}'"):
        ttp.solve(used, 1, 1)
    assert ttp.solve(ttp.Table(used, accept=column), 1, 1).time == 5
    assert ttp.solve(ttp.Table(used, drop=f"{column}:{doubtful}"), 1, 1).time == 9


def test_a_place_that_is_marked_closed():
    write("depots.csv", "name,x,y,supply,status\nA,0,0,1,closed\nB,30,40,1,open\n")
    write("shops.csv", "name,x,y,demand\nX,0,0,1\n")
    places = "--supply depots.csv --demand shops.csv"
    assert "--drop status:closed" in refusal(places)
    assert solved(f"{places} --drop status:closed")["time"] == 50
    assert solved(f"{places} --accept status")["time"] == 0
    write("shops.csv", "name,x,y,demand\nX,30,40,1\n")
    assert run(f"solve {places}")[::2] == (0, "")


def test_a_chart_that_is_half_filled():
    chart = pd.DataFrame([[0, None, None], [4, 0, None], [9, 5, 0]], [*"ABC"], [*"ABC"])
    up, down = ([1, 0, 0], [0, 0, 1]), ([0, 0, 1], [1, 0, 0])
    assert ttp.solve(chart, *down).time == 9
    with pytest.raises(ttp.InputError, match='layout="symmetric"'):
        ttp.solve(chart, *up)
    assert ttp.solve(ttp.Table(chart, layout="symmetric"), *up).time == 9
    with pytest.raises(ttp.InfeasibleError):
        ttp.solve(ttp.Table(chart, layout="matrix"), *up)


def test_an_estimate_in_a_reply_counts_only_where_it_is_used():
    reply = '{"code": "Ok", "durations": [[4, 9], [7, 5]], "fallback_speed_cells": [%s]}'
    write("reply.json", reply % [0, 1])
    assert ttp.solve(ttp.read_table("reply.json")).time == 5
    write("reply.json", reply % [0, 0])
    with pytest.raises(ttp.InputError, match="straight-line estimate"):
        ttp.solve(ttp.read_table("reply.json"))
    assert ttp.solve(ttp.read_table("reply.json", drop="estimates")).time == 9


def test_a_register_without_amounts():
    write("stations.csv", "name,x,y,built,floors\nA,0,0,1962,2\nB,900,0,1988,3\n")
    write("homes.csv", "name,x,y,built\nX,3,4,1901\nY,6,8,1950\n")
    places = "--supply stations.csv --demand homes.csv"
    assert "--supply-each 1" in refusal(places)
    assert "--demand-each 1" in refusal(f"{places} --supply-each inf")
    assert solved(f"{places} --supply-each inf --demand-each 1")["time"] == 10
    assert solved(f"{places} --supply-each 1 --demand-each 1")["time"] > 890
    assert solved(f"{places} --supply-each 1 --demand-each inf")["time"] > 890
    assert "Time: 10" in run(f"sites {places} --demand-each 1 --count 1").out


def test_addresses_that_a_geocoder_lost_or_swapped():
    depots = pd.DataFrame({"name": [*"AB"], "lat": [52.2, 52.4], "lon": [21.0, 21.1]})
    homes = pd.DataFrame({"name": [*"XY"], "lat": [52.3, 0], "lon": [21.2, 0]})
    with pytest.raises(ttp.InputError, match="Y lies at 0, 0"):
        ttp.Points(depots, homes)
    assert ttp.solve(ttp.Points(depots, ttp.Table(homes, accept="origin"))).time > 5000
    swapped = depots.rename(columns={"lat": "lon", "lon": "lat"})
    with pytest.raises(ttp.InputError, match="swap_axes=True"):
        ttp.Points(depots, swapped)
    assert ttp.solve(ttp.Points(depots, ttp.Table(swapped, swap_axes=True))).time == 0


def test_units_in_headers_count():
    routes = pd.DataFrame({"from": ["A"], "to": ["X"], "time_s": [600]})
    depots = pd.DataFrame({"name": ["A"], "supply": [1], "turnout (min)": [2]})
    plan = ttp.solve(ttp.Delayed(routes, "turnout (min)"), depots, 1)
    assert (plan.time, plan.to_dict()["time_unit"]) == (720, "seconds")
    assert ttp.max_delivery(routes, 1, 1, "10min").delivered == 1
    assert ttp.max_delivery(routes, 1, 1, "9min").delivered == 0


def test_a_site_s_one_unnamed_number_may_be_its_capacity():
    sites = pd.DataFrame({"name": [*"AB"], "x": [0, 900], "y": [0, 0], "Plätze": [1, 5]})
    homes = pd.DataFrame({"x": [3], "y": [4], "demand": [2]})
    times = ttp.Points(sites, homes)
    with pytest.raises(ttp.InputError, match="For no limit, pass"):
        ttp.choose_sites(times, sites, homes, count=1)
    assert ttp.choose_sites(times, sites.drop(columns="Plätze"), homes, count=1).time == 5
    limited = ttp.Table(sites, supply_column="Plätze")
    assert ttp.choose_sites(times, limited, homes, count=1).time > 890


def test_a_row_of_units_below_the_header():
    write("routes.csv", "from,to,time\n-,-,min\nA,X,4\nA,Y,9\n")
    found = solved("routes.csv --supply 2 --demand 1")
    assert (found["time"], found["time_unit"]) == (9, "minutes")


def test_lengths_beside_speeds():
    routes = pd.DataFrame({"from": [*"AB"], "to": "X", "length_km": [1, 2], "speed": [10, 60]})
    with pytest.raises(ttp.InputError, match='speed_column="speed"'):
        ttp.solve(routes, 1, 1)
    assert ttp.solve(ttp.Table(routes, speed_column="speed"), 1, 1).time == 120
    assert ttp.solve(ttp.Table(routes, speed=36), 1, 1).time == 100
    assert ttp.solve(ttp.Table(routes, time_column="length_km"), 1, 1).time == 1


@pytest.mark.parametrize(("title", "cell"), [("Geo Point", "60, 1"), ("lon_lat", "(1 60)")])
def test_both_degrees_in_one_column(title, cell):
    places = pd.DataFrame({title: [cell]}), pd.DataFrame({"lat": [60], "lon": [0]})
    assert ttp.wasserstein_inf(*places) == pytest.approx(55.597, abs=1e-3)


def test_a_reply_s_locations_settle_the_order_of_the_amounts():
    sources = [{"location": [21.0, 52.0]}, {"location": [19.0, 50.0]}]
    write("reply.json", json.dumps({"code": "Ok", "durations": [[4], [9]], "sources": sources}))
    times = ttp.read_table("reply.json")
    depots = pd.DataFrame({"name": [*"SN"], "lat": [50, 52], "lon": [19, 21], "supply": [1, 0]})
    plan = ttp.solve(times, depots, 1)
    assert (plan.time, plan.row_labels) == (9, ("N", "S"))
    assert ttp.solve(times, ttp.Table(depots, accept="order"), 1).time == 4
    with pytest.raises(ttp.InputError, match="S elsewhere"):
        ttp.solve(times, depots.assign(lat=50, lon=19), 1)


def test_a_mask_is_no_list_of_positions():
    times = pd.DataFrame([[1, 9], [9, 1], [7, 7]], [*"ABC"], [*"XY"])
    for mask in (np.arange(3) == 2, pd.Series([True, False, False], [*"CAB"])):
        choice = ttp.choose_sites(times, math.inf, 1, count=2, keep_open=mask)
        assert (choice.time, choice.kept_open.tolist()) == (7, [2])


def test_a_place_is_dropped_from_points_and_networks_whatever_the_amounts():
    depots = pd.DataFrame({"node": [*"AB"], "x": [0, 900], "y": 0, "kind": ["old", "new"]})
    kept, homes = ttp.Table(depots, drop="kind:old"), pd.DataFrame({"x": [0], "y": [0]})
    roads = [("A", "X", 1), ("B", "X", 900)]
    for times in (ttp.Points(kept, homes), ttp.Network(roads, kept, ["X"])):
        for amounts in ((), (5, 1), ([1, 1], [1])):
            plan = ttp.solve(times, *amounts)
            assert plan.time == 900
            ttp.verify(times, *(amounts or (None, None)), plan)


def test_an_option_that_would_do_nothing_is_refused():
    routes = pd.DataFrame(ROUTES).assign(kind=["old", "new", "new", "new"])
    assert ttp.solve(ttp.Table(routes, drop="kind:old"), 1, 1).time == 9
    misspelled = ttp.Table(routes, drop="knid:old")
    for times in (misspelled, ttp.Network(misspelled, [*"AB"], [*"XY"])):
        with pytest.raises(ttp.InputError, match="has this column"):
            ttp.solve(times, 1, 1)
    with pytest.raises(ttp.InputError, match="column:value"):
        ttp.Table(routes, drop="old")
    with pytest.raises(ttp.InputError, match="each= is for a list of places"):
        ttp.solve(ttp.Table(routes, each=1), 1, 1)
    with pytest.raises(ttp.InputError, match="holds its own amounts"):
        ttp.solve(routes, ttp.Table({"A": 0, "B": 2}, each=1), 1)
    with pytest.raises(ttp.InputError, match="read_table"):
        ttp.solve("tableau.csv")
