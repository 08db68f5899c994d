"""ttp.read_times."""

import copy
import json
import math
import random
import warnings
from pathlib import Path

import numpy as np
import pytest
from replies import WRITERS, osrm, routes_element, tomtom_error

import ttp
from ttp._io.services import is_reply

TIMES = [[40, 90, None], [70, 50, 60]]
REPLIES = {service: write(TIMES) for service, write in WRITERS.items()}
ELEMENTS = REPLIES["google routes"]

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def changed(service, path, value):
    """The service's reply with one value set. `path` is its keys and indices, between dots."""
    reply = holder = copy.deepcopy(REPLIES[service])
    *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
    for step in steps:
        holder = holder[step]
    holder[last] = value
    return reply


def with_tomtom_error(*error):
    return changed("tomtom", "data.3.detailedError", tomtom_error(*error)["detailedError"])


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
        (
            {"status": 400, "title": "Malformed", "code": "E60", "cause": "Why"},
            "'Malformed', 'Why'",
        ),
        ({"matrixId": "m", "status": "inProgress"}, "still inProgress"),
        ({"status": "completed", "resultUrl": "u"}, "fetch the matrix from its resultUrl"),
        (changed("here", "matrix.errorCodes.1", 99), r"error in matrix.errorCodes\[1\]: 99"),
        (changed("here", "matrix.numOrigins", 10**12), "has 6 entries, for 1,000,000,000,000"),
        (changed("here", "matrix.errorCodes", [0]), "errorCodes has 1 entries"),
        ({"matrix": {"numOrigins": 1, "numDestinations": 1, "distances": [1]}}, "travelTimes"),
        ({"detailedError": {"code": "MATRIX_NOT_FOUND"}}, "error: 'MATRIX_NOT_FOUND'"),
        ({"jobId": "j", "state": "InProgress"}, "still InProgress"),
        (with_tomtom_error("CELL_TIMEOUT"), r"error in data\[3\]: 'CELL_TIMEOUT'"),
        (with_tomtom_error("NO_ROUTE_FOUND", "Engine error: STOPPED"), "STOPPED"),
        (changed("tomtom", "data", REPLIES["tomtom"]["data"][3:]), "counts 6 elements, but has 3"),
        (changed("azure", "properties.matrix.0.statusCode", 500), r"matrix\[0\]: 500"),
        (changed("azure 1.0", "matrix.0.2.response", "Timeout"), "400, 'Timeout'"),
        (changed("aws", "RouteMatrix.1.0.Error", "Other"), r"RouteMatrix\[1\]\[0\]: 'Other'"),
        ({"Message": "Rate exceeded"}, "error: 'Rate exceeded'"),
        (changed("osrm", "fallback_speed_cells", [[0, 3]]), "no cell of the durations"),
        ("absent.json", "cannot read absent.json"),
    ],
)
def test_errors(reply, complaint):
    with pytest.raises(ttp.InputError, match=complaint):
        ttp.read_times(reply)


UNLOCATED = "could not locate an address or a point for"
NOWHERE = [[None, None], [5, 6]]


@pytest.mark.parametrize(
    ("reply", "note", "first_row"),
    [
        (
            changed("osrm", "fallback_speed_cells", [[0, 1], [1, 0]]),
            "straight-line estimate for 2 pairs: 0 to 1 and 1 to 0",
            [40, 90, None],
        ),
        ({"durations": NOWHERE, "sources": [None, {}]}, f"{UNLOCATED} source 0 ", NOWHERE[0]),
        (
            {"times": [[None, 5], [None, 6]], "hints": [{"invalid_to_points": [0]}]},
            f"{UNLOCATED} destination 0 ",
            [None, 5],
        ),
        (changed("google matrix", "rows.0.elements.0.status", "NOT_FOUND"), UNLOCATED, None),
        (changed("google routes", "5.status", {"code": 5}), UNLOCATED, None),
        (
            changed("google routes", "5.fallbackInfo", {"reason": "LATENCY_EXCEEDED"}),
            "fell back",
            [40, 90, None],
        ),
        (changed("here", "matrix.errorCodes.0", 2), f"{UNLOCATED} 1 pair: 0 to 0", None),
        (changed("here", "matrix.errorCodes.0", 3), "breaks a restriction", [40, 90, None]),
        (changed("here", "matrix.errorCodes.0", 4), "region or range", None),
        (with_tomtom_error("MAP_MATCHING_FAILURE"), UNLOCATED, [40, 90, None]),
        (changed("azure", "properties.matrix.5.error", {"code": "OUT_OF_REGION"}), "region", None),
        (changed("aws", "RouteMatrix.0.0.Error", "NoMatchOrigin"), UNLOCATED, None),
        (changed("aws earlier", "RouteMatrix.0.0.Error", {"Code": "RouteTooLong"}), "range", None),
    ],
)
def test_what_is_doubtful_is_refused_until_it_is_settled(reply, note, first_row):
    with pytest.raises(ttp.InputError, match=note):
        ttp.read_times(reply)
    times = ttp.read_times(reply, accept="estimates", drop="unlocated")
    assert times[0].tolist() == [time or math.inf for time in first_row or [None, 90, None]]


def test_a_route_that_the_request_bars_is_plainly_none():
    assert ttp.read_times(changed("aws", "RouteMatrix.0.0.Error", "Violation"))[0, 0] == math.inf


def test_replies_are_told_from_other_json():
    for reply in [*REPLIES.values(), {"code": "TooBig"}]:
        assert is_reply(reply)
    assert is_reply([osrm(TIMES)] * 2)
    assert is_reply([[ELEMENTS], [ELEMENTS]])
    for other in (
        TIMES,
        [{"from": "A", "to": "B", "time": 4, "status": "late", "message": "Rain"}],
        [{"origin_index": 0, "destination_index": 1, "duration": 4}],
        {"type": "FeatureCollection", "features": []},
        {"data": [{"from": "A", "to": "B", "time": 4}]},
        {"Mill": {"North": 4}},
    ):
        assert not is_reply(other)


JUNK = [None, True, -1, 0, 2, 1.5, 10**400, math.nan, "", "x", "9s", [], [[]], [None], {}, [{}]]
KEYS = ["error", "Error", "detailedError", "innerError", "details", "status", "sources", "hints"]
KEYS += ["fallback_speed_cells", "solution", "response", "origin_addresses", "summary", "code"]


def holders_in(value):
    if isinstance(value, (list, dict)):
        yield value
        for each in value.values() if isinstance(value, dict) else value:
            yield from holders_in(each)


def damage(content, rng):
    holder = rng.choice(holders := list(holders_in(content)))
    keys = list(holder) if isinstance(holder, dict) else list(range(len(holder)))
    new, action = copy.deepcopy(rng.choice(rng.choice([JUNK, JUNK, holders]))), rng.random()
    if action < 0.3 or not keys:
        holder.append(new) if isinstance(holder, list) else holder.update({rng.choice(KEYS): new})
    elif action < 0.5:
        del holder[rng.choice(keys)]
    else:
        holder[rng.choice(keys)] = new


@pytest.mark.parametrize("service", REPLIES)
def test_a_damaged_reply_is_read_or_refused(service):
    rng, refused, rounds = random.Random(service), 0, 300
    for _ in range(rounds):
        reply = REPLIES[service]
        content = json.loads(json.dumps(rng.choice([reply, reply, [reply], [[reply], [reply]]])))
        for _ in range(rng.randint(1, 3)):
            damage(content, rng)
        looks_right = is_reply(content)
        try:
            with warnings.catch_warnings(action="ignore"):
                times = ttp.read_times(content)
        except ttp.InputError:
            refused += 1
        else:
            assert looks_right or isinstance(content, list), "as a file, it would be no reply"
            assert (times.ndim, times.dtype) == (2, np.float64)
            assert (times >= 0).all()
    assert 0 < refused < rounds
