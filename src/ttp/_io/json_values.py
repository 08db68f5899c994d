"""Parse JSON, and pick checked values out of it."""

import json
import re
from collections import Counter
from typing import Any

from ttp._common.errors import InputError
from ttp._common.words import brief
from ttp._io.decoding import decode
from ttp._io.file_bytes import read_bytes
from ttp._io.limits import MOST_JSON_BYTES, check_size

NEXT_VALUE = re.compile(r"[^ \t\r\n\x1e]")
LINES = re.compile(r"(?i)\.(jsonl|ndjson)(\.gz)?$")
KINDS = {dict: "an object", list: "a list", str: "text", bool: "true or false", int: "an integer"}


def load_json(path: str) -> Any:
    return parse_json(decode(read_bytes(path, MOST_JSON_BYTES), path), path)


def parse_json(text: str, where: str) -> Any:
    check_size(where, len(text), MOST_JSON_BYTES, "characters")

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise ValueError(f"the key {brief(key)} is repeated")
        return found

    # JSON Lines, and any other values one after another, count as a list of them.
    decoder, values, end = json.JSONDecoder(object_pairs_hook=without_repeats), list[Any](), 0
    try:
        while (start := NEXT_VALUE.search(text, end)) or not values:
            value, end = decoder.raw_decode(text, start.start() if start else end)
            values.append(value)
        is_one_line = LINES.search(where) and isinstance(values[0], dict)
        return values if len(values) > 1 or is_one_line else values[0]
    except RecursionError:
        raise InputError(f"{where} is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{where} is not valid JSON: {error}") from None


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
