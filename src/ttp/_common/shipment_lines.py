"""A plan's shipments as lines of text, for a notebook or a terminal."""

import numpy as np

from ttp._common.hints import PlanLike
from ttp._common.labels import Labels, printable
from ttp._common.types import COLS, ROWS, Ints
from ttp._common.words import figure

HEADINGS = ("source", "destination", "amount", "time")
MOST_SHOWN = 60
SHOWN_OF_MANY = 20


def shown_shipments(plan: PlanLike) -> Ints:
    """All shipments of a short plan, or the slowest of a long one."""
    if len(plan.rows) <= MOST_SHOWN:
        return np.arange(len(plan.rows))
    return np.argsort(plan.times, kind="stable")[::-1][:SHOWN_OF_MANY]


def shipment_cells(plan: PlanLike, shipment: int) -> list[str]:
    ends = plan.rows[shipment], plan.cols[shipment]
    labels = Labels(plan.row_labels, plan.col_labels)
    names = [printable(str(labels.label(side, ends[side]))) for side in (ROWS, COLS)]
    return [*names, figure(plan.amounts[shipment]), figure(plan.times[shipment])]
