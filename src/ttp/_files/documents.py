"""Parse JSON, and pick checked values out of it."""

import json
from collections import Counter
from typing import Any

from ttp._errors import InputError
from ttp._files.access import read_bytes
from ttp._files.decoding import decode
from ttp._files.limits import MOST_JSON_BYTES, check_size

KINDS = {dict: "an object", list: "a list", str: "text", bool: "true or false", int: "an integer"}


def load_json(path: str) -> Any:
    return parse_json(decode(read_bytes(path, MOST_JSON_BYTES), path).text, path)


def parse_json(text: str, where: str) -> Any:
    check_size(where, len(text), MOST_JSON_BYTES, "characters")

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise ValueError(f"the key {brief(key)} is repeated")
        return found

    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except RecursionError:
        raise InputError(f"{where} is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{where} is not valid JSON: {error}") from None


def brief(value: Any) -> str:
    """A value for a message, cut short."""
    if isinstance(value, (dict, list)):
        return KINDS[dict if isinstance(value, dict) else list]
    text = "null" if value is None else repr(value)
    return text if len(text) <= 200 else f"{text[:200]}..."


def expect(value: Any, kind: type, place: str) -> Any:
    if kind is int and isinstance(value, float) and value.is_integer():
        return int(value)
    if not isinstance(value, kind) or (kind is int and isinstance(value, bool)):
        raise InputError(f"{place} must be {KINDS[kind]}, not {brief(value)}")
    return value


def field(holder: Any, key: str, place: str, kind: type | None = None) -> Any:
    if key not in expect(holder, dict, place):
        raise InputError(f"{place} has no {key!r}")
    return holder[key] if kind is None else expect(holder[key], kind, f"{place}.{key}")


def is_finite(value: Any) -> bool:
    """Whether this is a number that a float can hold."""
    if isinstance(value, bool) or not isinstance(value, (int, float)):
        return False
    return -1e308 < value < 1e308
