"""The report: its figures, and the page in a real browser."""

import json
import os
import re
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
    assert Path("report.html").read_text("utf-8").partition("<script")[0].count("<img") == 2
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
        page.wait_for_selector("#explorer[data-ready]")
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
    assert {each for each in events if not re.search("WebGL|log level", each)} - {"data"} == {
        "file"
    }


def zoomed_and_tapped(page, is_phone):
    """The text for the spot in the middle of the map, once that has grown."""
    page.wait_for_selector("#explorer[data-ready]")
    page.locator("#map").scroll_into_view_if_needed()
    box = page.locator("#map").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2 + 15
    width = "(r => r.end - r.start)(Bokeh.documents[0].get_model_by_name('plot').x_range)"
    before = page.evaluate(width)
    if is_phone:
        touch = page.context.new_cdp_session(page)
        for kind, gap in (("Start", 20), ("Move", 50), ("Move", 90), ("End", None)):
            fingers = [{"x": x + k * gap, "y": y, "id": k + 1} for k in (-1, 1)] if gap else []
            touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})
    else:
        page.mouse.move(x, y)
        page.mouse.wheel(0, -400)
    page.wait_for_function(f"{width} < {0.9 * before}")
    (page.touchscreen.tap if is_phone else page.mouse.click)(x, y)
    page.wait_for_function("!document.getElementById('tapped').textContent.startsWith('Tap')")
    return page.inner_text("#tapped")


@pytest.mark.skipif(shutil.which("chromium") is None, reason="Chromium is not installed")
@pytest.mark.parametrize("is_phone", [False, True])
def test_the_map_zooms_and_names_what_is_tapped(is_phone):
    from playwright.sync_api import sync_playwright

    name = "</script><img src=x onerror=alert(1)>$$x$$"
    homes = pd.DataFrame({"x": [0, 100, 50, 0], "y": [0, 100, 50, 100]}, ["a", "b", name, "d"])
    depots = pd.DataFrame({"x": [20, 100], "y": [10, 0]}, [name + "!", "Far"])
    ttp.save_report(ttp.Points(depots, homes), np.inf, 1, "report.html", unit="minutes")
    events, size = [], {"width": 380 if is_phone else 1100, "height": 800}
    with sync_playwright() as driver:
        env = os.environ | {"LD_PRELOAD": ""}
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), env=env)
        page = browser.new_page(viewport=size, has_touch=is_phone)
        for kind in ("dialog", "pageerror"):
            page.on(kind, lambda event: events.append(str(event)))
        page.goto(Path("report.html").resolve().as_uri())
        assert zoomed_and_tapped(page, is_phone) == f"{name}: 50 min, {name}!"
        page.click("input[value='by time']")
        assert page.evaluate("Bokeh.documents[0].get_model_by_name('by time').visible")
        assert page.locator(".band").first.is_visible()
        page.emulate_media(media="print")
        assert (page.is_visible("#picture"), page.is_visible("#map")) == (True, False)
    assert events == []


def text_of(path="report.html"):
    body = Path(path).read_text("utf-8").partition("<body>")[2].partition("<script")[0]
    return " ".join(re.sub("<[^>]*>", " ", body).split())


def write_schools():
    write("schools.csv", "school,x,y,seats\nOak,0,0,30\nElm,10,0,50\nAsh,30,0,40\n")
    write("blocks.csv", "block,x,y,pupils\nA,1,0,40\nB,9,0,20\nC,28,0,10\nD,70,0,10\n")
    columns = "--supply-column seats --demand-column pupils"
    return f"--supply schools.csv --demand blocks.csv {columns} --unit minutes -o report.html"


def test_the_first_lines_are_the_whole_truth():
    found = figures(f"{write_schools()} --tolerance 0.125 --source-wait 2")
    assert (found["time"], found["time_for_all"], found["share_served"]) == (11, 42, 0.875)
    assert found["left_out"] == {"side": "destinations", "places": ["D"], "count": 1, "amount": 10}
    opening = text_of().partition("In all")[0]
    assert "serves 87.5% of the pupils within 11 min , and leaves out 10 pupils (D)" in opening
    assert "would take 42 min" in opening
    assert "a wait of 2 min at the schools" in opening
    assert "School Seats Serves" in text_of()
    assert "minutes" not in text_of()


def test_a_standard_and_what_each_closing_costs():
    found = figures(f"{write_schools()} --deadline 3")
    assert text_of().startswith("The fastest plan This plan serves 75% of the pupils within 3 min")
    costs = [
        (p["name"], p["share_lost_if_closed"], p["mean_added_if_closed"]) for p in found["places"]
    ]
    assert costs[0] == ("Oak", 30 / 80, pytest.approx((30 * 8 + 10 * 20) / 80))
    assert [each[:2] for each in costs[1:]] == [("Elm", 20 / 80), ("Ash", 10 / 80)]
    assert {"time": 3, "share": 0.75, "most": 0.75} in found["within"]
    assert "With unlimited" not in text_of()


def test_other_arrangements_may_be_overfull():
    problem = write_schools()
    [case] = figures(f"{problem} --compare nearest")["cases"]
    assert (case["mean_time"], case["overfull"]["places"]) == (6, ["Oak"])
    write("today.csv", "source,destination\nOak,A\nOak,B\nAsh,C\n")
    [case] = figures(f"{problem} --compare today.csv")["cases"]
    assert (case["time"], case["overfull"]["amount"], case["left_out"]["places"]) == (9, 30, ["D"])
    assert "“Today” overfills Oak" in text_of()
    write("today.csv", "source,destination\nOak,A\nElm,A\n")
    assert "has more for" in run(f"report {problem} --compare today.csv").err
    assert run(f"solve {problem.replace('report.html', 'plan.json')}").code == 0
    found = figures(f"{problem} --compare plan.json")
    assert found["cases"][0]["mean_time"] == found["mean_time"]


def test_a_closure_shows_both_cases_and_who_is_cut_off():
    lines = [
        f'"LINESTRING ({k}000 0, {k + 1}000 0)",2,{name}'
        for k, name in enumerate(["High St", "Bridge"])
    ]
    write("roads.csv", "\n".join(["wkt,minutes,name", *lines]))
    write("flood.csv", 'wkt\n"LINESTRING (1500 -9, 1500 9)"')
    write("stations.csv", "name,x,y,supply\nS,0,0,inf\n")
    write("homes.csv", "name,x,y,people\nHome,500,0,3\nFarm,2000,0,1\n")
    places = "--supply stations.csv --demand homes.csv --demand-column people --crs metres"
    found = figures(f"--network roads.csv {places} --close flood.csv -o report.html")
    assert (found["time"], found["cases"][0]["time"], found["cut_off"]["places"]) == (
        1,
        4,
        ["Farm"],
    )
    assert found["busiest_road"] == {"name": "High St (at 0, 0)", "amount": 3}
    assert "leaves out Farm: cut off" in text_of()
    assert "flood.csv closes 2 roads" in text_of().partition("Queues are not counted")[0]


def test_sites_for_a_deadline_have_a_report():
    assert run(f"sites {write_schools()} --count 2 --deadline 3").code == 0
    assert "within 3 min" in text_of()[:100]
    assert "The sites are Oak and Elm." in text_of()
