"""The matrix replies of routing services, whole or in tiles, as seconds with inf for no route.

A service is a module with `NAME`, `recognises(content)` and `read(content)`, listed in SERVICES.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, Protocol

from ttp._common.errors import InputError
from ttp._common.messages import Message, Option
from ttp._io.services import (
    aws,
    azure,
    google_matrix,
    google_routes,
    graphhopper,
    here,
    openrouteservice,
    osrm,
    tomtom,
    valhalla,
)
from ttp._io.services.elements import number_rows
from ttp._io.services.errors import complaint_without_matrix, refuse_error
from ttp._io.services.tile import Tile
from ttp._io.services.tiling import Counts, NamedTile, arranged, check_turns, joined


class Service(Protocol):
    NAME: str

    def recognises(self, content: Any) -> bool: ...
    def read(self, reply: Any, /) -> Tile: ...


SERVICES: tuple[Service, ...] = (
    osrm,
    openrouteservice,
    valhalla,
    graphhopper,
    google_routes,
    google_matrix,
    here,
    tomtom,
    azure,
    aws,
)
PLAIN = "JSON"  # stands for the service of a bare list of rows


class Reply(NamedTuple):
    service: str
    tile: Tile
    notes: list[str]


class TileFile(NamedTuple):
    """The parsed content of a file. It may stand wherever a tile may."""

    content: Any
    path: str


def is_reply(content: Any) -> bool:
    """Whether this JSON is a service's reply, even one with an error, or a list of tiles."""
    if isinstance(content, dict) and _service_of(content) is None:
        return complaint_without_matrix(content) is not None
    return _has_tile(content, depth=2)


def read_reply(
    content: Any, where: str, across: int | None = None, counts: Counts = (None, None)
) -> Reply:
    """A reply, a list of tiles, or a list of rows of tiles. A bare matrix is read too.

    `across` is how many tiles of a flat list lie side by side. Without it, the `counts` of the
    sources and destinations help to tell.
    """
    with _errors_in(where):
        notes, rows = [], _parts(content)
        if rows is not None and all(_parts(row) is not None for row in rows):
            bands = [list(_tiles_in(row, f"tile {i}")) for i, row in enumerate(rows)]
            if across not in (None, len(bands[0])):
                given = Option("tiles_across", across)
                raise InputError(Message(given, f" contradicts the rows of {len(bands[0])} tiles"))
        else:
            if rows and all(isinstance(each, TileFile) for each in rows):
                notes = check_turns([each.path for each in rows])
            bands = arranged(list(_tiles_in(content, None)), across, counts)
        tile = joined(bands)
    return Reply(bands[0][0].service, tile, notes)


def _service_of(content: Any) -> Service | None:
    return next((service for service in SERVICES if service.recognises(content)), None)


def _has_tile(content: Any, depth: int) -> bool:
    if isinstance(content, TileFile) or _service_of(content) is not None:
        return True
    # The first may be an error, or damaged: a look at a few more finds out what it is.
    is_list = depth > 0 and isinstance(content, list)
    return is_list and any(_has_tile(each, depth - 1) for each in content[:3] + content[-1:])


def _parts(content: Any) -> Sequence[Any] | None:
    """The items of a list of tiles or of rows of tiles. None for anything else."""
    if not isinstance(content, list) or _service_of(content) is not None:
        return None
    has_objects = any(isinstance(each, dict) for each in content[:1])
    return content if has_objects or _has_tile(content, depth=2) else None


def _tiles_in(content: Any, name: str | None) -> Iterator[NamedTile]:
    if isinstance(content, TileFile):
        content, name = content.content, content.path
    if (parts := _parts(content)) is None:
        with _errors_in(name):
            found = _read_tile(content)
        yield NamedTile(name or "the reply", *found)
    else:
        for k, part in enumerate(parts):
            yield from _tiles_in(part, f"{name}[{k}]" if name else f"tile {k}")


def _read_tile(content: Any) -> tuple[str, Tile]:
    if (service := _service_of(content)) is not None:
        refuse_error(content)
        return service.NAME, service.read(content)
    if isinstance(content, list):
        return PLAIN, number_rows(content, "matrix")
    if isinstance(content, dict) and (complaint := complaint_without_matrix(content)):
        raise InputError(complaint)
    *names, last = (service.NAME for service in SERVICES)
    raise InputError(f"this is not a matrix reply of {', '.join(names)} or {last}")


@contextmanager
def _errors_in(where: str | None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(Message(f"{where}: " if where else "", error.args[0])) from None
