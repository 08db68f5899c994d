"""Google's Distance Matrix."""

from typing import Any

from ttp._common.labels import Labels
from ttp._io.json_values import field
from ttp._io.services import elements
from ttp._io.services.tile import Tile

NAME = "Google Distance Matrix"
ENDS = ("origin_addresses", "destination_addresses")
STATUSES = {
    "ZERO_RESULTS": elements.NO_ROUTE,
    "NOT_FOUND": elements.UNLOCATED,
    "MAX_ROUTE_LENGTH_EXCEEDED": elements.OUT_OF_RANGE,
}


def recognises(content: Any) -> bool:
    if not elements.holds(content, "rows", list):
        return False
    return ENDS[0] in content or any(
        elements.holds(r, "elements", list) for r in content["rows"][:1]
    )


def read(reply: Any) -> Tile:
    rows = [field(row, "elements", f"rows[{i}]") for i, row in enumerate(reply["rows"])]
    tile = elements.with_marks(elements.element_rows(rows, "rows", _outcome), reply, ENDS)
    addresses = (
        tuple(map(str, reply[k])) if elements.holds(reply, k, list) else None for k in ENDS
    )
    return tile._replace(addresses=Labels(*addresses))


def _outcome(element: Any, place: str) -> elements.Outcome:
    if (status := field(element, "status", place)) != "OK":
        return elements.outcome_of(status, STATUSES, place)
    key = "duration_in_traffic" if "duration_in_traffic" in element else "duration"
    return elements.time_in(field(element, key, place), f"{place}.{key}", "value")
