"""The rules of driving and of walking, as tables of OpenStreetMap's tags. Speeds are in km/h.

The figures are close to those of OSRM's profiles, which the manual measures against.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ttp._common.errors import InputError
from ttp._common.messages import Message, Option
from ttp._common.words import listed, text_of
from ttp._tables.units import kilometres_per_hour

WALKING_SPEED = 5
FASTEST_WALK = 8
SLOWEST_CAR = 20  # with one speed below this, the mode cannot be taken for granted
FOOTWAY_BY_CAR = 10  # where its tags admit cars


@dataclass(frozen=True)
class Profile:
    mode: str
    vehicles: tuple[str, ...]  # the keys of access, the most telling first
    classes: Mapping[str, float]  # the speed on each kind of way, if it has no limit
    caps: Mapping[str, float]  # the highest speed on a way with such a tag. 0 closes it
    local: frozenset[str]  # the kinds of access that carry no through traffic
    delays: Mapping[str, float] = field(default_factory=dict)  # seconds, at nodes with such a tag
    sizes: Mapping[str, float] = field(default_factory=dict)  # of the vehicle: metres and tonnes
    share: float = 0  # of a speed limit
    own: Mapping[str, str] = field(default_factory=dict)  # what the user changed
    speed: float | None = None  # one for all roads

    @property
    def walking_speed(self) -> float | None:
        return (self.speed or WALKING_SPEED) if self.mode == "walking" else None

    def __str__(self) -> str:
        if self.speed or not (self.share or self.own):
            return f"{self.mode} at {self.speed or WALKING_SPEED:g} km/h"
        told = f"at {self.share:.0%} of the speed limit, or else " * bool(self.share)
        own = ", ".join(f"{tag} {value}" for tag, value in self.own.items())
        told += f"by class and surface{', with delays at junctions' * bool(self.delays)}"
        return f"{self.mode} {told}{f', but for {own}' * bool(own)}"


def _tags(key: str, **values: float) -> dict[str, float]:
    return {f"{key}={value}": figure for value, figure in values.items()}


ROADS = _tags(
    "highway",
    **{"motorway": 90, "trunk": 85, "primary": 65, "secondary": 55, "tertiary": 40},
    **{"motorway_link": 45, "trunk_link": 40, "primary_link": 30, "secondary_link": 25},
    **{"tertiary_link": 20, "unclassified": 25, "residential": 25, "road": 25, "unknown": 25},
    **{"service": 15, "living_street": 10, "track": 10},
)
FOOTWAYS = "footway pedestrian path steps cycleway bridleway corridor elevator platform"
FOOTWAYS_BY_TAG = [f"highway={kind}" for kind in FOOTWAYS.split()]
CROSSINGS = _tags("route", ferry=5, shuttle_train=10)  # unless they have a `duration`
IMPASSABLE = dict.fromkeys(("impassable=yes", "status=impassable", "smoothness=impassable"), 0)
PRIVATE = frozenset({"private", "permit", "residents"})

DRIVING = Profile(
    "driving",
    ("motorcar", "motor_vehicle", "vehicle", "access"),
    ROADS | CROSSINGS,
    IMPASSABLE
    | dict.fromkeys(("area=yes", "service=emergency_access", "hov=designated", "highway=steps"), 0)
    | _tags("surface", compacted=80, fine_gravel=80, paving_stones=60, sett=40, wood=40, gravel=40)
    | _tags("surface", unpaved=40, ground=40, dirt=40, grass=40, pebblestone=40, cobblestone=30)
    | _tags("surface", unhewn_cobblestone=30, clay=30, earth=20, sand=20, rock=20, ice=20, mud=10)
    | _tags("tracktype", grade1=60, grade2=40, grade3=30, grade4=25, grade5=20)
    | _tags("smoothness", intermediate=80, bad=40, very_bad=20, horrible=10, very_horrible=5),
    PRIVATE | {"destination", "delivery", "customers"},
    delays={"junction": 1}
    | _tags("highway", traffic_signals=2, stop=2, give_way=1)
    | _tags("barrier", gate=30, lift_gate=30, swing_gate=30, sliding_gate=30, toll_booth=15),
    sizes={"maxwidth": 1.9, "maxheight": 2, "maxweight": 2},
    share=0.8,
)
WALKING = Profile(
    "walking",
    ("foot", "access"),
    dict.fromkeys((*ROADS, *FOOTWAYS_BY_TAG, "man_made=pier", "railway=platform"), WALKING_SPEED)
    | {"route=ferry": CROSSINGS["route=ferry"]},
    {"impassable=yes": 0, "status=impassable": 0},
    PRIVATE,
)

PERMITS = frozenset({"yes", "designated", "permissive", "official", "discouraged", "destination"})
PERMITS |= {"delivery", "customers"}
BANS = frozenset({"no", "agricultural", "forestry", "military", "emergency", "psv", "bus", "taxi"})
MINOR_WORKS = ("no", "minor", "widening")  # other `construction` closes a road to through traffic
# Any other barrier stops a car.
OPEN_TO_CARS = frozenset({"no", "entrance", "gate", "lift_gate", "swing_gate", "sliding_gate"})
OPEN_TO_CARS |= {"bump_gate", "toll_booth", "border_control", "cattle_grid", "sally_port", "arch"}
OPEN_TO_CARS |= {"height_restrictor", "kerb", "traffic_calming"}
STOP_WALKERS = frozenset({"wall", "fence", "hedge", "retaining_wall", "city_wall"})

# Limits that are given by a zone, with or without its country.
ZONES: dict[str, float] = {"urban": 50, "rural": 90, "trunk": 110, "motorway": 130, "none": 130}
ZONES |= {"living_street": 15, "walk": 7, "bicycle_road": 30, "expressway": 110}
ZONES |= {"nsl_single": 96, "nsl_dual": 112, "nsl_restricted": 48, "gb:motorway": 112}
ZONES |= dict.fromkeys(("at:rural", "de:rural", "za:rural", "at:trunk", "ch:trunk"), 100)
ZONES |= {f"{land}:rural": 80 for land in ("ch", "dk", "fi", "fr", "nl", "no", "ca-on", "ph")}
ZONES |= {f"{land}:urban": 60 for land in ("by", "ru", "za")} | {"be-vlg:rural": 70}
ZONES |= {f"{land}:motorway": 120 for land in ("be", "ch", "es", "fi", "pt")}
ZONES |= {"ru:motorway": 110, "no:motorway": 110, "be-bru:urban": 30, "de:living_street": 7}

FIGURE = re.compile(r"\s*([0-9]{1,9}(?:\.[0-9]+)?)\s*(%|s|m|t|)\s*")


def profile_for(mode: str | None, speed: float | None, speeds: Mapping[Any, Any] | None) -> Profile:
    if mode is None and speed is not None and speed < SLOWEST_CAR:
        told = f"at {speed:g} km/h, people may keep to roads or take footways too. Pass "
        raise InputError(
            Message(told, Option("mode", "walking"), " or ", Option("mode", "driving"))
        )
    if speed is not None and speeds:
        raise InputError(Message("give only one of ", Option("speed"), " and ", Option("speeds")))
    profile = WALKING if mode == "walking" else DRIVING
    for tag, value in (speeds or {}).items():
        profile = _changed(profile, str(tag).strip(), text_of(value))
    return profile if speed is None else replace(profile, speed=speed, delays={})


def _changed(profile: Profile, tag: str, value: str) -> Profile:
    """The value's unit tells a delay from a speed."""
    if "=" not in tag and tag not in ("maxspeed", "junction", *DRIVING.sizes):
        tag = f"route={tag}" if f"route={tag}" in CROSSINGS else f"highway={tag}"
    found, speed = FIGURE.fullmatch(value), kilometres_per_hour(value)
    figure, unit = (float(found[1]), found[2]) if found else (speed, "" if speed else "?")
    changes: dict[str, Any]
    if tag == "maxspeed" and unit == "%" and figure:
        changes = {"share": figure / 100}
    elif tag in DRIVING.sizes and unit == ("t" if tag == "maxweight" else "m"):
        changes = {"sizes": {**profile.sizes, tag: figure}}
    elif unit == "s" and (tag == "junction" or "=" in tag):
        changes = {"delays": {**profile.delays, tag: figure}}
    elif unit or "=" not in tag:
        forms = "a speed for a tag, 2 s for a node's tag or junction, 90% for maxspeed, 3 m or 12 t"
        raise InputError(Message(Option("speeds"), f": {tag} has {value!r}; it takes {forms}"))
    elif tag in WALKING.classes or tag in profile.classes:
        changes = {"classes": {**profile.classes, tag: figure}}
    elif tag.startswith("highway="):
        known = listed(list(profile.classes), str)
        raise InputError(Message(Option("speeds"), f": {tag} is no class of road, such as {known}"))
    else:
        changes = {"caps": {**profile.caps, tag: figure}}
    told = value if unit or not found else f"{value} km/h" if figure else "closed"
    return replace(profile, own={**profile.own, tag: told}, **changes)
