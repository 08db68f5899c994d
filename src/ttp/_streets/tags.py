"""What OpenStreetMap's tags say of a way: who may use it, which way, and how fast."""

import re
from collections.abc import Mapping
from typing import Any

from ttp._common.errors import InputError
from ttp._common.messages import Message, Option
from ttp._common.numbers import is_number, to_float
from ttp._common.words import shown
from ttp._streets.directions import BOTH, CODE_BOOKS, NO, ONE_WAY_BY_ITS_KIND, Ways

Tags = Mapping[str, str]

# In km/h, where a way has no speed limit. Cars keep to these classes.
DRIVING = {
    **{"motorway": 100, "trunk": 80, "primary": 60, "secondary": 50, "tertiary": 40},
    **{"motorway_link": 60, "trunk_link": 50, "primary_link": 40, "secondary_link": 40},
    **{"tertiary_link": 30, "unclassified": 30, "residential": 30, "road": 30, "unknown": 30},
    **{"service": 15, "track": 15, "living_street": 10},
}
WALKING = 5
MOTORWAYS = frozenset({"motorway", "motorway_link"})
FOOTWAYS = frozenset({"footway", "pedestrian", "path", "steps", "cycleway", "bridleway"})
FOOTWAYS |= {"corridor", "elevator", "platform"}
# For each way of travelling, the most telling key first.
ACCESS_KEYS = {
    "driving": ("motorcar", "motor_vehicle", "vehicle", "access"),
    "walking": ("foot", "access"),
}
PERMITS = frozenset({"yes", "designated", "official", "permissive", "destination", "delivery"})
PERMITS |= {"customers", "discouraged"}
BANS = frozenset({"no", "private", "agricultural", "forestry", "military", "emergency", "permit"})
BANS |= {"psv", "bus"}
STOP_CARS = frozenset({"bollard", "block", "jersey_barrier", "cycle_barrier", "bus_trap", "chain"})
STOP_CARS |= {"planter", "stile", "kissing_gate", "turnstile"}
LIMIT_KEYS = ("maxspeed:forward", "maxspeed:backward")
SPEED_KEYS = (
    "highway",
    "area",
    "motorroad",
    "maxspeed",
    *LIMIT_KEYS,
    *ACCESS_KEYS["driving"],
    "foot",
)
WAY_KEYS = (*SPEED_KEYS, "oneway", "oneway:foot", "junction", "tunnel")
SPEED = re.compile(r"(?i)\s*([0-9]{1,9}(?:\.[0-9]+)?)\s*(km/h|kmh|kph|mph|m/s|knots|)\s*")
KILOMETRES_PER_HOUR = {"mph": 1.609344, "m/s": 3.6, "knots": 1.852}
SLOWEST, FASTEST = 0.01, 10_000


def _kilometres_per_hour(text: str) -> float:
    """0 for what is no speed."""
    found = SPEED.fullmatch(text)
    return float(found[1]) * KILOMETRES_PER_HOUR.get(found[2].lower(), 1) if found else 0


def given_speed(given: Any, option: str) -> float | None:
    """In km/h."""
    if given is None:
        return None
    is_plain = is_number(given) and not isinstance(given, bool)
    speed = to_float(given) if is_plain else _kilometres_per_hour(str(given))
    if not SLOWEST <= speed <= FASTEST:
        told = f" must be from {SLOWEST} to {FASTEST:,} km/h, or text such as 3mph or 1.4m/s, not "
        raise InputError(Message(Option(option), told, shown(given)))
    return speed


def _permission(tags: Tags, keys: tuple[str, ...]) -> bool | None:
    for key in keys:
        words = {word.strip() for word in tags.get(key, "").split(";")}
        if words & (PERMITS | BANS):
            return bool(words & PERMITS)
    return None


def speeds_of(tags: Tags, mode: str) -> tuple[float, float]:
    """In km/h along the way and against it, whichever way it goes. 0 if it may not be used."""
    kind, keys = tags.get("highway", "").partition("_grade")[0], ACCESS_KEYS[mode]
    if _permission(tags, keys) is False:
        return 0, 0
    is_invited = _permission(tags, keys[:-1])
    if mode == "walking":
        is_for_cars = kind in MOTORWAYS or tags.get("motorroad") == "yes"
        is_open = (kind in DRIVING or kind in FOOTWAYS) and (is_invited or not is_for_cars)
        return (WALKING, WALKING) if is_open else (0, 0)
    usual = DRIVING.get(kind, DRIVING["living_street"] if kind in FOOTWAYS and is_invited else 0)
    if not usual or tags.get("area") == "yes":
        return 0, 0
    limits = (_kilometres_per_hour(tags.get(key) or tags.get("maxspeed", "")) for key in LIMIT_KEYS)
    along, against = (limit if limit >= 1 else usual for limit in limits)
    return along, against


def ways_of(tags: Tags, mode: str) -> Ways:
    if mode == "walking":
        return CODE_BOOKS[0].get(tags.get("oneway:foot", ""), BOTH)
    is_implied = any(tags.get(key) in kinds for key, kinds in ONE_WAY_BY_ITS_KIND.items())
    return CODE_BOOKS[0].get(tags.get("oneway", "yes" if is_implied else "no"), BOTH)


def is_blocked(tags: Tags, mode: str) -> bool:
    """Whether a barrier with these tags stops the traffic."""
    permission = _permission(tags, ACCESS_KEYS[mode])
    if permission is None:
        return mode == "driving" and tags.get("barrier") in STOP_CARS
    return not permission


def is_barred(highway: Any, tunnel: Any) -> bool:
    """Whether no door opens on a road of these tags. OSMnx may give a list of several."""
    is_in_the_open = str(tunnel).lower() in (*NO, "", "none", "nan", "<na>", "0.0")
    return "motorway" in str(highway) or not is_in_the_open
