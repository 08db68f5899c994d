"""Where several parts of a file could be meant, suggest a command that has been seen to read."""

import shlex
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from ttp._api.read_problem import read_problem
from ttp._common.errors import InputError
from ttp._common.labels import AMOUNT_ROLES
from ttp._common.messages import Message, Option
from ttp._io.addresses import Changes, Unsettled, address_of
from ttp._io.inputs import Inputs
from ttp._io.problem import Loaded, load_problem
from ttp._io.request import MATRICES, Request

MOST_TRIALS = 60


def load_or_advise(request: Request, inputs: Inputs) -> Loaded:
    try:
        return load_problem(request, inputs)
    except Unsettled as fault:
        working = next(filter(None, islice(_trials(request, inputs, fault), MOST_TRIALS)), None)
        advice = "" if working is None else _as_command(working, request)
        raise InputError(Message(fault.args[0], advice)) from None


def _trials(request: Request, inputs: Inputs, fault: Unsettled) -> Iterator[Request | None]:
    """Each offer that reads a problem, and None for each that does not."""
    for offer in fault.offers:
        changed = _changed(request, offer, fault.role)
        try:
            loaded = load_problem(changed, inputs.on_trial())
            read_problem(*loaded.problem, missing="forbid").source.validate()
        except InputError as further:
            yield None
            if isinstance(further, Unsettled) and changed != request:
                yield from _trials(changed, inputs, further)
        else:
            yield changed


def _changed(request: Request, offer: Changes, role: str) -> Request:
    """Beside the role in question, an offer fills in only what the user has left out."""
    fields = {"time": "times" if request.network is None else "network"}
    changes: dict[str, Any] = {
        fields.get(each, each): str(address)
        for each, address in offer.items()
        if each == role or getattr(request, each) is None
    }
    return replace(request, **changes)


def _as_command(working: Request, request: Request) -> Message:
    """The options to add or, if the times become a range, the files that replace those given."""
    times = address_of(working.times or "")
    parts = [
        Option(name, value)
        for name in ("network", *AMOUNT_ROLES, *MATRICES)
        if (value := getattr(working, name))
    ]
    if working.times != request.times and times.cells is not None:
        words: list[str | Option] = [", as in ", shlex.quote(str(times))]
    else:
        parts = [part for part in parts if part.value != getattr(request, part.name)]
        parts = [Option("sheet", times.sheet)] * (working.times != request.times) + parts
        words = [", as with"]
    return Message(*words, *(word for part in parts for word in (" ", part)))
