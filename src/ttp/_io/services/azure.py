"""Azure Maps' route matrix: a GeoJSON feature since 2025-01-01, and rows in version 1.0."""

from typing import Any

from ttp._io.json_values import field
from ttp._io.services import elements, tomtom
from ttp._io.services.tile import Tile

NAME = "Azure Maps"


def recognises(content: Any) -> bool:
    if elements.holds(content, "matrix", list):
        first = next(iter(content["matrix"]), None)
        return isinstance(first, list) and any(
            elements.holds(e, "statusCode", int) for e in first[:1]
        )
    return isinstance(content, dict) and elements.holds(content.get("properties"), "matrix", list)


def read(reply: Any) -> Tile:
    if elements.holds(reply, "matrix", list):
        return elements.element_rows(reply["matrix"], "matrix", _outcome_in_rows)
    found = reply["properties"]
    count = found["summary"].get("totalCount") if elements.holds(found, "summary", dict) else None
    return elements.indexed_elements(found["matrix"], "properties.matrix", _outcome, count)


def _outcome(element: Any, place: str) -> elements.Outcome:
    if element.get("error") is not None:  # with TomTom's codes
        return tomtom.outcome_of_error(element["error"], place)
    if element.get("statusCode", 200) != 200:
        raise elements.failure(place, element["statusCode"])
    return elements.time_in(element, place, "durationTrafficInSeconds", "durationInSeconds")


def _outcome_in_rows(element: Any, place: str) -> elements.Outcome:
    status, response = field(element, "statusCode", place), element.get("response")
    if status == 200:
        summary = field(response, "routeSummary", f"{place}.response")
        return elements.time_in(summary, f"{place}.response.routeSummary", "travelTimeInSeconds")
    # This version gives the cause no field of its own, so look for its code in the text.
    error = response["error"] if elements.holds(response, "error", dict) else {"message": response}
    told = [text for text in error.values() if isinstance(text, str)]
    message = " ".join(told) or None
    code = next((code for code in tomtom.ERRORS if code in str(message)), status)
    return tomtom.outcome_of_error({"code": code, "message": message}, place)
