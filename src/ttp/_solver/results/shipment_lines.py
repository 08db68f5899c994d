"""A plan's shipments as lines of text, for a notebook or a terminal."""

import numpy as np

from ttp._common.labels import printable
from ttp._common.types import COLS, ROWS, Ints
from ttp._common.words import figure
from ttp._solver.results.plan_fields import PlanFields, labels_of

HEADINGS = ("source", "destination", "amount", "time")
MOST_SHOWN = 60
SHOWN_OF_MANY = 20


def shown_shipments(plan: PlanFields) -> Ints:
    """All shipments of a short plan, or the slowest of a long one."""
    if len(plan.rows) <= MOST_SHOWN:
        return np.arange(len(plan.rows))
    return np.argsort(plan.times, kind="stable")[::-1][:SHOWN_OF_MANY]


def shipment_cells(plan: PlanFields, shipment: int) -> list[str]:
    ends = plan.rows[shipment], plan.cols[shipment]
    names = [printable(str(labels_of(plan).label(side, ends[side]))) for side in (ROWS, COLS)]
    return [*names, figure(plan.amounts[shipment]), figure(plan.times[shipment])]
