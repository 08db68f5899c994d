"""What a result shows, says and stores."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from oracles import PAPER

import ttp

FORMAT_1 = Path(__file__).parent / "format-1.pickle"


def test_the_views_agree():
    solution = ttp.solve(*PAPER)
    dense, frame = solution.to_dense(), solution.to_frame()
    assert dense.dtype == np.int64
    assert (solution.to_sparse().toarray() == dense).all()
    assert list(frame) == ["source", "destination", "amount", "time"]
    assert (dense[frame.source, frame.destination] == frame.amount).all()
    assert frame.time.max() == 13
    assert repr(solution).startswith("<Solution: time 13, 7 shipments, 4 x 5, by cut in ")


def test_explain_names_the_places_the_lack_and_the_routes():
    assert ttp.solve(*PAPER, method="szwarc").explain().splitlines() == [
        "No plan is faster than 13.",
        "Destination 3 (10) and destination 1 (4) need 14 between them.",
        "Only source 2 (8) and source 3 (5) can reach any of them in less than 13, "
        "and they have 13.",
        "So 1 must travel for 13 or more.",
        "One way to finish sooner is to speed up the slowest trip, from source 1 to destination 1.",
        "Of the plans that are this fast, this is an arbitrary one: the tie-break total_time keeps "
        "the other trips short too.",
    ]


def test_explain_tells_the_smaller_side():
    times = np.ones((300, 300))
    times[7] = 9
    text = ttp.solve(times).explain()
    assert "Source 7 must ship 1.\nIt can reach no destination in less than 9." in text
    assert "from source 7 to " in text


def test_long_lists_are_cut_short():
    times = np.where((np.arange(600)[:, None] < 250) == (np.arange(600) < 300), 1, 5)
    text = ttp.solve(times, tiebreak="total_time").explain()
    assert " more" in text
    assert len(text) < 600


def test_infeasibility_is_explained():
    with pytest.raises(ttp.InfeasibleError, match="demand is 7 in all, but the supply is only 5"):
        ttp.solve([[1, 2]], [5], [3, 4])
    with pytest.raises(
        ttp.InfeasibleError, match=r"Destination 1 needs 4\. Only source 0 .* has 3"
    ):
        ttp.solve([[1, 2], [1, np.inf]], [3, 9], [3, 4])


def test_a_shortage_mirrors_the_certificate():
    solution = ttp.solve([[1, 5], [1, 7]], [2, 2], [3, 9], allow_shortage=True)
    proof = solution.certificate
    assert (solution.time, solution.unmet_demand.sum(), proof.mirrored) == (5, 8, True)
    assert (proof.sources.tolist(), proof.sinks.tolist()) == ([0, 1], [0])
    assert "must ship 4 between them.\nThey can reach only destination 0" in solution.explain()


def test_results_and_errors_survive_pickling():
    solution = ttp.solve(*PAPER, tiebreak="total_time")
    errors = [ttp.InputError("a"), ttp.VerificationError("b")]
    errors += [
        ttp.InfeasibleError("c", solution.certificate),
        ttp.TimeLimitError("d", 1, 2, solution),
    ]
    stored = pickle.dumps([solution, next(ttp.trace(*PAPER)), *errors])
    assert b"ttp._" not in stored  # private modules may move
    restored, step, *copies = pickle.loads(stored)
    ttp.verify(*PAPER, restored)
    assert step.entering == (2, 0)
    assert [(type(e), str(e)) for e in copies] == [(type(e), str(e)) for e in errors]
    assert copies[2].certificate.sinks.tolist() == solution.certificate.sinks.tolist()
    assert (copies[3].lower, copies[3].upper, copies[3].plan.time) == (1, 2, 13)


def test_pickles_of_format_1_still_open():
    solution, delivery, plan = pickle.loads(FORMAT_1.read_bytes())
    for each, claim in ((solution, None), (delivery, None), (plan, "feasible")):
        ttp.verify(*PAPER, each, expect=claim)
    assert (solution.time, solution.cost, len(solution.basis)) == (13, 261, 8)
    assert (delivery.delivered, plan.cost) == (27, 261)
    assert "No plan is faster than 13." in solution.explain()
