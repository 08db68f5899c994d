"""Time the command line's CSV reader against pandas.read_csv on a labelled matrix.

python benchmarks/read_csv.py [--size 4000] [--repeats 3] [KIND ...]
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import ttp

KINDS = ("integers", "decimals", "full-floats", "gaps", "semicolons")


def write_matrix(path: Path, kind: str, size: int) -> None:
    rng, separator = np.random.default_rng(0), ";" if kind == "semicolons" else ","
    with path.open("w") as file:
        print("", *(f"shop {j}" for j in range(size)), sep=separator, file=file)
        for i in range(size):
            row = rng.random(size) * 1000
            row = (
                row.astype(int)
                if kind == "integers"
                else row
                if kind == "full-floats"
                else row.round(1)
            )
            if kind == "gaps":
                row[rng.random(size) < 0.1] = np.nan
            line = separator.join(map(str, row.tolist())).replace("nan", "")
            line = line.replace(".", ",") if kind == "semicolons" else line
            print(f"depot {i}", line, sep=separator, file=file)


def best_time(read: Callable[[], np.ndarray], repeats: int) -> tuple[float, np.ndarray]:
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        values = read()
        seconds.append(time.perf_counter() - start)
    return min(seconds), values


def compare(path: Path, kind: str, repeats: int) -> str:
    dialect = {"sep": ";", "decimal": ","} if kind == "semicolons" else {}
    ours, data = best_time(lambda: ttp.ProblemData(ttp.read_table(path), 1, 1), repeats)
    matrix = data._assembly.times.matrix
    theirs, frame = best_time(lambda: pd.read_csv(path, index_col=0, **dialect), repeats)
    # By default pandas rounds the last digit of a long number loosely.
    np.testing.assert_allclose(np.ma.filled(matrix.astype(float), np.nan), frame, rtol=1e-11)
    megabytes = path.stat().st_size / 1e6
    seconds = f"ttp {ours:5.2f} s  pandas {theirs:5.2f} s"
    return f"{kind:12} {megabytes:4.0f} MB  {seconds}  {ours / theirs:.2f}x"


def main() -> None:
    parser = argparse.ArgumentParser(description="Time the CSV reader against pandas.")
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=", ".join(KINDS))
    parser.add_argument("--size", type=int, default=4000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    if unknown := set(options.kinds) - set(KINDS):
        parser.error(f"unknown kinds: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as folder:
        for kind in options.kinds or KINDS:
            path = Path(folder, "times.csv")
            write_matrix(path, kind, options.size)
            print(compare(path, kind, options.repeats), flush=True)


if __name__ == "__main__":
    main()
