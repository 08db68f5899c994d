import os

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
def never_held(monkeypatch):
    """Send even small point sets down the path for large ones, with a working set too small."""
    monkeypatch.setattr("ttp._methods.choose.MOST_HELD_CELLS", 0)
    monkeypatch.setattr("ttp._methods.fastest.working_set.ROUTES_PER_PLACE", 2)
    monkeypatch.setattr("ttp._methods.cheapest.simplex.SHORT_LINE", 0)
