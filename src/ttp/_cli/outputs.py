"""Where a result goes: to each -o and --plot, and to standard output."""

import sys
from argparse import Namespace
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext, redirect_stdout
from functools import partial
from typing import Any

from ttp._cli.flags import note
from ttp._cli.loading import request_of
from ttp._cli.terminal import working, write_utf8
from ttp._common.errors import InputError, TimeLimitError
from ttp._common.optional import require
from ttp._io.file_bytes import reason_of
from ttp._io.geopackage import check_geopackage
from ttp._io.map_files import SUFFIXES, PlanMap, check_layer, path_and_layer
from ttp._io.map_layers import layer_names
from ttp._io.output import WRITERS, Findings, suffix_of
from ttp._io.plan_documents import json_text
from ttp._io.plan_sheets import delimited_text
from ttp._io.problem import Loaded
from ttp._io.replacing import check_output, write_atomically
from ttp._solver.results.plans import Delivery, Plan, Solution
from ttp._streets.network import mapped_network
from ttp._tables.coordinates import Coordinates
from ttp._tables.earth import is_on_earth

STANDARD_OUTPUT = "-"
PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


class Outputs:
    """Refuses what cannot be written as early as it can, so that a refusal costs no work."""

    def __init__(self, options: Namespace) -> None:
        self.files = [path for path in dict.fromkeys(options.output) if path != STANDARD_OUTPUT]
        self.pictures = list(dict.fromkeys(options.plot))
        self.plot_kind = getattr(options, "plot_kind", None)
        self.as_json = options.json
        self.as_csv = STANDARD_OUTPUT in options.output and not options.json
        self.coordinates: Coordinates | None = None
        start = getattr(options, "start", None)
        inputs = request_of(options).paths() + ([start] if start else [])
        self.maps = [each for each in self.files if _suffix_of(each) in SUFFIXES]
        for paths, suffixes in (
            (self.files, (*WRITERS, *SUFFIXES)),
            (self.pictures, PICTURE_SUFFIXES),
        ):
            for path in paths:
                check_output(path_and_layer(path)[0], suffixes, inputs)
        lone = [path_and_layer(each)[0] for each in self.maps if _suffix_of(each) == ".geojson"]
        if len(set(lone)) < len(lone):
            raise InputError("each layer of GeoJSON that is named with -o needs a file of its own")
        for path in (each for each in self.maps if _suffix_of(each) == ".gpkg"):
            check_geopackage(path_and_layer(path)[0], [])
        if self.pictures:
            require("matplotlib", "--plot", "plot")
        elif self.plot_kind:
            raise InputError("--plot-kind needs --plot FILE")

    def telling(self) -> AbstractContextManager[Any]:
        """Words for a person go to standard error while a table has standard output."""
        return redirect_stdout(sys.stderr) if self.as_csv else nullcontext()

    def prepare(self, loaded: Loaded, *, draws_places: bool = True) -> None:
        self.loaded, lines = loaded, self.maps
        if lines or (self.pictures and draws_places and self.plot_kind != "matrix"):
            self.coordinates = loaded.coordinates()
        if self.coordinates is None and (lines or self.plot_kind == "map"):
            raise InputError(
                f"{lines[0] if lines else 'a map'} needs coordinates in the --supply and --demand "
                "files: columns 'latitude' and 'longitude', or 'x' and 'y'. "
                "A network takes --nodes."
            )
        for path, layer in map(path_and_layer, self.maps):
            check_layer(layer, network := mapped_network(loaded.times))
            if suffix_of(path) == ".gpkg":
                check_geopackage(path, layer_names(network) if layer is None else [layer])
        if lines and self.coordinates is not None and not is_on_earth(self.coordinates.system):
            told = "x and y are written as they are; GIS programs take them for degrees, or ask"
            note(f"{lines[0]}: {told}. See --crs")

    def deliver(
        self,
        result: Solution | Delivery | list[Plan],
        tell: Callable[[], None],
        more: dict[str, Any] | None = None,
        pages: Mapping[str, Callable[[], None]] | None = None,
    ) -> None:
        """Files come first, so that a closed pipe loses none of them. `more` is for --json."""
        found = Findings(result, self.loaded.unit, self.loaded.has_room)
        jobs = {path: partial(self._write, path, found) for path in self.files + self.pictures}
        failure = write_each({**jobs, **(pages or {})})
        if self.as_csv:
            write_utf8(delimited_text(found.pages(), line_end="\n"))
        if not self.as_json:
            with self.telling():
                tell()
        if failure is not None:
            raise failure
        if self.as_json:
            sys.stdout.write(json_text(found.document() | (more or {})))

    def _write(self, path: str, found: Findings) -> None:
        if path in self.maps and self.coordinates is not None:
            network = mapped_network(self.loaded.times)
            drawn = PlanMap(found.result, self.coordinates, network, found.unit)
            drawn.write(*path_and_layer(path))
        elif path in self.files:
            write_atomically(path, WRITERS[suffix_of(path)](found))
        else:
            from ttp._plot.pictures import picture_bytes

            times, located = self.loaded.problem[0], self.coordinates
            located = None if self.plot_kind == "matrix" else located
            picture = picture_bytes(found.result, times, located, found.unit, suffix_of(path))
            write_atomically(path, picture)


def write_each(jobs: Mapping[str, Callable[[], None]]) -> Exception | None:
    """The work is done, so one file's failure costs no other. Returns what is to be raised."""
    failures: list[Exception] = []
    for path, write in jobs.items():
        try:
            with working("Writing"):
                write()
        except (InputError, TimeLimitError) as error:
            failures.append(error)
        except Exception as error:  # the libraries that write have errors of every type
            failures.append(InputError(f"cannot write {path}: {reason_of(error)}"))
    if len(failures) > 1:
        return InputError("; ".join(dict.fromkeys(map(str, failures))))
    return failures[0] if failures else None


def _suffix_of(argument: str) -> str:
    return suffix_of(path_and_layer(argument)[0])
