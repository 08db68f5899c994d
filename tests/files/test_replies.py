"""ttp.read_times."""

import json
import math
from pathlib import Path

import pytest

import ttp

TIMES = [[40, 90, None], [70, 50, 60]]
CELLS = [(i, j, time) for i, row in enumerate(TIMES) for j, time in enumerate(row)]


def routes_element(i, j, time):
    indices = {key: n for key, n in (("originIndex", i), ("destinationIndex", j)) if n}
    condition = "ROUTE_EXISTS" if time else "ROUTE_NOT_FOUND"
    return indices | {"status": {}, "condition": condition, "duration": f"{time or 0}s"}


def matrix_element(time):
    found = {"status": "OK", "duration": {"value": 1}, "duration_in_traffic": {"value": time}}
    return found if time else {"status": "ZERO_RESULTS"}


VERBOSE = [{"from_index": i, "to_index": j, "time": time} for i, j, time in CELLS]
ELEMENTS = [routes_element(*cell) for cell in CELLS[::-1]]
REPLIES = {
    "osrm": {"code": "Ok", "durations": TIMES, "sources": [{}, {}]},
    "openrouteservice": {"durations": TIMES, "metadata": {"service": "matrix"}},
    "valhalla verbose": {"sources_to_targets": [VERBOSE[:3], VERBOSE[3:]]},
    "valhalla concise": {"sources_to_targets": {"durations": TIMES}},
    "graphhopper": {"times": TIMES, "hints": [{"message": "Connection not found"}]},
    "graphhopper job": {"status": "finished", "solution": {"times": TIMES}},
    "google routes": ELEMENTS,
    "google matrix": {
        "status": "OK",
        "rows": [{"elements": list(map(matrix_element, row))} for row in TIMES],
    },
}


@pytest.mark.parametrize("service", REPLIES)
def test_each_service(service):
    Path("reply.json").write_text(json.dumps(REPLIES[service]), "utf-16")
    for given in (REPLIES[service], "reply.json", Path("reply.json")):
        times = ttp.read_times(given)
        assert times.tolist() == [[40, 90, math.inf], [70, 50, 60]]
    assert ttp.solve(times, [2, 4], [1, 3, 2]).time == 90


@pytest.mark.parametrize(
    ("reply", "complaint"),
    [
        ({"code": "TooBig", "message": "Too many"}, "error: 'TooBig', 'Too many'"),
        ({"error": {"code": 6004, "message": "Too many"}}, "error: 6004, 'Too many'"),
        ({"error_code": 171, "error": "No edges", "status": "Bad Request"}, "'No edges'"),
        ({"message": "Bad key", "hints": []}, "error: 'Bad key'"),
        ({"status": "REQUEST_DENIED", "error_message": "Bad key", "rows": []}, "'Bad key'"),
        ([*ELEMENTS, {"error": {"message": "Quota"}}], "error: 'Quota'"),
        ([{"status": {"code": 13, "message": "Internal"}}], "error in element 0: 'Internal'"),
        ({"status": "processing"}, "still processing"),
        ({"code": "Ok", "distances": TIMES}, "ask the service for durations"),
        ([{"distanceMeters": 5}], "field mask"),
        (ELEMENTS[:-1], "from 0 to 0 is missing"),
        ([*ELEMENTS, routes_element(10**9, 10**9, 1)], "only 7 elements"),
        ([*ELEMENTS, ELEMENTS[0]], "from 1 to 2 is repeated"),
        ({"times": [[1, 2], [3]]}, r"times\[1\] has 1 entries"),
        ({"times": [[1, -1]]}, r"times\[0\]\[1\] is -1"),
        ({"times": [[1, True]]}, r"times\[0\]\[1\] is True"),
        ({"durations": TIMES, "sources": [{}]}, "lists 1 sources, but has times for 2"),
        ({"routes": []}, "not a matrix reply"),
        ("absent.json", "cannot read absent.json"),
    ],
)
def test_errors(reply, complaint):
    with pytest.raises(ttp.InputError, match=complaint):
        ttp.read_times(reply)
