"""Between the command line's flags and the library's options, both ways."""

import shlex
import sys
from argparse import Namespace
from typing import Any

from ttp._common.labels import printable
from ttp._common.messages import Aside, Command, Option, spelled

RULES = ("allow_shortage", "single_source", "missing", "tolerance", "threads", "time_limit")


def has_cost(options: Namespace) -> bool:
    return "cost" in options and bool(options.cost or options.cost_column)


def solving_options(options: Namespace) -> dict[str, Any]:
    """Those that this command has."""
    rules = {name: getattr(options, name) for name in RULES if name in options}
    if getattr(options, "single_destination", False):
        rules["single_source"] = "sources"
    if getattr(options, "pro_rata", False):
        rules["allow_shortage"] = "pro_rata"
    if "tiebreak" in options:
        name = options.tiebreak or ("none" if has_cost(options) else "total-time")
        rules["tiebreak"] = None if name == "none" else name.replace("-", "_")
    return rules


def as_flag(option: Option) -> str:
    if isinstance(option, Aside):
        return ""
    if option.name == "each":
        option = Option(f"{option.of_table}_each", option.value)
    if option.name == "swap_axes":
        option = Option(option.name, option.of_table)
    if isinstance(option, Command):
        return f"ttp {option.name.replace('_', '-')}"
    if option == ("allow_shortage", "pro_rata", None):
        return "--pro-rata"
    flag = "--" + option.name.replace("_", "-")
    if option.value is None or option.value is ... or option.value is True:
        return flag
    return f"{flag} {shlex.quote(str(option.value))}"


def note(told: Warning | str) -> None:
    print(f"ttp: note: {printable(spelled(told, as_flag))}", file=sys.stderr)
