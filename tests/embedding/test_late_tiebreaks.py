"""A time limit that passes during a tie-break."""

import numpy as np
import pytest
import scipy.sparse as sp

import ttp
from ttp import _core
from ttp._solver.cheapest.min_cost_flow import Cheapest
from ttp._solver.objectives.registry import OBJECTIVES


def problem(kind):
    rng = np.random.default_rng(0)
    if kind in ("drones", "depots"):
        rows, cols = (2500, 2500) if kind == "drones" else (40, 60_000)
        return ttp.Points(rng.random((rows, 2)), rng.random((cols, 2)) + 0.2), cols // rows, 1
    size = 20_000 if kind == "assignment" else 3000
    cols = np.c_[np.arange(size), rng.integers(0, size, (size, 9))].ravel()
    times = sp.csr_array((rng.random(len(cols)), (np.arange(len(cols)) // 10, cols)))
    amounts = 1 if kind == "assignment" else rng.integers(1, 100, size)
    return times, amounts, amounts


def stopping_in(monkeypatch, name, reports):
    """The time is up after so many reports in this tie-break, wherever those fall."""
    best_fields, seen = OBJECTIVES[name].best_fields, []

    def watched(self, run, shipments):
        def report(monitor):
            seen.append(None)
            if len(seen) > reports:
                raise _core.OutOfTime

        run.monitor.report_to(report)
        if reports == 0:
            run.monitor.expire()
        return best_fields(self, run, shipments)

    monkeypatch.setattr(OBJECTIVES[name], "best_fields", watched)


@pytest.mark.parametrize("reports", [0, 1, 3])
@pytest.mark.parametrize("tiebreak", ["total_time", "lexicographic"])
@pytest.mark.parametrize("kind", ["assignment", "amounts", "drones", "depots"])
def test_wherever_it_stops_the_plan_is_a_fastest_one(kind, tiebreak, reports, monkeypatch):
    given = problem(kind)
    plain = ttp.solve(*given)
    stopping_in(monkeypatch, tiebreak, reports)
    try:
        plan, late = ttp.solve(*given, tiebreak=tiebreak, time_limit=1000), None
    except ttp.TimeLimitError as error:
        plan, late = error.plan, error
    if late is not None or reports == 0:
        assert "during the tie-break. The plan so far is a fastest one" in str(late)
        assert late.lower == late.upper == plain.time
    ttp.verify(*given, plan)
    assert plan.time == plain.time
    if tiebreak == "total_time":
        assert plan.times @ plan.amounts <= plain.times @ plain.amounts * (1 + 1e-12)


def test_the_plan_is_the_best_so_far(monkeypatch):
    given = problem("drones")
    plain, best = ttp.solve(*given), ttp.solve(*given, tiebreak="total_time")
    add = Cheapest.add

    def late(self, *routes):
        if self.shape == (2501, 2501):
            self.run.monitor.expire()
        return add(self, *routes)

    monkeypatch.setattr(Cheapest, "add", late)
    with pytest.raises(ttp.TimeLimitError, match="may not have the least total time") as caught:
        ttp.solve(*given, tiebreak="total_time", time_limit=1000)
    total = caught.value.plan.times.sum()
    assert best.cost < total < (best.cost + plain.times.sum()) / 2


def test_a_delivery_says_what_is_proven(monkeypatch):
    stopping_in(monkeypatch, "total_time", 0)
    given = problem("assignment")
    with pytest.raises(ttp.TimeLimitError, match="The plan so far delivers the most") as caught:
        ttp.max_delivery(*given, 0.3, tiebreak="total_time", time_limit=1000)
    assert caught.value.plan.amounts.sum() == ttp.max_delivery(*given, 0.3).delivered
