"""A user's program, which mypy checks strictly and the tests run.

Strict mypy reports an ignore that is not needed, so each one below asserts that a call is refused.
"""

import math
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import assert_type

import numpy as np
from numpy.typing import NDArray

import ttp
from ttp import Delivery, Plan, Solution

TIMES = [[4, 9], [7, 5]]


def show(progress: ttp.Progress) -> None:
    print(progress.lower, progress.upper)


def right_calls() -> None:
    plan = ttp.solve(np.array(TIMES), [2, 1], (1, 2), cost=1, capacity=math.inf, progress=show)
    assert_type(plan, Solution)
    assert_type(plan.rows, NDArray[np.int64])
    assert_type(plan.explain(), str)
    ttp.verify(TIMES, [2, 1], [1, 2], plan, tolerance=0)
    ttp.solve(TIMES, {"Mill": 2, "Port": 1}, [Decimal(1), Decimal(2)], start=plan)
    ttp.solve([[Fraction(1, 3), None]], 1, [1, 0], missing="forbid", tiebreak="total_time")
    ttp.solve(ttp.Points([(0, 0)], np.ones((1, 2)), "cityblock"))
    hour = timedelta(hours=1)
    assert_type(ttp.max_delivery([[hour]], 1, 1, hour), Delivery)
    assert_type(ttp.frontier(TIMES, cost=np.eye(2), max_points=2), list[Plan])
    assert_type(ttp.wasserstein_inf([0, 1], [2.5]), float)
    rows, cols = ttp.bottleneck_assignment(TIMES, maximize=True)
    print(rows + cols, ttp.allowed_routes(TIMES, plan), [step.psi for step in ttp.trace(TIMES)])
    for outcome in ttp.solve_many([TIMES, (TIMES, [2, 1], [1, 2]), {"times": TIMES}], threads=1):
        assert_type(outcome, Solution | Exception)


def right_calls_on_a_map() -> None:
    roads = ttp.RoadMap([("a", "b", 1.5)], zones=["a"]).prepare(progress=print)
    network = ttp.Network(roads, ["a"], ["b"])
    ttp.solve(ttp.Delayed(network, {"a": 2}, [0.5]), cost=network.to_dense())
    ttp.solve(ttp.Delayed(np.ones((1, 1), "m8[s]"), np.timedelta64(2, "m")))


def right_questions() -> None:
    curve, found = ttp.coverage(TIMES, deadlines=[1, 2.5]), ttp.sensitivity(TIMES, places=[0])
    ttp.plot_coverage(curve).axvline(curve.time_for(0.9))
    print(found.extra_for(5), found.next_bottlenecks(2)[0].explain(), ttp.max_delivery(TIMES))
    ttp.save_report(TIMES, 1, 2, "report.html", allow_shortage="pro_rata", title="Week 3")


def right_choices() -> None:
    plan = ttp.choose_sites(TIMES, math.inf, 1, 1, keep_open=[0], side="sources", time_limit=9)
    assert_type(plan, ttp.Choice)
    print(plan.chosen, plan.lower_bound, ttp.solve(TIMES, single_source=True).time)
    ttp.save_report(TIMES, math.inf, 1, "report.html", plan=plan)


def right_calls_on_streets() -> None:
    roads = ttp.read_roads("city.osm.pbf", mode="walking", speed="3 mph")
    network = ttp.Network(roads, np.ones((1, 2)), np.ones((1, 2)), access_speed=5, max_snap=900)
    ttp.save_map(network, ttp.solve(network), "plan.gpkg", layer="loads")


def right_calls_with_other_libraries() -> None:
    import pandas as pd
    import polars as pl
    import scipy.sparse as sp

    ttp.solve(pd.DataFrame(TIMES), pd.Series([2, 1]), pd.Series([1, 2]))
    ttp.solve(pl.DataFrame({"from": ["a"], "to": ["b"], "time": [3]}), 1, 1)
    ttp.solve(sp.csr_array(np.array(TIMES)), capacity=sp.coo_matrix(np.eye(2)))


def wrong_calls(plan: Solution) -> None:
    ttp.solve(None)  # type: ignore[arg-type]
    ttp.solve(plan)  # type: ignore[arg-type]
    ttp.solve(TIMES, {1, 2}, [1, 2])  # type: ignore[arg-type]
    ttp.solve(TIMES, cost=print)  # type: ignore[arg-type]
    ttp.solve(TIMES, method="simplex")  # type: ignore[arg-type]
    ttp.max_delivery(TIMES, 1, 1, [12])  # type: ignore[arg-type]
    ttp.verify(TIMES, 1, 1, TIMES)  # type: ignore[arg-type]
    ttp.bottleneck_assignment(object())  # type: ignore[arg-type]
