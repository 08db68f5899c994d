"""Banned turns, barriers and private roads, against searches that remember their last nodes."""

import heapq
import itertools
import pickle

import numpy as np
import pandas as pd
import pyproj
import pytest
from command_line import write

import ttp

EARTH = pyproj.Geod(ellps="WGS84")


def extract(spots, ways, node_tags=None, turns=()):
    """`ways` go from their nodes to their tags. A turn is its kind and its nodes."""

    def tags(text):
        return "".join('<tag k="{}" v="{}"/>'.format(*tag.split("=")) for tag in text.split())

    def member(role, pair):
        return f'<member type="way" ref="{ids.get(frozenset(pair), 999)}" role="{role}"/>'

    ids, node_tags = {frozenset(way): k for k, way in enumerate(ways, 1)}, node_tags or {}
    parts = [
        f'<node id="{k}" lat="{lat:.7f}" lon="{lon:.7f}">{tags(node_tags.get(k, ""))}</node>'
        for k, (lat, lon) in spots.items()
    ]
    for way, own in ways.items():
        nodes = "".join(f'<nd ref="{node}"/>' for node in way)
        own = own if "highway" in own else f"highway=road {own}"
        parts.append(f'<way id="{ids[frozenset(way)]}">{nodes}{tags(own)}</way>')
    for k, (kind, nodes) in enumerate(turns, 1):
        first, *via, last = itertools.pairwise(nodes)
        via = "".join(member("via", each) for each in via)
        via = via or f'<member type="node" ref="{nodes[1]}" role="via"/>'
        members = member("from", first) + via + member("to", last)
        parts.append(f'<relation id="{k}">{members}{tags(f"type=restriction {kind}")}</relation>')
    write("city.osm", f'<osm version="0.6">{"".join(parts)}</osm>')
    return ttp.read_roads("city.osm", speed=36)


def lattice(rng, side=4):
    corners = itertools.product(range(side), repeat=2)
    spots = {
        k: (50 + (xy + rng.uniform(0, 0.4, 2)) / 300).round(7) for k, xy in enumerate(corners, 1)
    }
    pairs = [(k, k + 1) for k in spots if k % side] + [(k, k + side) for k in spots][:-side]
    return spots, [pair[:: rng.choice([1, -1])] for pair in pairs]


def seconds(spots, a, b):
    return EARTH.inv(*spots[a][::-1], *spots[b][::-1])[2] / 10


def searched(spots, start, after):
    """`after` gives the states that follow one. A state ends with its node."""
    times, queue, seen = dict.fromkeys(spots, np.inf), [(0, start)], set()
    while queue:
        time, state = heapq.heappop(queue)
        if state not in seen:
            seen.add(state)
            times[state[-1]] = min(times[state[-1]], time)
            for then in after(state):
                heapq.heappush(queue, (time + seconds(spots, state[-1], then[-1]), then))
    return list(times.values())


def all_times(roads, places):
    """They are the same by searches, by shortcuts and after storing."""
    times = ttp.Network(roads, places, places).to_dense()
    stored = pickle.loads(pickle.dumps(roads.prepare()))
    assert ttp.Network(stored, places, places).to_dense().tolist() == times.tolist()
    return times


@pytest.mark.parametrize("seed", range(60))
def test_turns_and_barriers(seed):
    rng = np.random.default_rng(seed)
    spots, pairs = lattice(rng)
    ways = {pair: "oneway=yes" * int(seed % 2 or rng.random() < 0.2) for pair in pairs}
    roads = {*ways, *(pair[::-1] for pair in ways if not ways[pair])}
    turns, barrier = [], int(rng.integers(1, 17))
    for _ in range(12):
        path = [*sorted(roads)[rng.integers(len(roads))]]
        for _ in range(rng.choice([1, 1, 2, 3])):
            onward = sorted(b for a, b in roads if a == path[-1] and b not in path)
            path += rng.permutation(onward)[:1].tolist()
        turns += [(rng.choice(["no_left_turn", "only_straight_on"]), path)] * (len(path) > 2)

    def is_allowed(path):
        if len(path) > 2 and path[-2] == barrier and path[-1] != path[-3]:
            return False
        for kind, nodes in turns:
            if kind.startswith("no") and list(path[-len(nodes) :]) == nodes:
                return False
            for k in range(2, len(nodes)) if kind.startswith("only") else ():
                if list(path[-k - 1 : -1]) == nodes[:k] and path[-1] != nodes[k]:
                    return False
        return True

    def after(path):
        longer = ((*path, b) for a, b in roads if a == path[-1])
        return [each[-4:] for each in longer if is_allowed(each)]

    listed = [(f"restriction={kind}", nodes) for kind, nodes in turns]
    city = extract(spots, ways, {barrier: "barrier=bollard"}, listed)
    expected = np.array([searched(spots, (node,), after) for node in spots])
    times = all_times(city, list(spots))
    if seed % 2:
        np.testing.assert_allclose(times, expected, atol=0.01)
    assert (np.isinf(times) == np.isinf(expected)).all()
    network = ttp.Network(city, list(spots), list(spots))
    shuffled = np.where(np.isinf(times), 0, 1 + rng.random(times.shape))
    plan = ttp.max_delivery(np.where(shuffled > 0, shuffled, np.inf), 16, 16, capacity=1)
    for path, row, col in zip(network.paths(plan), plan.rows, plan.cols, strict=True):
        assert all(is_allowed(path[:k]) for k in range(2, len(path) + 1))
        turned = sum(a == c for a, c in zip(path, path[2:], strict=False))
        driven = sum(seconds(spots, *pair) for pair in itertools.pairwise(path))
        assert max(driven, expected[row, col]) - 0.01 <= times[row, col]
        assert times[row, col] <= driven + 20 * turned + 0.01
        assert times[row, col] <= expected[row, col] + 0.01 or not seed % 2


@pytest.mark.parametrize("seed", range(10))
def test_new_times_keep_the_rules(seed):
    rng = np.random.default_rng(seed)
    spots, pairs = lattice(rng)
    ways = {pair: rng.choice(["", "", "access=private"]) for pair in pairs}
    turns = [("restriction=no_left_turn", [k, k + 1, k + 5]) for k in (1, 2, 5, 6, 9, 10)]
    city = extract(spots, ways, {7: "barrier=bollard"}, turns).prepare()
    both = [*pairs, *(pair[::-1] for pair in pairs)]
    jammed = city.with_times([(*both[0], np.inf), *((*pair, 1.5) for pair in both[1:])])
    again = jammed.with_times([(*pair, round(seconds(spots, *pair), 3)) for pair in both])
    assert (all_times(jammed, list(spots)) != all_times(city, list(spots))).any()
    np.testing.assert_allclose(
        all_times(again, list(spots)), all_times(city, list(spots)), atol=0.01
    )


SIDE = 0.01
CROSS = {1: (50 - SIDE, 8), 2: (50, 8), 3: (50, 8 - SIDE), 4: (50.0001, 8), 5: (50 + SIDE, 8)}


def test_no_place_and_no_near_node_is_a_free_way_round_a_ban():
    ways = dict.fromkeys([(1, 2), (2, 3), (2, 4), (4, 5)], "")
    turns = [("restriction=no_left_turn", [1, 2, 3]), ("restriction=only_u_turn", [3, 2, 77])]
    city = extract(CROSS, ways, turns=turns)
    ends = np.array([CROSS[1], (50.00005, 8), (50, 8 - SIDE / 2)])
    straight = seconds(CROSS, 1, 2) + seconds(CROSS, 2, 3) / 2
    network = ttp.Network(city, ends[:2], ends[1:])
    assert network.to_dense()[0, 1] == pytest.approx(straight + 2 * seconds(CROSS, 2, 4) + 20, 1e-4)
    ttp.verify(network, 1, 1, ttp.solve(network))


@pytest.mark.parametrize(
    "tags", ["restriction:hgv=no_left_turn", "restriction=no_left_turn except=psv;motorcar"]
)
def test_a_ban_for_others(tags):
    city = extract(CROSS, dict.fromkeys([(1, 2), (2, 3)], ""), turns=[(tags, [1, 2, 3])])
    network = ttp.Network(city, [1], [3])
    assert network.paths(ttp.solve(network)) == [[1, 2, 3]]


@pytest.mark.parametrize("seed", range(30))
def test_private_roads_begin_or_end_a_trip(seed):
    rng = np.random.default_rng(seed)
    spots, pairs = lattice(rng, 5)
    inner = {7, 8, 9, 12, 13, 14, 17, 18, 19}
    private = ["access=private", "motor_vehicle=destination", "highway=track"]
    ways = {pair: rng.choice(private) if inner & {*pair} else "" for pair in pairs}
    ways[next(pair for pair in pairs if {*pair} == {12, 13})] = ""  # only private roads lead to it
    roads = [*ways, *(pair[::-1] for pair in ways)]

    def after(state):
        has_left, node = state
        onward = (
            b for a, b in roads if a == node and not (has_left and a in inner and b not in inner)
        )
        return [(has_left or b not in inner, b) for b in onward]

    expected = [searched(spots, (node not in inner, node), after) for node in spots]
    np.testing.assert_allclose(all_times(extract(spots, ways), list(spots)), expected, atol=0.01)
    points = np.array(list(spots.values())) + rng.uniform(-1e-3, 1e-3, (25, 2))
    assert np.isfinite(all_times(extract(spots, ways), points)).all()


BLOCK = {
    1: (50, 8),
    2: (50, 8.01),
    3: (50, 8.02),
    4: (50.01, 8),
    5: (50.01, 8.02),
    6: (49.99, 8.01),
}
ROUND = {(1, 4, 5, 3): ""}


def test_a_private_gate_leads_home_but_not_through():
    gate = {2: "barrier=gate access=private"}
    city = extract(BLOCK, ROUND | {(1, 2, 3): ""}, gate)
    assert all_times(city, [1, 3])[0, 1] > 300
    city = extract(BLOCK, ROUND | {(1, 2, 6): ""}, gate)
    assert np.isfinite(all_times(city, [3, 6])).all()


def test_a_door_opens_on_a_proper_road_nearby_and_on_no_viaduct():
    spots = BLOCK | {7: (50.001, 8.019), 8: (50.001, 8.002), 9: (50.005, 8.01)}
    homes = pd.DataFrame({"lat": [50.0009, 50.005], "lon": [8.01, 8.0101]})
    for tags, distances in ("highway=track", [100, 7]), ("bridge=viaduct", [100, 556]):
        city = extract(spots, ROUND | {(1, 2, 3): "", (5, 7, 8, 9): tags})
        found = ttp.Network(city, homes, homes).snaps()[0]["distance"]
        np.testing.assert_allclose(found, distances, atol=1)
