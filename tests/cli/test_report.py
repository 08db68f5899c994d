"""The report: its figures, and the page in a real browser."""

import json
import os
import shutil
from pathlib import Path

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from command_line import AMOUNTS, refusal, run, write

import ttp

HOSTILE = "<img src=x onerror=alert(1)>{{ 7 * 7 }}$\\bad{$" + "W" * 60


def figures(arguments):
    code, out, err = run(f"report {arguments} --json")
    assert code == 0, err
    return json.loads(out)


def test_the_figures():
    write("supply.csv", "name,supply,capacity\nB,4,1\nŁeba,6,1\n")
    found = figures(f"matrix.csv {AMOUNTS} --unit minutes -o report.json")
    assert found == json.loads(Path("report.json").read_text())
    assert (found["time"], found["time_unit"], found["mean_time"]) == (9, "minutes", 35 / 6)
    assert [tuple(each.values()) for each in found["coverage"]] == [(4, 1), (5, 4), (6, 5), (9, 6)]
    assert [each["time"] for each in found["shares"]] == [5, 6, 9, 9, 9]
    rows = [
        (p["name"], p["shipped"], p["time_if_closed"], p["time_if_unlimited"])
        for p in found["places"]
    ]
    assert rows == [("B", 4, None, 6), ("Łeba", 2, None, 9)]
    assert [(b["time"], b["places"]) for b in found["bottlenecks"]] == [
        (9, ["Y", "Żory"]),
        (4, ["X"]),
    ]
    assert found["read"][0] == "Read matrix.csv (matrix)."
    assert "supply in 'supply'" in found["read"][1]


def test_shelters_and_shares():
    write("homes.csv", "name,x,y,supply\na,0,0,2\nb,1,0,2\nc,9,0,1\n")
    write("halls.csv", "name,x,y,capacity\nNear,0,0,5\nFar,10,0,4\n")
    found = figures("--supply homes.csv --demand halls.csv --allow-shortage -o report.html")
    assert (found["side"], found["time"]) == ("destinations", 1)
    assert [each["time_if_closed"] for each in found["places"]] == [None, 9]
    assert "1 short" in Path("report.html").read_text("utf-8")
    found = figures("routes.csv --supply 2 --demand demand.csv --pro-rata -o report.html")
    assert (found["pro_rata"], found["shipped"]) == (True, 4)


def test_the_other_commands_share_and_deliver_without_a_deadline():
    problem = "matrix.csv --supply 1 --demand demand.csv"
    assert "or --pro-rata to share" in run(f"solve {problem}").err
    assert run(f"solve {problem} --pro-rata -o shares.json").code == 0
    assert "that gives each destination its share" in run(f"verify shares.json {problem}").out
    write("cut.csv", ",X,Y,Żory\nŁeba,4,9,\nB,7,5,\n")
    assert "use ttp max-delivery" in run(f"solve cut.csv {AMOUNTS}").err
    out = run(f"max-delivery cut.csv {AMOUNTS} -o most.json --plot most.png").out
    assert "Delivered within 5: 4 of 6" in out
    assert "Unmet demand: Żory (2)" in out
    assert "or that in less than 5" in run(f"verify most.json cut.csv {AMOUNTS}").out


def test_refusals():
    assert "say where the report goes" in run("report tableau.csv").err
    assert "must end in .html, .json" in run("report tableau.csv -o report.pdf").err
    write("clock.csv", ",X,supply\nA,1:30,1\ndemand,1,\n")
    assert "are durations, and not hours" in refusal("clock.csv --unit hours")


RNG = np.random.default_rng(0)
X, Y = RNG.random((4, 2)), RNG.random((30, 2))
MATRIX = RNG.integers(1, 9000, (4, 30))


@pytest.mark.parametrize(
    ("times", "supply", "options"),
    [
        (ttp.Points(X, Y, "haversine"), np.inf, {}),
        (ttp.Delayed(ttp.Points(X, Y), 0.5), 10.5, {"tiebreak": "lexicographic"}),
        (MATRIX.astype("m8[s]"), 10, {"coordinates": (X, Y), "capacity": 1}),
        (da.from_array(MATRIX, chunks=10), 7, {"tolerance": 0.1}),
        (pd.DataFrame(MATRIX).rename(index=str), 5, {"allow_shortage": True, "cost": MATRIX % 7}),
        (MATRIX, 2.5, {"allow_shortage": "pro_rata"}),
        (MATRIX, 0, {"allow_shortage": True}),
    ],
)
def test_from_python(times, supply, options):
    found = ttp.save_report(times, supply, 1, "report.html", **options)
    best = ttp.solve(times, supply, 1, **{k: v for k, v in options.items() if k != "coordinates"})
    assert found["time"] == np.asarray(best.time).astype(float)
    assert Path("report.html").read_text("utf-8").count("<img") == 2
    assert json.loads(json.dumps(found, allow_nan=False)) == found


@pytest.mark.skipif(shutil.which("chromium") is None, reason="Chromium is not installed")
def test_the_page_in_a_browser():
    from playwright.sync_api import sync_playwright

    names = [HOSTILE, *(f"Depot {k}" for k in range(3))]
    supply = dict.fromkeys(names, 12)
    ttp.save_report(ttp.Points(X, Y), supply, 1, "report.html", title=HOSTILE, unit="<b>km")
    events = []
    with sync_playwright() as driver:
        env = os.environ | {"LD_PRELOAD": ""}  # Chromium cannot start under the sanitizers
        page = driver.chromium.launch(executable_path=shutil.which("chromium"), env=env).new_page()
        page.on("request", lambda request: events.append(request.url.partition(":")[0]))
        for kind in ("dialog", "console", "pageerror"):
            page.on(kind, lambda event: events.append(str(event)))
        page.goto(Path("report.html").resolve().as_uri())
        assert page.inner_text("h1") == page.title() == HOSTILE
        assert sorted(page.locator(".places tbody th").all_inner_texts()) == sorted(names)
        assert page.inner_text(".answer strong").endswith("<b>km")
        assert (
            page.evaluate("[...document.images].map(each => each.naturalWidth > 0)") == [True] * 2
        )
        for media, width in (("screen", 1200), ("screen", 660), ("screen", 320), ("print", 700)):
            page.emulate_media(media=media)
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert 2 <= page.pdf().count(b"/Type /Page\n") <= 4
    assert set(events) - {"data"} == {"file"}
