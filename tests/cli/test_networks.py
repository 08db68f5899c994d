"""--network."""

import json
from pathlib import Path

import pytest
from command_line import refusal, run, shipped, solved, write

PROBLEM = "--network edges.csv --supply depots.csv --demand shops.csv"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("edges.csv", "u,v,minutes\n1,2,3\n2,3,9\n2,3,4\n3,1,1\n3,4,2\n1,4,inf\n")
    write("depots.csv", "name,node,supply\nMill,1,5\nShed,1,0\n")
    write("shops.csv", "node,demand\n4,2\n3,3\n")
    write("nodes.csv", "id,lon,lat\n1,20,50\n2,20.1,50\n3,20.1,50.1\n4,20,50.2\n5,0,0\n")


def test_solve_and_verify():
    found = solved(f"{PROBLEM} -o plan.json")
    assert (found["time"], shipped(found)) == (9, {("Mill", "4"): 2, ("Mill", "3"): 3})
    assert "Verified" in run(f"verify plan.json {PROBLEM}").out
    assert solved(f"{PROBLEM} --undirected")["time"] == 3
    assert "3 of 5" in run(f"max-delivery {PROBLEM} --deadline 8").out


def test_the_map_needs_the_nodes():
    assert "--nodes" in refusal(f"{PROBLEM} --plot map.svg --plot-kind map")
    solved(f"{PROBLEM} --nodes nodes.csv --plot map.svg -o plan.geojson")
    assert "#cfcfcf" in Path("map.svg").read_text()  # the roads
    line = json.loads(Path("plan.geojson").read_text())["features"][0]["geometry"]
    assert line["coordinates"][0] == [20, 50]


def test_nodes_in_a_column_of_another_name():
    write("depots.csv", "name,corner,supply\nMill,1,5\n")
    write("shops.csv", "name,corner,demand\nInn,4,2\n")
    assert "no node 'Mill'. If the nodes are in another column" in refusal(PROBLEM)
    assert solved(f"{PROBLEM} --node-column corner")["time"] == 9


@pytest.mark.parametrize("cell", ["", "NA", "-3", "slow"])
def test_a_bad_weight_is_named(cell):
    write("edges.csv", f"u,v,minutes\n1,3,3\n3,4,{cell}\n")
    message = refusal(PROBLEM)
    assert "row 3" in message or "from '3' to '4'" in message


def test_options_that_do_not_go_together():
    assert "leave out TIMES" in refusal(f"edges.csv {PROBLEM}")
    assert "needs --network" in refusal("edges.csv --undirected")
    assert "each place's node" in refusal("--network edges.csv --supply 1 --demand 1")
