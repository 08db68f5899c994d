"""A graph whose weights are in fixed point, so that each pair of nodes has exactly one time.

Float sums depend on their order, so a forward and a backward search could differ in the last bit,
and spoil a proof. Weights are therefore counted in whole *ticks*: a power of ten if they are all
short decimals, which then add up exactly, and else a small power of two. A time is a sum of ticks,
rounded to the nearest float.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from ttp import _core
from ttp._common.errors import InputError
from ttp._common.types import INT64_MAX, ROWS, Array, Flags, Floats, Ints
from ttp._solver.run import Run
from ttp._solver.times.scale import Scale
from ttp._solver.times.shortcuts import Preparation, Shortcuts
from ttp._solver.times.streamed import scale_for_blocks

Searched = TypeVar("Searched")

PARTS_PER_THREAD = 8  # searches differ in length, so each thread takes several shares
FORMAT = (
    3  # of a pickled map. 2 has no copies but those of zones. 1 has no number, zones or shortcuts
)
STORED = {"shortcuts", "finer"}  # of what is derived
GRAPH = "nodes", "zones", "copies", "origins", "is_closed", "preparation"  # whatever the ticks
TICK_BITS = 62  # of the longest path
WAIT_BITS = 60  # of the waits at both its ends together
COARSEST = 2.0**-24  # a weight that rounding moves is too coarse if a tick is over this share of it
MOST_DECIMALS = 9
LEAST_TICKS = 1000  # of a usual road, if places are to lie anywhere on it
FINE_UNITS = ("ms", "us", "ns")
SAMPLED = 100  # weights that are tried first, to reject a number of decimals cheaply


class Overlay(NamedTuple):
    """Nodes and roads that follow a map's own, for places that lie between its nodes.

    A path may begin or end there, but none leaves the map and comes back.
    """

    nodes: int
    ends: tuple[Array, Array]
    ticks: Ints


def _none() -> Array:
    return np.empty(0, np.int32)


NO_OVERLAY = Overlay(0, (_none(), _none()), np.empty(0, np.int64))


@dataclass
class TickMap:
    """The nodes and roads as they were given come first. *Copies* of both may follow them.

    Copies hold rules, such as a banned turn, so that searches need know none. A path begins at the
    given node. If that has copies, a path to it ends at its *arrival*, a copy that no road leaves.
    """

    nodes: int
    ends: tuple[Array, Array]  # the tail and the head of each road, as int32
    ticks: Ints
    exponent: int  # a tick is 2 to this power, over the `divisor`
    scale: Scale
    divisor: int = 1  # a power of ten
    # If rounding moved any weight: all of them, sorted, so that a lone road takes just its weight.
    weights: Floats | None = None
    zones: Array = field(default_factory=_none)  # in order, the nodes that have an arrival
    copies: Array = field(default_factory=_none)  # the given node of each. Arrivals come last
    origins: Array = field(default_factory=_none)  # the given road of each copy, or -1 for none
    is_closed: Flags | None = None  # for each road, if any is
    overlay: Overlay = NO_OVERLAY
    preparation: Preparation = field(default_factory=Preparation)
    stretch: int = 1  # a factor on `ticks`, where waits need a finer unit
    _derived: dict[Any, Any] = field(default_factory=dict)  # from the ticks, and shared with them

    @staticmethod
    def of(
        nodes: int,
        ends: tuple[Array, Array],
        weights: Array,
        name_road: Callable[[int], str],
        most_decimals: int = MOST_DECIMALS,
    ) -> "TickMap":
        """The weights are float64, int64 or durations, all finite and none negative."""
        scale = scale_for_blocks(weights.dtype, "the weights")
        scale = scale.with_gaps() if weights.dtype.kind == "i" else scale
        values = weights.view(scale.working)
        largest = float(values.max(initial=0))
        # No path is longer than all roads together, nor has more roads than there are nodes.
        longest = largest and min(float((values / largest).sum()), nodes)
        bits = math.frexp(longest)[1] + math.frexp(largest)[1]
        moved = None
        if values.dtype.kind == "i":
            ticks, exponent, fits = values, 0, bits <= TICK_BITS
        elif (divisor := decimal_divisor(values, longest * largest, most_decimals)) is not None:
            ticks = np.rint(values * divisor).astype(np.int64)
            return TickMap(nodes, ends, ticks, 0, scale, divisor)
        else:
            exponent = max(bits - TICK_BITS, -1074)
            scaled = np.ldexp(values, -exponent)
            ticks = np.rint(scaled).astype(np.int64)
            is_moved = scaled != ticks
            moved = np.sort(values) if is_moved.any() else None
            is_coarse = (scaled < 1 / COARSEST) & is_moved
            fits = bits < 1024 and bool(2 * is_coarse.sum() <= np.count_nonzero(values))
        if not fits:
            road = int(values.argmax())
            raise InputError(
                f"{name_road(road)} takes {weights[road]}, which is too much to be added up with "
                "the others. If it is closed, leave it out or give it the weight inf."
            )
        return TickMap(nodes, ends, ticks, exponent, scale, weights=moved)

    def in_binary_ticks(self) -> "TickMap | None":
        """The map in power-of-two ticks, as stored plans may assume. None if that is the same."""
        if self.overlay.nodes:
            return None
        if self.divisor == 1:
            return None if self.weights is None else replace(self, weights=None, _derived={})
        plain = TickMap.of(self.nodes, self.ends, self.ticks / self.divisor, str, most_decimals=-1)
        return self._recounted(replace(plain, weights=None), plain.ticks, NO_OVERLAY)

    def __getstate__(self) -> dict[str, Any]:
        state = {each.name: getattr(self, each.name) for each in fields(self)}
        derived = {name: self._derived[name] for name in self._derived.keys() & STORED}
        return state | {"format": FORMAT, "_derived": derived}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if (found := state.pop("format", 1)) > FORMAT:
            raise InputError(
                f"this road map was stored in format {found}, but this ttp reads only up to "
                f"{FORMAT}; upgrade it"
            )
        state = {name: state[name] for name in state.keys() - {"_graphs", "_idle"}}
        if found == 2:
            state |= {"copies": state["zones"], "origins": np.full(len(state["zones"]), -1)}
        if shortcuts := state.pop("shortcuts", None):  # they suit only these times
            out, into = (
                (starts, arcs[:, 0].astype("i4"), arcs[:, 1]) for starts, arcs in shortcuts[1]
            )
            state["_derived"] = {"shortcuts": Shortcuts(shortcuts[0], (out, into), None)}
        vars(self).update(vars(TickMap(**state)))

    @cached_property
    def longest(self) -> float:
        """No path has more ticks."""
        most = float(self.ticks.max(initial=0)) * self.nodes
        within = min(float(self.ticks.sum(dtype=np.float64)), most)
        return within + 2.0 * int(self.overlay.ticks.max(initial=0))

    def under(self, overlay: Overlay) -> "TickMap":
        """It shares the graphs and workspaces."""
        both = replace(self, overlay=overlay)
        both.longest = self.longest + 2.0 * overlay.ticks.max(initial=0)
        return both

    # Other ticks

    def finer(self) -> "TickMap":
        """In ticks that can divide a road. Whole numbers may so become floats."""
        if "finer" not in self._derived:
            self._derived["finer"] = self._finer()
        return cast(TickMap, self._derived["finer"] or self)

    def _finer(self) -> "TickMap | None":
        sample = self.ticks[: self.given_roads : self.given_roads // LEAST_TICKS + 1]
        if self.exponent or self.weights is not None or not sample.any():
            return None
        factor = 10 ** max(math.ceil(math.log10(LEAST_TICKS / np.median(sample[sample > 0]))), 0)
        given, divisor = self.scale.given, self.divisor
        if given.kind != "m":
            given, divisor = np.dtype(np.float64), divisor * factor
        elif factor > 1 and np.datetime_data(given)[0] not in ("Y", "M", "generic"):
            units = [np.result_type(given, f"m8[{unit}]") for unit in FINE_UNITS]
            factors = [int(np.ones((), given) // np.ones((), unit)) for unit in units]
            factor = next((each for each in factors if each >= factor), factors[-1])
            given = units[factors.index(factor)]
        else:
            return None
        if factor == 1 or self.longest * factor >= 2**52:
            return None
        scale = scale_for_blocks(given, "the weights")
        terms = TickMap(0, self.ends, self.ticks, 0, scale, divisor)
        return self._recounted(terms, self.ticks * factor, NO_OVERLAY)

    def with_room_for(self, extra: Floats, what: str) -> tuple["TickMap", Ints]:
        """In ticks that also hold these times at both ends of a path, and the times in those."""
        parts = [self.working_of(self.ticks), self.working_of(self.overlay.ticks), extra, extra]
        try:
            whole = TickMap.of(self.nodes + 4, self.ends, np.concatenate(parts, dtype="f8"), str)
        except InputError:
            raise InputError(f"{what} and the roads differ too much in size to add up") from None
        ticks, over, own, _ = np.split(whole.ticks, np.cumsum(list(map(len, parts[:-1]))))
        return self._recounted(whole, ticks, self.overlay._replace(ticks=over)), own

    def _recounted(self, terms: "TickMap", ticks: Ints, overlay: Overlay) -> "TickMap":
        """This graph, with the unit of another."""
        own = {name: getattr(self, name) for name in GRAPH}
        return replace(terms, ticks=ticks, overlay=overlay, _derived={}, **own)

    def with_weights(self, weights: Array, name_road: Callable[[int], str]) -> "TickMap":
        """For the given roads, as for `of`. Copies keep their delays."""
        if len(self.origins) == 0:
            terms = TickMap.of(self.nodes, self.ends, weights, name_road)
            return self._recounted(terms, terms.ticks, NO_OVERLAY)
        origins = self.roads_as_given(np.arange(len(self.ticks)))
        weights = np.append(weights, np.zeros(1, weights.dtype))[origins]
        terms = TickMap.of(self.nodes, self.ends, weights, lambda road: name_road(origins[road]))
        delays = self.working_of(np.where(origins < 0, 0, self.ticks - self.ticks[origins]))
        return self._recounted(terms, terms.ticks + terms.ticks_in(delays), NO_OVERLAY)

    def with_closed(self, is_closed: Flags) -> "TickMap":
        """For the given roads."""
        flags = np.append(is_closed, False)[self.roads_as_given(np.arange(len(self.ticks)))]
        return replace(self, is_closed=flags if is_closed.any() else None, _derived={})

    # Copies

    @property
    def given_nodes(self) -> int:
        return self.nodes - len(self.copies)

    @property
    def given_roads(self) -> int:
        return len(self.ticks) - len(self.origins)

    def arrivals(self, nodes: Array) -> Array:
        """Where paths to these nodes end."""
        if len(self.zones) == 0:
            return nodes
        places = self.zones.searchsorted(nodes)
        is_zone = self.zones.take(places, mode="clip") == nodes
        return np.where(is_zone, self.nodes - len(self.zones) + places, nodes).astype(nodes.dtype)

    def as_given(self, nodes: Array) -> Array:
        return _originals(nodes, self.given_nodes, self.copies)

    def roads_as_given(self, roads: Array) -> Array:
        return _originals(roads, self.given_roads, self.origins)

    def ends_of(self, roads: Array) -> Ints:
        """The tail and the head of each, the overlay's roads included."""
        ends, is_own = np.empty((len(roads), 2), np.int64), roads < len(self.ticks)
        own, others = roads[is_own], roads[~is_own] - len(self.ticks)
        for end in range(2):
            ends[is_own, end], ends[~is_own, end] = (
                self.ends[end][own],
                self.overlay.ends[end][others],
            )
        return ends

    # Shortcuts

    @property
    def is_prepared(self) -> bool:
        return self.preparation.hierarchy is not None or "shortcuts" in self._derived

    def triangles_to_do(self, is_checked: bool) -> float:
        """Before there are shortcuts for these ticks. Checking takes about three times as long."""
        hierarchy, name = self.preparation.hierarchy, "checked" if is_checked else "shortcuts"
        return (
            0
            if name in self._derived or not hierarchy
            else hierarchy.triangles * (1 + 3 * is_checked)
        )

    def shortcuts(self, seeds: float, monitor: "_core.Monitor") -> Shortcuts | None:
        """For sweeps from so many more seeds. The map is prepared if it can be."""
        if "shortcuts" not in self._derived and (whole := self._customized(monitor)) is not None:
            self._derived["shortcuts"] = whole
        found: Shortcuts | None = self._derived.get("shortcuts")
        hierarchy = self.preparation.hierarchy
        if found is not None and found.lengths is not None and hierarchy is not None:
            found.seeds += seeds
            if found.seeds >= hierarchy.seeds_to_prune:
                found = self._derived["shortcuts"] = found.pruned(hierarchy, monitor)
        return found

    def checked_shortcuts(self, monitor: "_core.Monitor") -> Shortcuts | None:
        """Made anew from the roads, and proven against them. None if that fails."""
        if "checked" not in self._derived:
            whole = self._customized(monitor)
            is_true = whole is not None and whole.are_true_to(self.ends, self.open_ticks(), monitor)
            self._derived["checked"] = whole if is_true else None
        return cast(Shortcuts | None, self._derived["checked"])

    def _customized(self, monitor: "_core.Monitor") -> Shortcuts | None:
        self.preparation.make(self.nodes, self.ends, monitor)
        hierarchy = self.preparation.hierarchy
        return hierarchy and Shortcuts.of(hierarchy, self.open_ticks(), monitor)

    def open_ticks(self) -> Ints:
        return (
            self.ticks
            if self.is_closed is None
            else np.where(self.is_closed, INT64_MAX, self.ticks)
        )

    # Workspaces for searches. Those from the destinations run on the reversed graph

    def graph(self, side: int, monitor: "_core.Monitor") -> "_core.RoadGraph":
        if side not in self._derived:
            tails, heads = self.ends[side], self.ends[1 - side]
            heads = heads if self.is_closed is None else np.where(self.is_closed, tails, heads)
            self._derived[side] = _core.RoadGraph(self.nodes, tails, heads, self.ticks, monitor)
        return cast(_core.RoadGraph, self._derived[side])

    def share_searches(
        self, side: int, count: int, task: Callable[["_core.PathSearch", slice], Searched], run: Run
    ) -> list[Searched]:
        """Share `count` seeds among the run's threads. `task` gets a workspace and a slice."""
        self.graph(side, run.monitor)  # or each thread would build its own
        parts = min(PARTS_PER_THREAD * run.threads if run.threads > 1 else 1, count)

        def work(part: int, monitor: "_core.Monitor") -> Searched:
            with self.search(side, monitor) as search:
                return task(search, slice(part * count // parts, (part + 1) * count // parts))

        return run.side_by_side(range(parts), work)

    @contextmanager
    def search(self, side: int, monitor: "_core.Monitor") -> Iterator["_core.PathSearch"]:
        with self.borrowed(_core.PathSearch, side) as search:
            nodes, ends, ticks = self.overlay
            search.graph, search.corridor = self.graph(side, monitor), None
            search.lay_over(self.nodes + nodes, ends[side], ends[1 - side], ticks)
            search.monitor, search.stretch, before = monitor, self.stretch, search.work
            yield search
            self.preparation.regret += search.work - before

    @contextmanager
    def borrowed(self, kind: Any, side: int = ROWS) -> Iterator[Any]:
        """A workspace that no other thread is using. An interrupted one is discarded."""
        idle = self.preparation.idle.setdefault((kind, side), [])
        try:
            room = idle.pop()
        except IndexError:
            room = kind(self.nodes)
        yield room
        idle.append(room)

    # Ticks and times

    def working_of(self, distances: Ints) -> Array:
        """A distance of -1 is no route."""
        working: Array = distances
        if self.scale.working.kind == "f":
            working = self._times_of(distances)
        if distances.min(initial=0) < 0:
            return np.where(distances < 0, self.scale.working_of(self.scale.limit + 1), working)
        return working

    def _times_of(self, distances: Ints) -> Floats:
        """Ticks as times. This is monotone, as each weight is within half a tick of its ticks."""
        times: Floats = np.ldexp(distances.astype(np.float64), self.exponent)
        if self.divisor > 1:
            times /= self.divisor
        if self.weights is None:
            return times
        # From 2^52 ticks up, a float is a whole number of them.
        could_be_moved = (distances > 0) & (distances <= 2**52)
        could_be_moved &= times <= self.weights[-1] + math.ldexp(1, self.exponent)
        ticks = distances[could_be_moved]
        # A weight just between two ticks belongs to the even one.
        least = np.ldexp(ticks - 0.5, self.exponent)
        least = np.where(ticks % 2, np.nextafter(least, np.inf), least)
        order, weights = np.argsort(least), np.empty(len(ticks))  # in order, the cache serves
        weights[order] = self.weights.take(self.weights.searchsorted(least[order]), mode="clip")
        is_lone_road = np.rint(np.ldexp(weights, -self.exponent)) == ticks
        times[could_be_moved] = np.where(is_lone_road, weights, times[could_be_moved])
        return times

    def keys_of(self, distances: Ints) -> Ints:
        return self.working_of(distances).view(np.int64)

    def ticks_in(self, times: Floats) -> Ints:
        """Times as the nearest ticks, capped so that adding any path cannot overflow."""
        with np.errstate(over="ignore"):
            ticks = np.rint(np.ldexp(times * self.divisor, -self.exponent))
        return np.asarray(np.minimum(ticks, 2.0 ** (TICK_BITS - 1)).astype(np.int64))

    def radius_of(self, key: int) -> int:
        """The longest distance within the key, or -1."""
        if key < 0 or self.scale.working.kind == "i":
            return max(key, -1)
        time = float(self.scale.working_of(min(key, self.scale.limit)))
        distances = range(2**TICK_BITS + 2**WAIT_BITS + 2**32)  # each road may have been rounded up
        # Only a lone road's time is not its ticks rounded, and it is less than a tick from that.
        near = bisect_right(
            distances, time, key=lambda n: math.ldexp(n, self.exponent) / self.divisor
        )
        around = np.arange(max(near - 2, 0), min(near + 1, len(distances)))
        return int(around[self._times_of(around) <= time].max())


def _originals(numbers: Array, given: int, originals: Array) -> Array:
    if len(originals) == 0:
        return numbers
    return np.where(numbers < given, numbers, originals.take(numbers - given, mode="clip"))


def decimal_divisor(weights: Floats, longest: float, most_decimals: int) -> int | None:
    """The least power of ten that makes each weight whole, if a float holds any path's ticks."""
    for decimals in range(most_decimals + 1):
        if longest * (divisor := 10**decimals) >= 2**52:
            break
        parts = weights[:SAMPLED], weights
        if all((np.rint(part * divisor) / divisor == part).all() for part in parts):
            return int(divisor)
    return None
