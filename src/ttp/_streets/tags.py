"""What OpenStreetMap's tags say of a way: who may use it, which way, and how fast."""

from collections.abc import Mapping
from typing import Any

from ttp._streets.directions import BOTH, CODE_BOOKS, ONE_WAY_BY_ITS_KIND, Ways
from ttp._tables.doubts import NO
from ttp._tables.units import kilometres_per_hour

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
    limits = (kilometres_per_hour(tags.get(key) or tags.get("maxspeed", "")) for key in LIMIT_KEYS)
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
