"""Run the command line in this process, in a folder of the test's own."""

import contextlib
import io
import json
from pathlib import Path
from typing import NamedTuple

from ttp._cli.main import main

EXAMPLES = Path(__file__).parents[1] / "examples"
# The fastest plan takes 9 and, with the least total time, 35: Łeba must send one unit to Y.
TABLEAU = ",X,Y,Żory,supply\nŁeba,4,9,,2\nB,7,5,6,4\ndemand,1,3,2,\n"
MATRIX = ",X,Y,Żory\nŁeba,4,9,\nB,7,5,6\n"
ROUTES = "from_id,to_id,travel_time\nŁeba,X,4\nŁeba,Y,9\nŁeba,Żory,\nB,X,7\nB,Y,5\nB,Żory,6\n"
SUPPLY = "name,supply\nB,4\nŁeba,2\n"
DEMAND = "name,demand\nŻory,2\nX,1\nY,3\n"
PLAN = {("Łeba", "X"): 1, ("Łeba", "Y"): 1, ("B", "Y"): 2, ("B", "Żory"): 2}
AMOUNTS = "--supply supply.csv --demand demand.csv"


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


def write(name, content):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)


def write_samples():
    samples = {"tableau": TABLEAU, "matrix": MATRIX, "routes": ROUTES}
    for name, text in (samples | {"supply": SUPPLY, "demand": DEMAND}).items():
        write(f"{name}.csv", text)


def run(command):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = main(command.split())
    return Outcome(code, out.getvalue(), err.getvalue())


def solved(arguments):
    code, out, err = run(f"solve {arguments} --json")
    assert code == 0, err
    return json.loads(out)


def shipped(document):
    return {(each["source"], each["destination"]): each["amount"] for each in document["shipments"]}


def refusal(arguments):
    code, _, err = run(f"solve {arguments}")
    assert code == 2, err
    return err
