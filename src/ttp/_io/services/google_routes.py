"""Google Routes' computeRouteMatrix: a list of elements, in any order."""

import re
from typing import Any

from ttp._common.errors import InputError
from ttp._common.words import brief
from ttp._io.json_values import expect
from ttp._io.services.elements import NO_ROUTE, UNLOCATED, Outcome, failure, scattered
from ttp._io.services.errors import refuse_error
from ttp._io.services.tile import Remark, Tile

NAME = "Google Routes"
RPC_NOT_FOUND = 5
DURATION = re.compile(r"[0-9]{1,15}(\.[0-9]{1,9})?s")
# The JSON form of a protocol buffer leaves zeros out, and has two spellings for each key.
INDICES = {"originIndex", "origin_index", "destinationIndex", "destination_index"}
FIELDS = INDICES | {"status", "condition", "duration", "distanceMeters", "staticDuration", "error"}


def recognises(content: Any) -> bool:
    return isinstance(content, list) and any(map(_is_element, content[:2]))


def _is_element(item: Any) -> bool:
    """A record of a table of routes may use the same words, but not with these values."""
    if not isinstance(item, dict) or not item:
        return False
    if item.get("condition") in ("ROUTE_EXISTS", "ROUTE_NOT_FOUND"):
        return True
    if "duration" not in item:
        return item.keys() <= FIELDS and isinstance(item.get("status", {}), dict)
    return _is_duration(item["duration"]) and bool(item.keys() <= FIELDS or item.keys() & INDICES)


def _is_duration(value: Any) -> bool:
    return isinstance(value, str) and DURATION.fullmatch(value) is not None


def read(elements: Any) -> Tile:
    cells = []
    for k, element in enumerate(elements):
        place = f"element {k}"
        if "error" in expect(element, dict, place):
            refuse_error(element)
        origin, destination = (
            expect(
                element.get(f"{end}Index", element.get(f"{end}_index", 0)), int, f"{place}'s {end}"
            )
            for end in ("origin", "destination")
        )
        cells.append((origin, destination, _outcome(element, place)))
    return scattered(cells)


def _outcome(element: dict[str, Any], place: str) -> Outcome:
    status = expect(element.get("status") or {}, dict, f"{place}'s status")
    if status.get("code") == RPC_NOT_FOUND:
        return UNLOCATED
    if status.get("code", 0) != 0:
        raise failure(place, status.get("message"))
    if element.get("condition") in ("ROUTE_NOT_FOUND", 2):
        return NO_ROUTE
    if "duration" not in element:
        raise InputError(
            f"{place} has no duration. A Google Routes request needs originIndex, "
            "destinationIndex, status, condition and duration in its field mask."
        )
    if not _is_duration(duration := element["duration"]):
        raise InputError(f"{place}'s duration is {brief(duration)}, not seconds such as '540s'")
    fell_back = element.get("fallbackInfo") or element.get("fallback_info")
    return float(duration[:-1]), Remark.OTHER_MODE if fell_back else Remark.NONE
