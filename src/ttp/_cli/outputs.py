"""Where a result goes: to each -o and --plot, and to standard output."""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext, redirect_stdout
from functools import partial
from typing import Any

import ttp
from ttp._cli.loading import input_paths, load
from ttp._cli.terminal import use_utf8, working
from ttp._common.addresses import MAP_SUFFIXES, PICTURE_SUFFIXES, TABLE_SUFFIXES, path_and_layer
from ttp._common.errors import write_each
from ttp._common.json_text import json_text

STANDARD_OUTPUT = "-"


def check_paths(options: Namespace, paths: Iterable[str], suffixes: tuple[str, ...]) -> None:
    for path in paths:
        if not path_and_layer(path)[0].lower().endswith(suffixes):
            raise ttp.InputError(f"cannot write {path}: its name must end in {', '.join(suffixes)}")
        ttp.check_output(path, inputs=input_paths(options))


class Outputs:
    """Refuses what cannot be written as early as it can, so that a refusal costs no work."""

    def __init__(self, options: Namespace) -> None:
        self.files = [path for path in dict.fromkeys(options.output) if path != STANDARD_OUTPUT]
        self.pictures = list(dict.fromkeys(options.plot))
        self.plot_kind = getattr(options, "plot_kind", None)
        self.as_json = options.json
        self.as_csv = STANDARD_OUTPUT in options.output and not options.json
        check_paths(options, self.files, TABLE_SUFFIXES + MAP_SUFFIXES)
        check_paths(options, self.pictures, PICTURE_SUFFIXES)
        lone = [path_and_layer(path)[0] for path in self.files if ".geojson" in path.lower()]
        if len(set(lone)) < len(lone):
            raise ttp.InputError(
                "each layer of GeoJSON that is named with -o needs a file of its own"
            )
        if self.plot_kind and not self.pictures:
            raise ttp.InputError("--plot-kind needs --plot FILE")
        with self.telling():
            self.data = load(options)
        for path in self.files + self.pictures:
            ttp.check_output(path, self.data, picture=self.plot_kind)

    def telling(self) -> AbstractContextManager[Any]:
        """Words for a person go to standard error while a table has standard output."""
        return redirect_stdout(sys.stderr) if self.as_csv else nullcontext()

    def deliver(
        self,
        result: ttp.Plan | list[ttp.Plan],
        tell: Callable[[], None],
        more: dict[str, Any] | None = None,
        pages: Mapping[str, Callable[[], Any]] | None = None,
    ) -> None:
        """Files come first, so that a closed pipe loses none of them. `more` is for --json."""
        save = partial(ttp.save_plan, result, times=self.data, picture=self.plot_kind)
        with working("Writing"):
            jobs = {path: partial(save, path) for path in self.files + self.pictures}
            failure = write_each({**jobs, **(pages or {})})
        if self.as_csv:
            use_utf8()
            save(sys.stdout, format="csv")
        if not self.as_json:
            with self.telling():
                tell()
        if failure is not None:
            raise failure
        if self.as_json and more and isinstance(result, ttp.Plan):
            sys.stdout.write(json_text(result.to_dict() | more))
        elif self.as_json:
            save(sys.stdout, format="json")
