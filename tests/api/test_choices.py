"""Chosen sites and unsplit customers, against brute force."""

import copy
import pickle
from itertools import combinations, product

import numpy as np
import pytest
from graphs import streets
from hypothesis import given
from hypothesis import strategies as st
from problems import as_sparse, small
from scipy.spatial.distance import cdist

import ttp

pytest.importorskip("highspy")
VAST = 2**56 + 1


def split_time(times, supply, demand, spare=0):
    """By Hall's condition for every group."""
    groups = [np.array(inside) for inside in product([False, True], repeat=len(demand))]
    for time in [-1, *np.unique(times[np.isfinite(times)])]:
        near = times <= time
        if all(demand[g].sum() - spare <= supply[near[:, g].any(axis=1)].sum() for g in groups):
            return max(time, 0)
    return np.inf


def unsplit_time(times, supply, demand):
    best, served = np.inf, np.flatnonzero(demand)
    for depots in map(np.array, product(range(len(supply)), repeat=len(served))):
        if all(demand[served[depots == k]].sum() <= most for k, most in enumerate(supply)):
            best = min(
                best, max((times[k, j] for k, j in zip(depots, served, strict=True)), default=0)
            )
    return best


@st.composite
def problems(draw):
    """Vast amounts differ by single units, which HiGHS cannot see."""
    times, supply, demand = draw(small())
    supply = supply * draw(st.integers(1, 3))
    if draw(st.booleans()):
        supply, demand = (
            each * VAST + (each > 0) * np.array([draw(st.integers(-1, 1)) for _ in each])
            for each in (supply, demand)
        )
    return times, supply, demand


def posed(problem, is_turned, form):
    times, supply, demand = problem
    return (form(times.T), demand, supply) if is_turned else (form(times), supply, demand)


FORMS = st.sampled_from([np.asarray, as_sparse])
TIEBREAKS = st.sampled_from([None, "total_time", "lexicographic"])


@pytest.fixture(params=["with heuristics", "by HiGHS and its fractions", "by HiGHS alone"])
def _either_way(request, monkeypatch):
    if request.param == "by HiGHS alone":
        monkeypatch.setattr("ttp._planning.site_search.MOST_TRIALS", 0)
        monkeypatch.setattr("ttp._planning.site_search.RELAXATIONS", 0)
        monkeypatch.setattr("ttp._planning.allocation.Allocation.annealed", lambda *_: None)
        monkeypatch.setattr("ttp._planning.cheapest_sites.MOST_WORK", 0)
    if request.param == "by HiGHS and its fractions":
        monkeypatch.setattr("ttp._planning.site_search.MOST_TRIALS", 0)


@pytest.mark.usefixtures("_either_way")
@given(problems(), st.booleans(), FORMS, TIEBREAKS)
def test_single_source(problem, is_turned, form, tiebreak):
    given, best = posed(problem, is_turned, form), unsplit_time(*problem)
    options = {"single_source": "sources" if is_turned else True, "tiebreak": tiebreak}
    if best == np.inf:
        with pytest.raises(ttp.InfeasibleError):
            ttp.solve(*given, **options)
        return
    plan = ttp.solve(*given, **options)
    assert (plan.time, plan.lower_bound) == (best, best)
    assert plan.certified_time == split_time(*problem)
    assert len(plan.rows) == np.count_nonzero(problem[2])
    assert ("rests on the search" in plan.explain()) == (plan.certified_time < best)
    ttp.verify(*given, plan, expect="fastest" if plan.certified_time == best else "feasible")


@pytest.mark.usefixtures("_either_way")
@given(problems(), st.data())
def test_choose_sites(tmp_path_factory, problem, data):
    times, supply, demand = problem
    is_turned, single_source = data.draw(st.booleans()), data.draw(st.booleans())
    tolerance = None if single_source else data.draw(st.sampled_from([None, 0.25]))
    kept = data.draw(st.lists(st.sampled_from(range(len(supply))), max_size=1))
    given = posed(problem, is_turned, data.draw(FORMS))
    options = {"side": "destinations" if is_turned else "sources", "keep_open": kept}
    options |= {"single_source": single_source, "tolerance": tolerance}

    def time_with(sites):
        own = times[list(sites)], supply[list(sites)], demand
        return (
            unsplit_time(*own)
            if single_source
            else split_time(*own, demand.sum() // 4 * bool(tolerance))
        )

    def best_of(count):
        choices = (each for each in combinations(range(len(supply)), count) if {*kept} <= {*each})
        return min(map(time_with, choices))

    bests = {count: best_of(count) for count in range(1, len(supply) + 1)}
    if data.draw(st.booleans()):
        count = options["count"] = data.draw(st.sampled_from([*bests]))
    else:
        options["deadline"] = data.draw(st.integers(0, 4))
        count = next((k for k, time in bests.items() if time <= options["deadline"]), None)
    if count is None or bests[count] == np.inf:
        with pytest.raises(ttp.InfeasibleError):
            ttp.choose_sites(*given, **options)
        return
    plan = ttp.choose_sites(*given, **options, tiebreak=data.draw(TIEBREAKS))
    assert (plan.time, plan.lower_bound) == (bests[count], bests[count])
    if demand.any():
        assert len(plan.chosen) == count == (plan.least_count or count)
        assert time_with(plan.chosen) == plan.time
        assert "No choice of" in plan.explain()
    assert {*kept, *(plan.cols if is_turned else plan.rows)} <= {*plan.chosen}
    ttp.save_plan(plan, path := tmp_path_factory.getbasetemp() / "choice.json")
    for each in (plan, ttp.load_plan(path), pickle.loads(pickle.dumps(plan))):
        ttp.verify(*given, each, expect="feasible", tolerance=tolerance)
        assert each.explain() == plan.explain()


@pytest.mark.parametrize("holds", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_points_and_networks_against_every_choice(seed, holds, request, monkeypatch):
    rng = np.random.default_rng(seed)
    x, y, demand = rng.random((9, 2)), rng.random((200, 2)), rng.integers(1, 9, 200)
    times, matrix = ttp.Points(x, y, "cityblock"), cdist(x, y, "cityblock")
    if seed % 2:
        times = ttp.Network(
            streets(rng, 20), rng.integers(400, size=9), rng.integers(400, size=200)
        )
        matrix = times.to_dense()
    if not holds:
        request.getfixturevalue("never_held")
        monkeypatch.setattr("ttp._solver.choose.MOST_REPLANNED_CELLS", 0)
        monkeypatch.setattr("ttp._solver.choose.MOST_HELD_EFFORT", 0)
    supply = [np.inf, int(demand.sum() / 2.8), demand.sum() / 2.8][seed % 3]
    plan = ttp.choose_sites(times, supply, demand, 3, tiebreak="total_time")
    best = min(ttp.solve(matrix[list(k)], supply, demand).time for k in combinations(range(9), 3))
    assert plan.time == plan.lower_bound == best
    ttp.verify(times, supply, demand, plan, expect="feasible")
    whole = ttp.solve(times, demand.sum() / 8.5, demand, single_source=True)
    ttp.verify(times, demand.sum() / 8.5, demand, whole, expect="feasible")
    assert (len(whole.rows), whole.lower_bound) == (200, whole.time)


def test_floats_that_just_fit():
    problem = [[1, 1, 5], [5, 5, 1]], [0.3, 0.7], [0.1, 0.2, 0.7]
    plan = ttp.solve(*problem, single_source=True)
    assert plan.time == 1
    ttp.verify(*problem, plan)


@pytest.mark.parametrize("stop", [KeyboardInterrupt, ttp._core.OutOfTime])
def test_a_search_that_is_cut_short_gives_its_best_plan(stop):
    rng = np.random.default_rng(0)
    problem, heard = (cdist(rng.random((40, 2)), rng.random((300, 2))), 70, 1), []

    def progress(now):
        heard.append(now)
        if now.upper is not None:
            raise stop

    with pytest.warns(UserWarning, match="ended the (search|tie-break)"):
        plan = ttp.choose_sites(*problem, 5, progress=progress, tiebreak="total_time")
    assert heard[-1].lower == plan.lower_bound < ttp.choose_sites(*problem, 5).time < plan.time
    assert "cut short" in plan.explain()
    ttp.verify(*problem, plan)
    with pytest.raises(ttp.TimeLimitError):
        ttp.choose_sites(*problem, 5, time_limit=0)


def test_labels_and_durations():
    times = np.array([[1, 9, 9], [5, 5, 5], [9, 2, 3]], "m8[m]")
    supply = {"Mill": 9, "Port": 9, "Ford": 9}
    plan = ttp.choose_sites(times, supply, 1, deadline=np.timedelta64(4, "m"), keep_open=["ford"])
    assert plan.explain().startswith("The new site is Mill. Kept open: Ford.")
    assert plan.lower_bound == np.timedelta64(3, "m")
    ttp.verify(times[::-1], dict(reversed(supply.items())), 1, plan, expect="feasible")


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"chosen": np.array([1, 2])}, "source 0 sends"),
        ({"chosen": None}, "terms do not fit"),
        ({"lower_bound": 99}, "bounds are no times"),
        ({"certified_time": "soon"}, "bounds are no times"),
        ({"certified_time": 2}, "not the plan's time"),
        ({"certificate": ttp.Certificate(np.array([0]), np.array([0]), 1, 9)}, "proves nothing"),
    ],
)
def test_false_claims_fail_the_check(change, complaint):
    problem = [[1, 9, 9], [5, 5, 5], [9, 2, 3]], 9, 1
    plan = copy.copy(ttp.choose_sites(*problem, 2))
    vars(plan).update(change)
    with pytest.raises(ttp.VerificationError, match=complaint):
        ttp.verify(*problem, plan, expect="feasible")


def test_a_split_plan_does_not_pass_as_unsplit():
    problem = [[1], [1], [5]], [1, 1, 2], [2]
    plan = ttp.solve(*problem, single_source=True)
    with pytest.raises(ttp.VerificationError, match="no proof that it is the fastest"):
        ttp.verify(*problem, plan, expect="fastest")
    split = ttp.solve(*problem)
    vars(plan).update({key: value for key, value in vars(split).items() if key[0] != "_"})
    with pytest.raises(ttp.VerificationError, match="destination 0 has 2 sources"):
        ttp.verify(*problem, plan)


ONES = np.ones((3, 2))


@pytest.mark.parametrize(
    ("call", "error", "complaint"),
    [
        (
            lambda: ttp.choose_sites(ONES, 4, 5, 2),
            ttp.InfeasibleError,
            "Too few sites: 2 .* at least 3",
        ),
        (lambda: ttp.choose_sites(ONES, 1, 5, 2), ttp.InfeasibleError, "demand is 10 in all"),
        (
            lambda: ttp.choose_sites(ONES, 9, 1, deadline=0.5),
            ttp.InfeasibleError,
            "even all of them take 1",
        ),
        (
            lambda: ttp.solve(ONES, 4, [5, 1], single_source=True),
            ttp.InfeasibleError,
            r"splitting destination 0 \(5\)",
        ),
        (lambda: ttp.choose_sites(ONES, 9, 1), ttp.InputError, "give count=, deadline= or both"),
        (
            lambda: ttp.choose_sites(ONES, 9, 1, 1, deadline=1, tolerance=0.1),
            ttp.InputError,
            "out tol",
        ),
        (lambda: ttp.choose_sites(ONES, 9, 1, 0), ttp.InputError, "count must be"),
        (lambda: ttp.choose_sites(ONES, 9, 1, 1, keep_open=[0, 1]), ttp.InputError, "has 2 sites"),
        (lambda: ttp.choose_sites(ONES, 9, 1, 1, keep_open=[7]), ttp.InputError, "no source 7"),
        (lambda: ttp.solve(ONES, 9, 1, single_source="yes"), ttp.InputError, "must be True, False"),
        (lambda: ttp.solve(ONES, 9, 1, single_source=True, capacity=1), ttp.InputError, "capacity"),
        (
            lambda: ttp.solve(ONES, 9, 1, single_source=True, tolerance=0.1),
            ttp.InputError,
            "tolerance",
        ),
    ],
)
def test_refusals(call, error, complaint):
    with pytest.raises(error, match=complaint):
        call()


def test_few_customers_and_little_room_need_no_highs(monkeypatch):
    monkeypatch.setattr("ttp._planning.single_source.any_unsplit", None)
    rng = np.random.default_rng(0)
    points, demand = (
        ttp.Points(rng.random((20, 2)), rng.random((100, 2))),
        rng.integers(500, 1000, 100),
    )
    problem, plans = (points, int(demand.sum() * 1.02 / 20), demand), []

    def stop_when_near(now):
        if now.upper is not None and now.upper < 1.1 * now.lower:
            plans.append(now)
            raise KeyboardInterrupt

    with pytest.warns(UserWarning, match="Ctrl-C"):
        plan = ttp.solve(*problem, single_source=True, progress=stop_when_near)
    ttp.verify(*problem, plan, expect="feasible")
    assert plan.time == plans[0].upper


# For each customer its near depots, its demand, and its depot in a plan that fills each exactly.
PLANTED = [
    (
        "012 0123 25 0134 1345 45 1235 025 02 5 23 145 0234 0",
        "71 12 95 56 55 74 41 55 61 22 67 37 42 96",
        "01234555252500",
    ),
    (
        "02 0123 25 013 1345 45 1235 025 02 5 23 145 0234 0 5",
        "71 12 95 56 83 74 41 55 61 80 67 87 42 96 62",
        "012345552525005",
    ),
    (
        "012 0123 25 0134 1345 45 1235 025 02 5 23 145 0234 0",
        "71 12 95 56 55 74 41 55 61 31 67 92 42 96",
        "01234555252500",
    ),
]


@pytest.mark.parametrize("far", [720, np.inf])
@pytest.mark.parametrize(("near", "demand", "depots"), PLANTED)
def test_no_bound_rests_on_the_presolve_of_highs(near, demand, depots, far):
    """It calls these programs infeasible."""
    times = [[40 if depot in own else far for own in near.split()] for depot in "012345"]
    demand = np.array(demand.split(), int)
    supply = np.bincount(np.array([*depots], int), demand).astype(int)
    assert ttp.solve(times, supply, demand, single_source=True).time == 40
    assert ttp.choose_sites(times, supply, demand, 6, single_source=True).time == 40


@pytest.mark.parametrize("single_source", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_verify_fails_a_bound_just_when_another_choice_beats_it(seed, single_source, tmp_path):
    rng = np.random.default_rng(seed)
    times, demand = rng.integers(1, 40, (6, 9)), rng.integers(1, 5, 9)
    problem = times, int(demand.sum()) // 2 + 2, demand
    options = {"count": 3, "single_source": single_source}
    plan = ttp.choose_sites(*problem, **options, keep_open=rng.permutation(6)[: 1 + seed % 3])
    ttp.save_plan(plan, tmp_path / "plan.json")
    ttp.verify(*problem, plan := ttp.load_plan(tmp_path / "plan.json"))
    plan.kept_open = None  # its bound now speaks of all choices
    ttp.verify(*problem, plan, expect="feasible")
    if ttp.choose_sites(*problem, **options).time == plan.time:
        ttp.verify(*problem, plan)
    else:
        with pytest.raises(ttp.VerificationError, match="lower_bound is"):
            ttp.verify(*problem, plan)


def test_verify_checks_the_least_count_and_the_bound_without_splitting():
    times = np.array([[1, 9, 9], [9, 9, 9], [9, 2, 3]])
    plan = ttp.choose_sites(times, 3, 1, deadline=3)
    ttp.verify(times, 3, 1, plan)
    times[1] = 3
    with pytest.raises(ttp.VerificationError, match="least_count is 2, but 1 site would do"):
        ttp.verify(times, 3, 1, plan)
    problem = np.array([[1, 1], [1, 1], [9, 9], [9, 9]]), [3, 1, 2, 2], [2, 2]
    plan = ttp.solve(*problem, single_source=True)
    ttp.verify(*problem, plan)
    problem[0][5 - plan.rows.max()] = 5
    with pytest.raises(ttp.VerificationError, match=r"lower_bound is 9, but .* takes 5"):
        ttp.verify(*problem, plan)


@pytest.mark.parametrize("single_source", [False, True])
def test_the_time_limit_holds_for_the_tie_break_too(single_source, monkeypatch):
    def endless(problem, run, *_):
        limits.append(run.monitor.seconds_left)
        run.monitor.expire()
        run.monitor.check()

    limits, problem = [], ([[1, 9, 9], [5, 5, 5], [9, 2, 3]], 3, 1)
    monkeypatch.setattr("ttp._api.sites.best_fields", endless)
    monkeypatch.setattr(
        "ttp._planning.cheapest_sites.SiteImprover.cheapen", lambda self: endless(None, self.run)
    )
    with pytest.warns(UserWarning, match="the time limit ended the tie-break"):
        plan = ttp.choose_sites(
            *problem, 2, tiebreak="total_time", single_source=single_source, time_limit=900
        )
    assert (plan.time, plan.prices, 0 < limits[0] <= 900) == (3, None, True)
    monkeypatch.undo()
    ttp.verify(*problem, plan)


def test_a_report_has_one_time_limit_for_all_its_steps(tmp_path, monkeypatch):
    problem, path = ([[1, 9, 9], [5, 5, 5], [9, 2, 3]], 3, 1), tmp_path / "report.json"
    with pytest.raises(ttp.TimeLimitError):
        ttp.save_report(*problem, path, plan=ttp.choose_sites(*problem, 2), time_limit=0)

    def endless(replanner, target):
        assert replanner.run.monitor.seconds_left <= 900
        raise ttp._core.OutOfTime

    monkeypatch.setattr("ttp._api.questions.key_for", endless)
    with pytest.raises(ttp.TimeLimitError, match="limit of 900 s"):
        ttp.save_report(*problem, path, time_limit=900)
