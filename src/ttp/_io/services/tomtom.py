"""TomTom Matrix Routing v2."""

from typing import Any

from ttp._io.json_values import expect, field
from ttp._io.services import elements
from ttp._io.services.tile import Tile

NAME = "TomTom"
ERRORS = {
    "NO_ROUTE_FOUND": elements.NO_ROUTE,
    "MAP_MATCHING_FAILURE": elements.UNLOCATED,
    "OUT_OF_REGION": elements.OUT_OF_RANGE,
}


def recognises(content: Any) -> bool:
    return elements.holds(content, "data", list) and any(
        elements.holds(element, key, dict)
        for element in content["data"][:1]
        for key in ("routeSummary", "detailedError")
    )


def read(reply: Any) -> Tile:
    counts = reply["statistics"] if elements.holds(reply, "statistics", dict) else {}
    return elements.indexed_elements(reply["data"], "data", _outcome, counts.get("totalCount"))


def _outcome(element: Any, place: str) -> elements.Outcome:
    if element.get("detailedError") is not None:
        return outcome_of_error(element["detailedError"], place)
    summary = field(element, "routeSummary", place)
    return elements.time_in(summary, f"{place}.routeSummary", "travelTimeInSeconds")


def outcome_of_error(error: Any, place: str) -> elements.Outcome:
    """Errors nest, from the general to the particular. The first that is known decides."""
    while str(expect(error, dict, f"{place}'s error").get("code")) not in ERRORS:
        details = error["details"] if elements.holds(error, "details", list) else []
        if not (inner := error.get("innerError") or next(iter(details), None)):
            break
        error = inner
    code, message = error.get("code"), error.get("message")
    if "STOPPED" in str(message):  # out of computing time, though coded as NO_ROUTE_FOUND
        raise elements.failure(place, code, message)
    return elements.outcome_of(code, ERRORS, place, message)
