"""`ttp verify` for a table of shipments, which holds no proof: the best time is found anew."""

from argparse import Namespace

import numpy as np

import ttp
from ttp._api.read_problem import read_problem
from ttp._cli.flags import note
from ttp._cli.loading import inputs_for, load
from ttp._cli.printing import with_unit
from ttp._cli.terminal import say, working
from ttp._common.labels import Labels
from ttp._common.numbers import to_float
from ttp._common.types import ROWS, Array, Ints
from ttp._common.words import counted, figure, listed
from ttp._io.shipment_table import read_shipment_table
from ttp._solver.verify.edited import Verdict, judge


def verify_edited(options: Namespace) -> None:
    if options.cost is not None or options.expect in ("fullest", "pro_rata"):
        unread = "--cost" if options.cost is not None else f"--expect {options.expect}"
        raise ttp.InputError(f"a table of shipments is checked for its time, so leave out {unread}")
    loaded, inputs = load(options, "forbid"), inputs_for(options)
    terms = {"capacity": loaded.capacity, "tolerance": options.tolerance, "missing": "forbid"}
    with working("Checking"):
        problem = read_problem(*loaded.problem, **terms)
        shipments = read_shipment_table(options.plan, inputs, problem.labels, problem.shape)
        verdict = judge(problem, *shipments)
    for told in inputs.notes:
        note(told)
    say()
    if verdict.faults:
        for fault in verdict.faults:
            say(f"  {fault}")
        raise ttp.VerificationError(f"the shipments are not feasible: {verdict.faults[0]}")
    with working("Solving"):
        best = ttp.solve(*loaded.problem, allow_shortage=True, **terms).time
    scale = problem.source.scale
    times = scale.times_of(verdict.working)
    time = times[verdict.working.argmax()] if len(times) else scale.zero()
    say(f"The shipments are feasible, and take {with_unit(time, loaded.unit)}.", "bold")
    if problem.amounts.needy == ROWS:
        say("They ship the supply, which is less than the destinations could take.")
    if time <= best:
        say("No plan is faster.")
        return
    ratio = (time - best) / best if best else None
    gap = figure(time - best) + ("" if ratio is None else f", or {to_float(ratio):.1%},")
    say(f"The fastest plan takes {with_unit(best, loaded.unit)}, so they are {gap} slower.")
    _say_slower(problem.labels, verdict, times, np.flatnonzero(times > best))
    if options.expect == "fastest":
        raise ttp.VerificationError("the shipments are not the fastest")


def _say_slower(labels: Labels, verdict: Verdict, times: Array, slower: Ints) -> None:
    routes = listed(
        slower[np.argsort(-verdict.working[slower], kind="stable")],
        lambda k: f"{labels.route(verdict.rows[k], verdict.cols[k])} ({figure(times[k])})",
    )
    say(f"{counted(len(slower), 'route')} over that time: {routes}.")
