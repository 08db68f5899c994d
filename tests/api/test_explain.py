"""Each sentence of an explanation, against brute force. One that is not known here fails."""

import re
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from problems import matrix_like, small

import ttp

NUMBER, PLACES = r"([\d.]+)", r"((?:[Ss]ource|[Dd]estination) \d.*?)"
WHEN = r"(?: in less than ([\d.]+)| within ([\d.]+))?"
LIMITS = "(?: over routes with limits)?"
SENTENCES = {}


def sentence(pattern):
    return lambda check: SENTENCES.setdefault(pattern, check)


class Truth:
    """A problem, and the group that its explanation is speaking of."""

    def __init__(self, times, supply, demand, capacity, plan, tolerance=0):
        self.times, self.amounts, self.plan = times, (supply, demand), plan
        self.capacity = np.full(times.shape, np.inf) if capacity is None else capacity
        self.due = min(supply.sum(), demand.sum())
        self.slack = np.floor(tolerance * demand.sum()) if tolerance else 0

    def routes(self, before=None, within=None):
        if before is None and within is None:
            return np.isfinite(self.times)
        return self.times < float(before) if within is None else self.times <= float(within)

    def most(self, routes):
        """The least of all cuts."""
        supply, demand = self.amounts
        room = np.where(routes, self.capacity, 0)
        return min(
            demand[~inside].sum() + np.minimum(supply, room[:, inside].sum(1)).sum()
            for inside in map(np.array, product([False, True], repeat=len(demand)))
        )

    def shortfall(self, routes):
        return self.due - self.most(routes)

    def named(self, text):
        found = re.findall(r"(source|destination) (\d)(?: \((\w+)\))?", text.lower())
        side = int(found[0][0] == "destination")
        for _, node, amount in found:
            assert (
                not amount
                or float(amount.replace("unlimited", "inf")) == self.amounts[side][int(node)]
            )
        return side, sorted(int(node) for _, node, _ in found)

    def reach(self, when, useful):
        """The places that the group reaches, and how much they can exchange with it."""
        self.open = self.routes(*when)
        routes, room = (m.T if self.side else m for m in (self.open, self.capacity))
        others = self.amounts[1 - self.side]
        self.available = np.minimum(others, np.where(routes, room, 0)[self.group].sum(0)).sum()
        return np.flatnonzero(routes[self.group].any(0) & ((others > 0) | (not useful))).tolist()

    def check(self, text):
        for line in re.split(r"(?<=\.)\s", text):
            [(check, match)] = [
                (check, match)
                for pattern, check in SENTENCES.items()
                if (match := re.fullmatch(pattern + r"\.", line))
            ]
            check(self, *match.groups())


@sentence(rf"No plan is faster than {NUMBER}(?:, even if {NUMBER}% may stay undelivered)?")
def no_faster(truth, time, share):
    assert float(time) == truth.plan.time
    assert bool(share) == bool(truth.plan._terms["tolerance"])
    assert truth.shortfall(truth.routes(time)) > truth.slack


@sentence("No plan is faster than 0: every shipment arrives at once")
def at_once(truth):
    assert not truth.times[truth.plan.rows, truth.plan.cols].any()


@sentence("Nothing has to move, so the time is 0")
def nothing(truth):
    assert truth.due <= truth.slack


@sentence("No plan exists")
def none(truth):
    assert truth.shortfall(truth.routes()) > 0


@sentence(rf"{PLACES} (needs?|must take|must ship) {NUMBER}(?: between them)?")
def the_group(truth, places, verb, amount):
    truth.side, truth.group = truth.named(places)
    own, other = truth.amounts[truth.side], truth.amounts[1 - truth.side]
    truth.needed = float(amount)
    assert (verb == "must ship") == (truth.side == 0)
    is_everyone = own[truth.group].sum() == own.sum() > other.sum()
    assert truth.needed == (other if is_everyone and "must" in verb else own[truth.group]).sum()


@sentence(
    rf"The (demand|supply) is {NUMBER} and the other \w+ (?:have|can take) only {NUMBER}, "
    rf"so {PLACES} must (ship|take) at least {NUMBER}(?: between them)?"
)
def the_group_beside_a_surplus(truth, noun, total, rest, places, verb, amount):
    truth.side, truth.group = truth.named(places)
    assert (noun, verb) == (("demand", "ship"), ("supply", "take"))[truth.side]
    assert float(total) == truth.amounts[1 - truth.side].sum()
    assert float(rest) == np.delete(truth.amounts[truth.side], truth.group).sum()
    truth.needed = float(amount)
    assert truth.needed == float(total) - float(rest)


@sentence(rf"No source( with any supply)? can reach (?:it|any of them){WHEN}")
@sentence(rf"(?:It|They) can reach no destination( that needs anything)?{WHEN}")
def cut_off(truth, useful, *when):
    assert truth.reach(when, useful) == []


@sentence(
    rf"Only {PLACES} can reach (?:it|any of them){WHEN}, "
    rf"and (?:it|they) (?:has|have|can bring) {NUMBER}{LIMITS}"
)
@sentence(rf"(?:It|They) can reach only {PLACES}{WHEN}, which can take {NUMBER}{LIMITS}")
def within_reach(truth, places, before, within, amount):
    assert truth.named(places) == (1 - truth.side, truth.reach((before, within), False))
    assert float(amount) == truth.available


@sentence(
    rf"No source( with any supply)? but {PLACES} can reach (?:it|any of them){WHEN}, "
    rf"and (?:it has|they have) {NUMBER}"
)
@sentence(
    rf"(?:It|They) can reach no destination( that needs anything)? but {PLACES}{WHEN}, "
    rf"which can take {NUMBER}"
)
def at_most_within_reach(truth, useful, places, before, within, amount):
    side, near = truth.named(places)
    assert side != truth.side
    assert set(near) >= set(truth.reach((before, within), useful))
    truth.available = truth.amounts[side][near].sum()
    assert float(amount) == truth.available


@sentence(
    rf"So (at least )?{NUMBER} (?:must travel for {NUMBER} or more|cannot arrive sooner|"
    "cannot arrive in time|cannot be delivered)"
)
def the_gap(truth, at_least, amount, time):
    assert time is None or (float(time), truth.slack) == (truth.plan.time, 0)
    assert 0 < float(amount) == truth.needed - truth.available
    whole = truth.shortfall(truth.open)
    assert float(amount) <= whole if at_least else float(amount) == whole


@sentence(
    rf"Other places may be in the same position: in all, between {NUMBER} and {NUMBER} "
    "cannot arrive sooner"
)
def the_whole_gap(truth, least, most):
    assert float(least) <= truth.shortfall(truth.routes(truth.plan.time)) <= float(most)


@sentence(r"Of the plans that (?:are this fast|deliver as much), this is an arbitrary one: .*")
def arbitrary(truth):
    assert truth.plan.cost is None


@sentence(r"To deliver all that can arrive, use ttp\.max_delivery")
def the_way_out(truth):
    assert truth.plan is None


@sentence(rf"No plan delivers as much in less than {NUMBER}")
def none_as_full_sooner(truth, time):
    assert truth.most(truth.routes(time)) < truth.plan.delivered


@sentence(
    r"One way to finish sooner is to speed up (?:the slowest trip,|all the slowest trips:) (.*)"
)
def the_advice(truth, routes):
    fast = truth.routes(truth.plan.time)
    for row, col in re.findall(r"source (\d) to destination (\d)", routes):
        assert truth.times[int(row), int(col)] == truth.plan.time
        fast[int(row), int(col)] = True
    assert truth.shortfall(fast) <= truth.slack


@sentence(r"It takes another route (to|from) (?:it|them)(, or more capacity)?")
def the_remedy(truth, direction, capacity):
    assert (direction == "to") == truth.side
    assert bool(capacity) or np.isinf(truth.capacity).all()
    routes = np.ones_like(truth.open)  # every new route, except those of the group
    line = (slice(None), truth.group) if truth.side else truth.group
    routes[line] = truth.open[line]
    assert truth.shortfall(routes) > 0


@sentence(rf"This plan leaves {NUMBER} (of the demand unmet|unfilled at the destinations)")
def unmet(truth, amount, words):
    assert ("unfilled" in words) == (truth.amounts[0].sum() < truth.amounts[1].sum())
    assert float(amount) == truth.amounts[1].sum() - truth.plan.amounts.sum()


@sentence(rf"All of the demand, {NUMBER}, arrives(?: within {NUMBER})?")
def all_in_time(truth, amount, deadline):
    assert float(amount) == truth.amounts[1].sum() == truth.most(truth.routes(None, deadline))


@sentence(rf"At most {NUMBER} of {NUMBER} can arrive(?: within {NUMBER})?")
def some_in_time(truth, amount, due, deadline):
    assert float(amount) == truth.most(truth.routes(None, deadline))
    assert float(due) == truth.amounts[1].sum() <= truth.amounts[0].sum()


@sentence(rf"All of the supply, {NUMBER}, arrives(?: within {NUMBER})?")
def all_leave_in_time(truth, amount, deadline):
    assert float(amount) == truth.amounts[0].sum() == truth.most(truth.routes(None, deadline))


@sentence(rf"At most {NUMBER} of the supply of {NUMBER} can arrive(?: within {NUMBER})?")
def some_leave_in_time(truth, amount, due, deadline):
    assert float(amount) == truth.most(truth.routes(None, deadline))
    assert float(due) == truth.amounts[0].sum() < truth.amounts[1].sum()


@sentence(r"This plan leaves behind: (.*)")
def who_is_left(truth, places):
    left = truth.amounts[0] - truth.plan.to_dense().sum(1)
    told = {int(node): int(by) for node, by in re.findall(r"source (\d) with (\d+)", places)}
    assert told == {node: left[node] for node in np.flatnonzero(left)}


@sentence(r"This plan leaves (?:short|unfilled): (.*)")
def who_goes_short(truth, places):
    short = truth.amounts[1] - truth.plan.to_dense().sum(0)
    told = {int(node): int(by) for node, by in re.findall(r"destination (\d) by (\d+)", places)}
    assert told == {node: short[node] for node in np.flatnonzero(short)}


def check_solution(times, supply, demand, capacity=None, **options):
    try:
        plan = ttp.solve(times, supply, demand, capacity=capacity, allow_shortage=True, **options)
    except ttp.InfeasibleError as error:
        plan, text = None, str(error)
    else:
        text = plan.explain()
        told = [re.findall("unmet|unfilled", each) for each in (text, repr(plan))]
        assert told[0] == told[1]
        assert len(told[0]) == (plan.amounts.sum() < demand.sum())
    Truth(times, supply, demand, capacity, plan, options.get("tolerance", 0)).check(text)
    return text


@pytest.fixture(autouse=True)
def every_place_is_named(monkeypatch):
    monkeypatch.setattr("ttp._common.words.MOST_NAMED", 99)


@pytest.mark.parametrize("method", ["cut", "szwarc"])
@pytest.mark.parametrize("most_named", [0, 5], ids=["as if large", "small"])
@given(problem=small())
def test_why_no_plan_is_faster(method, most_named, problem, monkeypatch):
    monkeypatch.setattr("ttp._solver.results.cut_view.MOST_NAMED", most_named)
    check_solution(*problem, method=method)


@given(small(), st.data())
def test_with_capacities_and_unlimited_supply(problem, data):
    times, supply, demand = problem
    capacity = data.draw(st.none() | matrix_like(times, [0, 1, 2, np.inf]))
    supply = np.where(supply == data.draw(st.integers(3, 6)), np.inf, supply)
    check_solution(times, supply, demand, capacity)
    delivery = ttp.max_delivery(
        times, supply, demand, data.draw(st.none() | st.integers(0, 3)), capacity=capacity
    )
    Truth(times, supply, demand, capacity, delivery).check(delivery.explain())


@given(small(balanced=True, missing=False))
def test_with_a_tolerance(problem):
    check_solution(*problem, tolerance=0.25)


@pytest.mark.parametrize(
    ("problem", "part"),
    [
        (([[5, 5], [2, 7]], [6, 3], [4, 5]), "between 5 and 6 cannot arrive sooner"),
        (([[8, np.inf], [np.inf, 6]], [3, 1], [4, 0]), "Only source 0 can reach it"),
        (([[6, 7], [6, 4], [8, 8]], [2, 0, 5], [5, 2]), "Destination 0 needs 5"),
        (([[1, 5], [1, 7]], [2, 2], [3, 9]), "leaves 8 unfilled at the destinations"),
        (([[0, 5], [1, 0]], [2, 2], [2, 2]), "every shipment arrives at once"),
    ],
)
def test_cases_that_could_mislead(problem, part):
    assert part in check_solution(*map(np.array, problem))
