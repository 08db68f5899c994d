"""Valhalla's sources_to_targets, verbose or concise. Geoapify answers in the same form."""

from typing import Any

from ttp._io.json_values import expect, field
from ttp._io.services.elements import holds, number_rows, scattered, time_in, with_marks
from ttp._io.services.tile import Tile

NAME = "Valhalla"
KEY = "sources_to_targets"
INDICES = ("from_index", "to_index"), ("source_index", "target_index")


def recognises(content: Any) -> bool:
    return holds(content, KEY, list, dict)


def read(reply: Any) -> Tile:
    table = reply[KEY]
    if isinstance(table, dict):
        tile = number_rows(field(table, "durations", KEY), f"{KEY}.durations")
    else:
        cells = []
        for i, row in enumerate(table):
            for j, element in enumerate(row if isinstance(row, list) else [row]):
                place = f"{KEY}[{i}][{j}]"
                source, target = _indices(element, place, (i, j) if isinstance(row, list) else None)
                cells.append((source, target, time_in(element, place, "time")))
        tile = scattered(cells)
    places = {key: _unwrapped(reply.get(key)) for key in ("sources", "targets")}
    return with_marks(tile, places, ("sources", "targets"), "lon", "lat")


def _indices(element: Any, place: str, nested_at: tuple[int, int] | None) -> tuple[int, int]:
    """As the element states them or, if it does not, by where it stands."""
    stated = (keys for keys in INDICES if expect(element, dict, place).keys() & keys)
    if (keys := next(stated, None)) is None and nested_at is not None:
        return nested_at
    source, target = (field(element, key, place, int) for key in keys or INDICES[0])
    return source, target


def _unwrapped(places: Any) -> Any:
    """Some releases put the list of places inside another list."""
    is_wrapped = isinstance(places, list) and len(places) == 1 and isinstance(places[0], list)
    return places[0] if is_wrapped else places
