import os
import signal

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("TTP_EXAMPLES", "100")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def hears_ctrl_c():
    """A shell starts a background job with SIGINT ignored, and Python then leaves it so."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def never_held(monkeypatch):
    """Send even small point sets down the path for large ones, with a working set too small."""
    monkeypatch.setattr("ttp._solver.choose.MOST_HELD_CELLS", 0)
    monkeypatch.setattr("ttp._solver.fastest.working_set.ROUTES_PER_PLACE", 2)
    for name in ("FEW_ARCS", "ARCS_PER_NODE", "ARCS_PER_SHORT_NODE", "SHORT_LINE"):
        monkeypatch.setattr(f"ttp._solver.cheapest.arcs.{name}", 0)
    monkeypatch.setattr("ttp._solver.cheapest.column_generation.FEWEST_SAMPLED", 2)
    monkeypatch.setattr("ttp._solver.fastest.capacitated.FEWEST_TAKEN", 1)
    monkeypatch.setattr("ttp._solver.fastest.capacitated.TAKEN_PER_PLACE", 0)
    monkeypatch.setattr("ttp._solver.fastest.capacitated.TAKEN_PER_SHIPMENT", 0)
    monkeypatch.setattr("ttp._solver.lexicographic.route_generation.FIRST_SAMPLE", 1)
