"""Show that memory stays flat over many solves, failed and interrupted ones included (Linux).

python scripts/leaks.py [--count 100000]
"""

import argparse
import resource
import signal
from collections import Counter
from pathlib import Path

import numpy as np
import scipy.sparse as sp

import ttp

ALLOWED_GROWTH_MB = 2


def resident_megabytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def press_ctrl_c(progress):
    if progress.steps > 1:
        signal.raise_signal(signal.SIGINT)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100_000)
    count = parser.parse_args().count
    signal.signal(signal.SIGINT, signal.default_int_handler)
    times = np.random.default_rng(0).random((12, 12))
    calls = [
        (times, {}),
        (times, {"method": "szwarc"}),
        (times, {"tiebreak": "total_time", "capacity": 1}),
        (sp.csr_array(times), {}),
        (times - 0.5, {}),
        (np.where(np.arange(12) == 3, np.inf, times), {}),
        (times, {"time_limit": 0}),
        (times, {"progress": press_ctrl_c}),
    ]
    outcomes, readings = Counter(), []
    for number in range(count):
        given, options = calls[number % len(calls)]
        try:
            outcome = ttp.solve(given, **options)
        except (ValueError, TimeoutError, KeyboardInterrupt) as error:
            outcome = error.with_traceback(None)
        outcomes[type(outcome).__name__] += 1
        if (number + 1) % (count // 10) == 0:
            readings.append(resident_megabytes())
    print(dict(outcomes))
    print("MB after each tenth:", *(f"{reading:.1f}" for reading in readings))
    return int(len(outcomes) < 5 or readings[-1] - readings[0] > ALLOWED_GROWTH_MB)


if __name__ == "__main__":
    raise SystemExit(main())
