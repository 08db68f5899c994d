"""The matrix replies of routing services, as seconds with inf for no route."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ttp._errors import InputError
from ttp._files.documents import brief, expect, field, is_finite
from ttp._labels import Labels
from ttp._types import Floats

NO_ROUTE_STATUSES = ("NOT_FOUND", "ZERO_RESULTS", "MAX_ROUTE_LENGTH_EXCEEDED")
RPC_NOT_FOUND = 5
SERVICES = "OSRM, openrouteservice, Valhalla, GraphHopper, Google Routes or Google Distance Matrix"


class Reply(NamedTuple):
    service: str
    seconds: Floats
    addresses: Labels = Labels()


def read_reply(reply: Any, where: str) -> Reply:
    try:
        return _recognise(reply)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _recognise(reply: Any) -> Reply:
    if isinstance(reply, list) and reply and isinstance(reply[0], dict):
        return Reply("Google Routes", _google_routes(reply))
    if isinstance(reply, list):
        return Reply("JSON", _matrix(reply, "matrix"))
    _refuse_error(expect(reply, dict, "a reply"))
    if "solution" in reply:
        return _recognise_matrix(field(reply, "solution", "the reply", dict))
    return _recognise_matrix(reply)


def _recognise_matrix(reply: dict[str, Any]) -> Reply:
    if "sources_to_targets" in reply:
        return Reply("Valhalla", _valhalla(reply["sources_to_targets"]))
    if "durations" in reply:
        seconds = _matrix(reply["durations"], "durations")
        _check_counts(reply, ("sources", "destinations"), seconds)
        return Reply("OSRM" if "code" in reply else "openrouteservice", seconds)
    if "times" in reply:
        return Reply("GraphHopper", _matrix(reply["times"], "times"))
    if "rows" in reply:
        return _google_distance_matrix(reply)
    if "distances" in reply or "weights" in reply:
        raise InputError("the reply has no times; ask the service for durations too")
    if "message" in reply:
        raise InputError(f"the service reported an error: {brief(reply['message'])}")
    raise InputError(f"this is not a matrix reply of {SERVICES}")


def _refuse_error(reply: dict[str, Any]) -> None:
    status, error = reply.get("status"), reply.get("error")
    if status in ("waiting", "processing"):
        raise InputError(f"the service's job is still {status}; fetch it again when it is finished")
    failed = status not in (None, "OK", "finished", 200) or reply.get("code", "Ok") != "Ok"
    if error or failed:
        details = error if isinstance(error, dict) else reply
        keys = ("status", "code", "error_code", "error", "message", "error_message")
        told = [brief(details[key]) for key in keys if details.get(key)]
        raise InputError(f"the service reported an error: {', '.join(told) or 'no details'}")


def _seconds(value: Any, place: str) -> float:
    if value is None or (isinstance(value, float) and value == math.inf):
        return math.inf
    if not is_finite(value) or value < 0:
        raise InputError(f"{place} is {brief(value)}, but a time is a number from 0 up, or null")
    return float(value)


def _matrix(rows: Any, name: str, read: Callable[[Any, str], float] = _seconds) -> Floats:
    if not expect(rows, list, name) or not expect(rows[0], list, f"{name}[0]"):
        raise InputError(f"{name} is empty")
    for i, row in enumerate(rows):
        if len(expect(row, list, f"{name}[{i}]")) != len(rows[0]):
            raise InputError(
                f"{name}[{i}] has {len(row)} entries, but {name}[0] has {len(rows[0])}"
            )
    matrix = np.empty((len(rows), len(rows[0])))
    for i, row in enumerate(rows):
        plain = _plain_row(row) if read is _seconds else None
        if plain is None:
            matrix[i] = [read(value, f"{name}[{i}][{j}]") for j, value in enumerate(row)]
        else:
            matrix[i] = plain
    return matrix


def _plain_row(row: list[Any]) -> Floats | None:
    """A row converted at once, or None if some entry needs a closer look."""
    if set(map(type, row)) <= {int, float, type(None)}:
        with suppress(OverflowError):
            seconds = np.array([math.inf if value is None else value for value in row], np.float64)
            if (seconds >= 0).all():
                return seconds
    return None


def _check_counts(reply: dict[str, Any], keys: tuple[str, str], seconds: Floats) -> None:
    for key, size in zip(keys, seconds.shape, strict=True):
        if isinstance(reply.get(key), list) and len(reply[key]) != size:
            raise InputError(f"the reply lists {len(reply[key])} {key}, but has times for {size}")


def _scattered(cells: list[tuple[int, int, float]]) -> Floats:
    """Cells in any order. They must fill the matrix, so a stray index allocates nothing."""
    if not cells:
        raise InputError("the reply has no elements")
    seconds: dict[tuple[int, int], float] = {}
    for row, col, time in cells:
        if row < 0 or col < 0 or (row, col) in seconds:
            fault = "is repeated" if (row, col) in seconds else "has a negative index"
            raise InputError(f"the element from {row} to {col} {fault}")
        seconds[row, col] = time
    height, width = (1 + max(nodes) for nodes in zip(*seconds, strict=True))
    if height * width != len(seconds):
        gap = next(k for k in range(height * width) if divmod(k, width) not in seconds)
        raise InputError(
            f"the indices reach {height - 1:,} and {width - 1:,}, but there are only "
            f"{len(seconds):,} elements: the one from {gap // width} to {gap % width} is missing"
        )
    matrix = np.empty((height, width))
    matrix[tuple(zip(*seconds, strict=True))] = list(seconds.values())
    return matrix


def _valhalla(table: Any) -> Floats:
    name = "sources_to_targets"
    if isinstance(table, dict):
        return _matrix(field(table, "durations", name), f"{name}.durations")
    cells = []
    for i, row in enumerate(expect(table, list, name)):
        for j, element in enumerate(row if isinstance(row, list) else [row]):
            place = f"{name}[{i}][{j}]"
            source, target = (field(element, k, place, int) for k in ("from_index", "to_index"))
            cells.append((source, target, _seconds(field(element, "time", place), f"{place}.time")))
    return _scattered(cells)


def _google_routes(elements: list[Any]) -> Floats:
    cells = []
    for k, element in enumerate(elements):
        place = f"element {k}"
        if "error" in expect(element, dict, place):
            _refuse_error(element)
        # The JSON form of a protocol buffer leaves zeros out, and has two spellings for each key.
        origin, destination = (
            expect(
                element.get(f"{end}Index", element.get(f"{end}_index", 0)), int, f"{place}'s {end}"
            )
            for end in ("origin", "destination")
        )
        cells.append((origin, destination, _route_seconds(element, place)))
    return _scattered(cells)


def _route_seconds(element: dict[str, Any], place: str) -> float:
    status = expect(element.get("status") or {}, dict, f"{place}'s status")
    if status.get("code", 0) not in (0, RPC_NOT_FOUND):
        raise InputError(
            f"the service reported an error in {place}: {brief(status.get('message'))}"
        )
    if status.get("code") == RPC_NOT_FOUND or element.get("condition") in ("ROUTE_NOT_FOUND", 2):
        return math.inf
    if "duration" not in element:
        raise InputError(
            f"{place} has no duration. A Google Routes request needs originIndex, "
            "destinationIndex, status, condition and duration in its field mask."
        )
    duration = element["duration"]
    if not isinstance(duration, str) or not re.fullmatch(r"[0-9]{1,15}(\.[0-9]{1,9})?s", duration):
        raise InputError(f"{place}'s duration is {brief(duration)}, not seconds such as '540s'")
    return float(duration[:-1])


def _google_distance_matrix(reply: dict[str, Any]) -> Reply:
    rows = [
        field(row, "elements", f"rows[{i}]")
        for i, row in enumerate(field(reply, "rows", "the reply", list))
    ]
    seconds = _matrix(rows, "rows", _element_seconds)
    keys = "origin_addresses", "destination_addresses"
    _check_counts(reply, keys, seconds)
    addresses = (
        tuple(map(str, reply[key])) if isinstance(reply.get(key), list) else None for key in keys
    )
    return Reply("Google Distance Matrix", seconds, Labels(*addresses))


def _element_seconds(element: Any, place: str) -> float:
    status = field(element, "status", place)
    if status in NO_ROUTE_STATUSES:
        return math.inf
    if status != "OK":
        raise InputError(f"the service reported an error in {place}: {brief(status)}")
    key = "duration_in_traffic" if "duration_in_traffic" in element else "duration"
    return _seconds(field(field(element, key, place), "value", f"{place}.{key}"), f"{place}.{key}")
