"""How the command line spells the library's options, in its errors and its notes."""

import shlex
import sys

from ttp._common.labels import printable
from ttp._common.messages import Command, Option, spelled


def as_flag(option: Option) -> str:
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
