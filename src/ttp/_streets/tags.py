"""What OpenStreetMap's tags say of a way or a node: who may pass, which way, and how fast.

A value may list alternatives with `;`. With `|` it lists lanes, or the ways that were merged.
"""

import ast
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

from ttp._common.words import text_of
from ttp._streets import profiles
from ttp._streets.directions import BOTH, CODE_BOOKS, ONE_WAY_BY_ITS_KIND
from ttp._streets.profiles import BANS, CROSSINGS, PERMITS, ZONES, Profile
from ttp._streets.road_shapes import BARRED, LOCAL, TRACK
from ttp._tables.doubts import NO
from ttp._tables.units import kilometres_per_hour

Tags = Mapping[str, str]

OPEN, PRIVATE, CLOSED = "open", "private", "closed"
SIDES = ("forward", "backward")
CLASS_KEYS = ("highway", "route", "man_made", "railway")
DOOR_KEYS = ("highway", "route", "tunnel", "bridge", "motorroad")
LIMIT_KEYS = (
    "maxspeed:advisory",
    "maxspeed",
    "maxspeed:lanes",
    "maxspeed:type",
    "source:maxspeed",
    "zone:maxspeed",
    "zone:traffic",
)
NUMBERED_ZONE = re.compile(r"[a-z-]+:(?:zone:?)?([0-9]{1,3})")
SIZE = re.compile(r"([0-9]{1,4}(?:[.,][0-9]+)?) ?(?:m|t|(')(?: ?([0-9]{1,2})\")?|)")
CLOCK = re.compile(r"(?:([0-9]{1,3}):)?([0-9]{1,4})(?::([0-9]{2}))?")
ISO_DURATION = re.compile(r"PT(?:([0-9]{1,3})H)?(?:([0-9]{1,4})M)?(?:([0-9]{1,5})S)?")


class Way(NamedTuple):
    along: float  # km/h, or 0 if it is closed
    against: float
    kind_along: int
    kind_against: int
    seconds: float  # that the whole of a crossing takes, if it is stated


def keys_for(profile: Profile) -> frozenset[str]:
    """Those that `way_of` reads."""
    sided = [f"{key}:{side}" for key in (*profile.vehicles, *LIMIT_KEYS[:3]) for side in SIDES]
    one_way = ["oneway", "junction", *(f"oneway:{key}" for key in profile.vehicles)]
    capped = [tag.partition("=")[0] for tag in profile.caps]
    others = [
        *CLASS_KEYS,
        *DOOR_KEYS,
        *LIMIT_KEYS,
        *profile.sizes,
        "foot",
        "bicycle",
        "duration",
        "construction",
    ]
    return frozenset([*profile.vehicles, *sided, *one_way, *capped, *others])


def tag_value(cell: Any) -> str:
    """OSMnx gives a merged road a list, which most files hold as text."""
    if isinstance(cell, str) and cell.startswith("[") and len(cell) < 1000:
        with suppress(ValueError, SyntaxError, MemoryError, TypeError):
            cell = ast.literal_eval(cell)
    text = "|".join(map(text_of, cell)) if isinstance(cell, list) else text_of(cell)
    return "" if text.lower() in ("nan", "<na>") else text


def way_of(tags: Tags, profile: Profile) -> Way:
    known = (key for key in CLASS_KEYS if f"{key}={tags.get(key)}" in profile.classes)
    key = next(known, "highway")
    is_crossing, ways = key == "route", _ways(tags, profile)
    is_driven, speeds, kinds = profile.mode == "driving", [], []
    has_works = is_driven and tags.get("construction", "no") not in profiles.MINOR_WORKS
    for side in SIDES if any(key.endswith(SIDES) for key in tags) else [""]:
        access = _access(tags, profile, profile.vehicles, side)
        is_invited = _access(tags, profile, profile.vehicles[:-1], side) in (OPEN, PRIVATE)
        classes = _classes(tags, key)
        speed = min(_speed(tags, profile, each, side, is_invited) for each in classes)
        speed = min([speed, *(profile.caps.get(tag, speed) for tag in _pairs(tags))])
        if speed and not is_crossing:
            speed = profile.speed or speed
        is_track = is_driven and "highway=track" in classes and access is None
        is_local = access == PRIVATE or is_track or has_works
        speeds.append(speed * (access != CLOSED and _fits(tags, profile)))
        kinds.append(door_kind(tags) | LOCAL * is_local | TRACK * is_track)
    seconds = _seconds(tags.get("duration", "")) if is_crossing else 0
    return Way(speeds[0] * ways[0], speeds[-1] * ways[1], kinds[0], kinds[-1], seconds)


def door_kind(tags: Tags) -> int:
    """No door opens on a motorway, a bridge, a tunnel or a ferry."""
    is_off_the_ground = any(
        value.lower() not in (*NO, "", "none", "0.0", "building_passage")
        for key in ("tunnel", "bridge", "motorroad")
        for value in tags.get(key, "").split("|")
    )
    is_crossing = f"route={tags.get('route')}" in CROSSINGS
    return BARRED * (is_off_the_ground or is_crossing or "motorway" in tags.get("highway", ""))


def node_of(tags: Tags, profile: Profile) -> tuple[str, float]:
    """Who may pass it, and the seconds that this takes."""
    access, barrier = _access(tags, profile, profile.vehicles), tags.get("barrier", "no")
    if profile.mode == "walking":
        is_blocked = barrier in profiles.STOP_WALKERS
    else:
        is_blocked = barrier not in profiles.OPEN_TO_CARS and tags.get("bollard") != "rising"
    if not _fits(tags, profile) or (access is None and (is_blocked or tags.get("locked") == "yes")):
        access = CLOSED
    return access or OPEN, max([0, *(profile.delays.get(tag, 0) for tag in _pairs(tags))])


def restriction_of(tags: Tags, profile: Profile) -> str:
    """Such as `no_left_turn`, if the relation binds this vehicle."""
    vehicles = profile.vehicles[:-1]
    if profile.mode == "walking" or _words(tags.get("except", "")) & {*vehicles}:
        return ""
    keys = [f"restriction:{each}" for each in vehicles]
    is_general = tags.get("type") in ("restriction", *keys)
    return next((tags[key] for key in keys + ["restriction"] * is_general if key in tags), "")


def _words(value: str) -> set[str]:
    return {word.strip() for word in value.split(";")}


def _pairs(tags: Tags) -> Iterable[str]:
    return (f"{key}={each}" for key, value in tags.items() for each in value.split("|"))


def _classes(tags: Tags, key: str) -> set[str]:
    """Geofabrik's classes have the grade of a track too."""
    return {f"{key}={each.partition('_grade')[0]}" for each in tags.get(key, "").split("|")}


def _access(tags: Tags, profile: Profile, keys: tuple[str, ...], side: str = "") -> str | None:
    """By the first key that tells."""

    def verdict(words: set[str]) -> str | None:
        if words & PERMITS - profile.local:
            return OPEN
        return PRIVATE if words & profile.local else CLOSED if words & BANS else None

    for key in keys:
        if not (value := tags.get(f"{key}:{side}") or tags.get(key)):
            continue
        verdicts = [verdict(_words(each)) for each in value.split("|")]
        if strictest := next((each for each in (CLOSED, PRIVATE, OPEN) if each in verdicts), None):
            return strictest
    return None


def _ways(tags: Tags, profile: Profile) -> tuple[bool, bool]:
    keys = [f"oneway:{key}" for key in profile.vehicles] + ["oneway"] * (profile.mode != "walking")
    is_implied = any(tags.get(key) in kinds for key, kinds in ONE_WAY_BY_ITS_KIND.items())
    usual = "yes" if is_implied and "oneway" in keys else "no"
    return CODE_BOOKS[0].get(next((tags[key] for key in keys if key in tags), usual), BOTH)


def _speed(tags: Tags, profile: Profile, kind: str, side: str, is_invited: bool) -> float:
    usual = profile.classes.get(kind, 0)
    if profile.mode == "walking":
        is_for_cars = "motorway" in kind or tags.get("motorroad") == "yes"
        return usual if is_invited or not is_for_cars else 0
    if kind in CROSSINGS:  # one that names only walkers or cyclists takes no cars
        return usual if is_invited or "yes" not in (tags.get("foot"), tags.get("bicycle")) else 0
    if kind in profile.own:
        return usual
    if not usual:
        return profiles.FOOTWAY_BY_CAR * (is_invited and kind in profiles.FOOTWAYS_BY_TAG)
    limits = map(
        _limit, filter(None, (tags.get(f"{key}:{side}") or tags.get(key) for key in LIMIT_KEYS))
    )
    return profile.share * next(filter(None, limits), 0) or usual


@lru_cache(1024)
def _limit(value: str) -> float:
    """The mean of those that it lists, or 0."""
    limits = []
    for each in map(str.strip, re.split("[|;]", value.lower())):
        numbered = NUMBERED_ZONE.fullmatch(each)
        zone = ZONES.get(each) or ZONES.get(each.rpartition(":")[2])
        limits.append(zone or kilometres_per_hour(numbered[1] if numbered else each))
    stated = [each for each in limits if each >= 1]
    return sum(stated) / max(len(stated), 1)


def _fits(tags: Tags, profile: Profile) -> bool:
    for key, size in profile.sizes.items():
        for found in filter(None, map(SIZE.fullmatch, tags.get(key, "").split("|"))):
            most = float(found[1].replace(",", "."))
            if 0 < (0.3048 * most + 0.0254 * int(found[3] or 0) if found[2] else most) < size:
                return False
    return True


def _seconds(duration: str) -> float:
    """Of minutes, hh:mm, hh:mm:ss or ISO 8601. 0 for anything else."""
    found = CLOCK.fullmatch(duration) or ISO_DURATION.fullmatch(duration)
    hours, minutes, seconds = map(int, found.groups("0")) if found else (0, 0, 0)
    return 3600 * hours + 60 * minutes + seconds
