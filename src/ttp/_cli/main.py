"""Run a command, and turn each way in which it can end into a message and an exit code."""

import atexit
import gc
import io
import json
import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout

from ttp._cli.arguments import parse_arguments
from ttp._cli.flags import as_flag, note
from ttp._cli.pipes import CLOSED_PIPE, Pipe
from ttp._common.errors import InfeasibleError, InputError, TimeLimitError, VerificationError
from ttp._common.labels import printable
from ttp._common.messages import spelled
from ttp._common.optional import require

FAILURES: dict[type[BaseException], tuple[int, str]] = {
    ImportError: (1, "missing_extra"),
    InputError: (2, "bad_input"),
    MemoryError: (1, "out_of_memory"),
    InfeasibleError: (3, "infeasible"),
    VerificationError: (4, "check_failed"),
    TimeLimitError: (5, "time_limit"),
    KeyboardInterrupt: (130, "interrupted"),
}


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    pipe = Pipe(sys.stdout)
    try:
        with redirect_stdout(pipe):
            code = _run(arguments)
        pipe.flush()
    except BrokenPipeError:
        pipe.discard()
        return CLOSED_PIPE
    except OSError as error:
        print(f"ttp: {printable(str(error))}", file=sys.stderr)
        return 1
    if pipe.failure is not None:
        print(f"ttp: cannot write standard output: {pipe.failure.strerror}", file=sys.stderr)
        return code or FAILURES[InputError][0]
    return code


def _run(arguments: list[str]) -> int:
    try:
        options = parse_arguments(arguments)
        for package in ("pyarrow", "rich"):
            require(package, "the command line", "cli")
        _spare_needless_work()
        from ttp._cli.commands import COMMANDS

        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: note(message)
            warnings.simplefilter("default", UserWarning)
            COMMANDS[options.command](options)
    except tuple(FAILURES) as error:
        return _report(error, as_json="--json" in arguments)
    return 0


class _WithoutPandas:
    def find_spec(self, name: str, *_: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)


def _spare_needless_work() -> None:
    atexit.register(gc.freeze)  # the system takes the memory back sooner
    gc.set_threshold(100_000)  # a large plan is millions of small objects, none in a cycle
    # Arrow looks for pandas once, at its first array. Importing it doubles a small job's time.
    sys.meta_path.insert(0, finder := _WithoutPandas())
    try:
        require("pyarrow", "the command line", "cli").array([])
    finally:
        sys.meta_path.remove(finder)


def _report(error: BaseException, as_json: bool) -> int:
    code, kind = next(found for cls, found in FAILURES.items() if isinstance(error, cls))
    message = (
        kind.replace("_", " ")
        if kind in ("out_of_memory", "interrupted")
        else spelled(error, as_flag)
    )
    prefix = "the check failed: " if isinstance(error, VerificationError) else ""
    print(f"ttp: {prefix}{printable(message)}", file=sys.stderr)
    if as_json:
        print(
            json.dumps(
                {"format": "ttp-error", "format_version": 1, "error": kind, "message": message}
            )
        )
    return code
