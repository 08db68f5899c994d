"""Amazon Location's CalculateRouteMatrix, in the Routes API and in the earlier Location API."""

import math
from typing import Any

from ttp._io.json_values import expect
from ttp._io.services import elements
from ttp._io.services.tile import Remark, Tile

NAME = "Amazon Location"
ENDS = ("SnappedDeparturePositions", "SnappedDestinationPositions")
ERRORS = {
    "NoRoute": elements.NO_ROUTE,
    "NoMatch": elements.UNLOCATED,
    "NoMatchOrigin": elements.UNLOCATED,
    "NoMatchDestination": elements.UNLOCATED,
    "OutOfBounds": elements.OUT_OF_RANGE,
    "OutOfBoundsOrigin": elements.OUT_OF_RANGE,
    "OutOfBoundsDestination": elements.OUT_OF_RANGE,
    "Violation": (math.inf, Remark.BARRED),
    # The earlier API:
    "RouteNotFound": elements.NO_ROUTE,
    "PositionsNotFound": elements.UNLOCATED,
    "DeparturePositionNotFound": elements.UNLOCATED,
    "DestinationPositionNotFound": elements.UNLOCATED,
    "RouteTooLong": elements.OUT_OF_RANGE,
}


def recognises(content: Any) -> bool:
    return elements.holds(content, "RouteMatrix", list)


def read(reply: Any) -> Tile:
    tile = elements.element_rows(reply["RouteMatrix"], "RouteMatrix", _outcome)
    return elements.with_marks(tile, reply, ENDS)


def _outcome(entry: Any, place: str) -> elements.Outcome:
    error = expect(entry, dict, place).get("Error")
    if error is None:
        return elements.time_in(entry, place, "DurationSeconds", "Duration")
    # Duration is a required field, so it stands even beside an error, and is no time there.
    details = error if isinstance(error, dict) else {"Code": error}
    return elements.outcome_of(details.get("Code"), ERRORS, place, details.get("Message"))
