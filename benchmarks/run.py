"""Run the benchmarks, check every answer, print tables, and write JSON and a scaling plot.

python benchmarks/run.py [--seed N] [--out FOLDER] [SECTION ...]
"""

import argparse
import json
import os
import platform
from importlib.metadata import version
from pathlib import Path
from statistics import geometric_mean

import in_memory
import past_memory
import questions
import road_maps
import sites
import specialists
import street_maps
import tiebreaks

SECTIONS = {
    section.__name__: section
    for section in (
        in_memory.dense,
        in_memory.scaling,
        in_memory.forms,
        in_memory.awkward_inputs,
        specialists.small,
        specialists.dispatch,
        in_memory.szwarc,
        in_memory.sparse,
        specialists.matching,
        tiebreaks.tiebreak,
        tiebreaks.shipped,
        tiebreaks.sparse_at_scale,
        tiebreaks.points_at_scale,
        in_memory.capacities,
        in_memory.replan,
        in_memory.many,
        past_memory.points,
        past_memory.million_points,
        past_memory.diagrams,
        past_memory.networks,
        questions.questions,
        sites.sites,
        sites.many_customers,
        road_maps.road_maps,
        road_maps.depots_on_roads,
        road_maps.preparing,
        road_maps.waits,
        street_maps.street_maps,
        past_memory.mapped,
        past_memory.cluster,
    )
}


def cell(value):
    if isinstance(value, str):
        return value
    return f"{value:,.0f}" if isinstance(value, int) or value >= 100 else f"{value:.3g}"


def table(rows):
    """Markdown, with geometric means under the ten families."""
    names = list({name: None for row in rows for name in row})
    if len(rows) == 10 and names[0] == "family":
        floats = [name for name in names if isinstance(rows[0][name], float)]
        means = {name: geometric_mean(max(row[name], 1e-9) for row in rows) for name in floats}
        rows = [*rows, {"family": "**geometric mean**", **means}]
    lines = [names, ["---"] * len(names), *([cell(row.get(n, "")) for n in names] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def plot_scaling(rows, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    sizes = [int(name) for name in rows[0] if name.isdigit()]
    for row in rows:
        axes.loglog(sizes, [row[str(size)] for size in sizes], "o-", ms=3, label=row["family"])
    axes.minorticks_off()
    axes.set_xticks(sizes, map(str, sizes))
    axes.set_yticks([1, 3, 10, 30, 100], ["1", "3", "10", "30", "100"])
    axes.set(xlabel="size n (n × n cells)", ylabel="time of a solve, in reads of the matrix")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path, dpi=120)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("build/benchmarks"))
    options = parser.parse_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"unknown sections: {', '.join(unknown)}")
    options.out.mkdir(parents=True, exist_ok=True)
    setting = {
        "seed": options.seed,
        "platform": platform.platform(),
        "cores": len(os.sched_getaffinity(0)),
        "python": platform.python_version(),
        **{package: version(package) for package in ("numpy", "scipy", "ortools")},
    }
    for name in options.sections or SECTIONS:
        rows = list(SECTIONS[name](options.seed))
        print(f"## {name}: {SECTIONS[name].__doc__}\n\n{table(rows)}\n", flush=True)
        (options.out / f"{name}.json").write_text(json.dumps(setting | {"rows": rows}, indent=1))
        if name == "scaling":
            plot_scaling(rows, options.out / "scaling.png")


if __name__ == "__main__":
    main()
