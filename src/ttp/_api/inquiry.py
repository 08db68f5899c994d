"""What a report asks of a problem: its plan, and the questions that follow from it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ttp._api.pipeline import deadline_key, given_deadline
from ttp._api.planning import max_delivery
from ttp._api.problem_data import ProblemData
from ttp._api.questions import coverage, sensitivity
from ttp._api.read_problem import read_problem
from ttp._api.review import plan_or_table
from ttp._api.solve import solve
from ttp._api.supervise import Supervisor
from ttp._common.errors import InfeasibleError, InputError, VerificationError
from ttp._common.labels import PLACES, SIDES
from ttp._common.numbers import as_numbers, to_floats
from ttp._common.types import COLS, ROWS, Array, Ints, flags_for, sums_by
from ttp._planning.allocation import NOWHERE
from ttp._planning.nearest import after_closings, two_nearest
from ttp._planning.site_cuts import SiteTimes
from ttp._report.figures import Answers, Trips, round_times
from ttp._solver.choose import held_to_replan
from ttp._solver.problem.problem import Problem
from ttp._solver.results.explain import amounts_of
from ttp._solver.results.plan_fields import terms_of
from ttp._solver.results.plans import Plan, Solution
from ttp._solver.results.reorder import in_order_of
from ttp._streets.network import Network, busiest_road

SHARES = (0.5, 0.8, 0.9, 0.95, 0.99, 1)
STEPS, BOTTLENECKS = 40, 3
MOST_PLACES = 200  # that are tried and listed: those that ship the most


@dataclass
class Inquiry:
    """`options` are those of `solve`. The depots are on one `side`, and serve the other in full."""

    data: ProblemData
    options: dict[str, Any]
    side: int = ROWS
    amounts: list[Array] = field(default_factory=list)  # with none at sites that stay closed

    def settle_sides(self, plan: Plan | None) -> None:
        """The depots are the sources, unless the destinations are fewer and have room for all."""
        site_side = terms_of(plan).site_side
        problem = read_problem(self.data, None, None, sites=site_side, **self._only("missing"))
        self.amounts, (rows, cols) = list(problem.amounts.given), problem.shape
        spare = problem.amounts.totals[COLS] - problem.amounts.totals[ROWS]
        # Under a tolerance alone, a little more demand than supply is still a demand.
        may_be_room = self.options["allow_shortage"] is True or not self.options["tolerance"]
        is_room = (spare > 0 and may_be_room) or problem.amounts.is_balanced
        self.side = int(is_room and cols < rows and self.options["allow_shortage"] != "pro_rata")
        if plan is not None and site_side is not None:
            self.side, self.amounts[site_side] = site_side, amounts_of(plan)[site_side]
            self.options["allow_shortage"] = self.options["allow_shortage"] or site_side == COLS

    def _only(self, *names: str) -> dict[str, Any]:
        return {name: self.options[name] for name in names}

    def _named(self, amounts: list[Array]) -> list[Any]:
        sides = zip(self.data.labels, amounts, strict=True)
        return [
            own if names is None else dict(zip(names, own.tolist(), strict=True))
            for names, own in sides
        ]

    def with_amounts(self, times: Any, amounts: list[Array]) -> ProblemData:
        return ProblemData(times, *self._named(amounts))

    @cached_property
    def whole(self) -> ProblemData:
        return self.with_amounts(self.data, self.amounts)

    @cached_property
    def problem(self) -> Problem:
        return read_problem(self.whole, None, None, explores=True, **self._only("missing"))

    def solved(self, data: ProblemData, **terms: Any) -> Solution:
        """If routes are lacking, the fastest plan for all that can be served."""
        try:
            return solve(data, **self.options, **terms)
        except InfeasibleError:
            side, shortage = self.side, self.options["allow_shortage"]
            if shortage == "pro_rata" or not (
                shortage or self.amounts[ROWS].sum() >= self.amounts[COLS].sum()
            ):
                raise
            most = max_delivery(data, **self._only("missing", "threads"))
            most = in_order_of(most, self.data.labels)
            if not (most.unused_supply, most.unmet_demand)[1 - side].any() or not most.delivered:
                raise
        amounts = [*self.amounts]
        amounts[1 - side] = sums_by(
            (most.rows, most.cols)[1 - side], most.amounts, most.shape[1 - side]
        )
        options: Any = self.options | {"allow_shortage": shortage or side == COLS}
        return solve(self.with_amounts(data, amounts), **options, **terms)

    def trips_of(self, plan: Plan) -> Trips:
        plan = in_order_of(plan, self.data.labels)
        ends = plan.rows, plan.cols
        return Trips(
            ends[self.side], ends[1 - self.side], to_floats(plan.amounts), as_numbers(plan.times)
        )

    def compared(self, given: Any) -> Trips:
        """Another arrangement, on these times. Its trips that have no route serve nobody."""
        from ttp._io.shipment_table import read_shipment_table

        source, side, needs = self.problem.source, self.side, self.amounts[1 - self.side]
        amounts: Any
        if isinstance(given, str) and given == "nearest":
            customers, amounts = np.flatnonzero(needs), needs[needs > 0]
            near = two_nearest(
                SiteTimes(source, side), np.flatnonzero(self.amounts[side]), customers
            )
            depots, working, is_route = near.depots[0], near.working[0], near.depots[0] != NOWHERE
        else:
            if isinstance(given := plan_or_table(given, self.data), Plan):
                *ends, amounts = self._shipments_in(given)
            else:
                *ends, amounts = read_shipment_table(given, self.data.labels, source.shape)
            depots, customers, working = ends[side], ends[1 - side], source.at(*ends)
            amounts = self._checked(customers, needs[customers] if amounts is None else amounts)
            is_route = source.scale.within(working) & (amounts > 0)
        times = as_numbers(source.scale.times_of(working[is_route]))
        return Trips(depots[is_route], customers[is_route], to_floats(amounts)[is_route], times)

    def _shipments_in(self, plan: Plan) -> tuple[Ints, Ints, Array]:
        try:
            plan = in_order_of(plan, self.data.labels)
        except VerificationError as error:
            raise InputError(f"the plan to compare is for other places: {error}") from None
        if plan.shape != self.data.shape:
            raise InputError(
                f"the plan to compare has the shape {plan.shape}, not {self.data.shape}"
            )
        return plan.rows, plan.cols, plan.amounts

    def _checked(self, customers: Ints, amounts: Array) -> Array:
        """Depots may be overfull, but nobody is served twice."""
        side, needs = 1 - self.side, to_floats(self.amounts[1 - self.side])
        is_over = np.bincount(customers, to_floats(amounts), len(needs)) > needs * (1 + 1e-9)
        if is_over.any():
            place = self.data.labels.place(side, int(is_over.argmax()))
            raise InputError(
                f"the plan to compare has more for the {PLACES[side]} {place} than its amount"
            )
        return amounts

    def findings(self, plan: Solution, deadline: Any) -> Answers:
        side, problem, shared = self.side, self.problem, self._only("missing", "threads")
        asked, own = [*amounts_of(plan)], self.whole
        if terms_of(plan).pro_rata:  # the questions are about the shares
            asked[COLS] = sums_by(plan.cols, plan.amounts, plan.shape[COLS])
        if not all(map(np.array_equal, asked, self.amounts)):
            own = self.with_amounts(self.data, asked)
        curve = coverage(own if terms_of(plan).pro_rata else self.whole, max_points=STEPS, **shared)
        loads = sums_by((plan.rows, plan.cols)[side], plan.amounts, plan.shape[side])
        nodes = np.argsort(-loads, kind="stable")
        nodes = nodes[asked[side][nodes] > 0][:MOST_PLACES]
        found = sensitivity(
            own,
            side=SIDES[side],
            places=[self.data.labels.label(side, node) for node in nodes.tolist()],
            allow_shortage=bool(self.options["allow_shortage"]),
            **self._only("missing", "threads", "tolerance"),
        )
        deadline = None if deadline is None else given_deadline(problem, deadline)
        marks = round_times(
            float(as_numbers(plan.time)),
            "seconds" if plan.times.dtype.kind == "m" else self.data.unit,
        )
        deadlines = [*(marks * 1000).astype("m8[ms]")] if plan.times.dtype.kind == "m" else [*marks]
        most = coverage(
            self.whole, deadlines=deadlines + [deadline] * (deadline is not None), **shared
        )
        closings = None
        with Supervisor(self.options["threads"]).of(problem) as run:
            depots, limit = np.flatnonzero(self.amounts[side]), problem.source.scale.limit
            is_reached = flags_for(
                problem.source.neighbours(side, depots, limit), plan.shape[1 - side]
            )
            if deadline is not None:
                key, closed = deadline_key(problem, deadline), np.r_[NOWHERE, nodes]
                served, means = after_closings(held_to_replan(problem), side, closed, key, run)
                tick = (
                    as_numbers(np.ones((), plan.times.dtype)) if plan.times.dtype.kind == "m" else 1
                )
                closings = served, means * tick
        matrix = self.data._assembly.times.matrix
        return Answers(
            plan=plan,
            side=side,
            amounts=[to_floats(each) for each in self.amounts],
            trips=self.trips_of(plan),
            is_reached=is_reached,
            curve=curve,
            share_times={share: curve.time_for(share) for share in SHARES},
            most_within=dict(zip(as_numbers(most.deadlines).tolist(), most.delivered, strict=True)),
            deadline=None if deadline is None else float(as_numbers(most.deadlines)[-1]),
            nodes=nodes,
            sensitivity=found,
            closings=closings,
            bottlenecks=[found.plan, *found.next_bottlenecks(BOTTLENECKS)],
            is_on_roads=isinstance(matrix, Network),
            busiest=busiest_road(matrix, plan) if isinstance(matrix, Network) else None,
        )
