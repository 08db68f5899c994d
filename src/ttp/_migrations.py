"""What keeps the pickles of earlier releases opening. Stored JSON has only ever gained fields.

A pickle names a private class by its module, so each such module that has moved leaves an entry.
"""

import importlib
import sys
from types import ModuleType
from typing import Any

MOVED = {
    "_labels": "_common.labels",
    "_input.snapping": "_migrations",
    "_input.streets": "_streets.street_index",
    "_sources.road_map": "_solver.times.tick_map",
    "_sources.scale": "_solver.times.scale",
    "_tables.courses": "_streets.road_shapes",
    "_tables.edges": "_streets.edge_tables",
}
RENAMED = {"RoadMap": "TickMap", "Snaps": "Fields", "Snapped": "Fields"}


class Fields(tuple[Any, ...]):
    """Stands for a named tuple that is gone or has changed."""

    def __new__(cls, *fields: Any) -> "Fields":
        return super().__new__(cls, fields)


class MovedModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        home = MOVED.get(self.__name__.removeprefix("ttp."))
        if home is None or name.startswith("_"):
            raise AttributeError(name)
        return getattr(importlib.import_module(f"ttp.{home}"), RENAMED.get(name, name))


def register_moved_modules() -> None:
    for old in (*MOVED, "_input", "_sources"):
        sys.modules[f"ttp.{old}"] = MovedModule(f"ttp.{old}")
