"""Plans as files for a GIS."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ttp._common.errors import InputError
from ttp._common.words import listed
from ttp._io.geojson import geojson_pieces
from ttp._io.geopackage import write_geopackage
from ttp._io.map_layers import LAYERS, Features, Scene, layer_names
from ttp._io.replacing import write_atomically
from ttp._solver.results.documents import time_unit_of
from ttp._solver.results.plan_fields import labels_of
from ttp._solver.results.plans import Plan
from ttp._solver.times.source import Source
from ttp._streets.network import Network
from ttp._tables.coordinates import Coordinates


def check_layer(layer: str | None, network: Network | None) -> None:
    if layer is not None and layer not in (names := layer_names(network)):
        raise InputError(f"there is no layer {layer!r}; this plan has {listed(names, repr)}")


class PlanMap(NamedTuple):
    """One plan, or those of a frontier, whose features then have the number of their `plan`."""

    result: Plan | list[Plan]
    coordinates: Coordinates
    network: Network | None
    unit: str | None
    source: Callable[[], Source | None]

    def write(self, path: str, layer: str | None, suffix: str) -> None:
        plans = self.result if isinstance(self.result, list) else [self.result]
        system, unit = self.coordinates.system, time_unit_of(plans[0], self.unit)
        if suffix == ".geojson":
            write_atomically(path, geojson_pieces(self._pieces(layer or "routes"), system, unit))
            return
        names = layer_names(self.network) if layer is None else [layer]
        layers = {name: self._pieces(name) for name in names}
        labels = labels_of(plans[0])
        write_geopackage(path, layers, labels, system, unit, is_whole_plan=layer is None)

    def _pieces(self, name: str) -> Iterator[Features]:
        plans = self.result if isinstance(self.result, list) else [self.result]
        for number, plan in enumerate(plans[:1] if name == "snaps" else plans, 1):
            scene = Scene(plan, self.coordinates, self.network, self.source)
            for piece in LAYERS[name](scene):
                if plans is self.result and name != "snaps":
                    numbers = np.full(len(next(iter(piece.columns.values()))), number)
                    piece = piece._replace(columns={"plan": numbers} | piece.columns)
                yield piece
