"""A short run of scripts/fuzz_readers.py."""

import runpy
from pathlib import Path

SCRIPT = Path(__file__).parents[2] / "scripts" / "fuzz_readers.py"


def test_damaged_files_give_a_result_or_an_error():
    outcomes, faults = runpy.run_path(str(SCRIPT))["fuzz"](0, range(300))
    assert faults == []
    assert min(outcomes["result"], outcomes["bad input"]) > 30
