"""`ttp.read_times`."""

import os
from typing import Any

from ttp._types import Floats


def read_times(reply: str | os.PathLike[str] | dict[str, Any] | list[Any]) -> Floats:
    """The times in a routing service's matrix reply: a JSON file, or its parsed content.

    Knows OSRM, openrouteservice, Valhalla, GraphHopper, Google Routes and Google Distance Matrix.
    Returns seconds, with rows and columns in the order of the request and `inf` for no route.
    An error reply raises `InputError` with the service's own message.
    """
    # Imported here to keep `import ttp` quick.
    from ttp._files.documents import load_json
    from ttp._files.replies import read_reply

    if not isinstance(reply, (str, os.PathLike)):
        return read_reply(reply, "the reply").seconds
    path = os.fsdecode(reply)
    return read_reply(load_json(path), path).seconds
