"""Find unlisted routes that may violate a lexicographic proof made on the listed ones.

The rule is in _kernels/lexicographic/price_order.pyx. A dormant customer has its home's prices
down to its route's time. It then sorts below all nodes that have had the same prices so far.
"""

from functools import partial
from typing import Literal

import numpy as np

from ttp import _core
from ttp._common.threads import share_out
from ttp._common.types import ROWS, Cells, Flags, Floats, Ints, flags_for
from ttp._solver.cheapest.pricing import routes_in
from ttp._solver.choose import sides_to_price
from ttp._solver.lexicographic.dormant_customers import DormantCustomers
from ttp._solver.lexicographic.levelled_arcs import StepsOfProof
from ttp._solver.times.blocks import Block, as_slice
from ttp._solver.times.candidate_list import CandidateList
from ttp._solver.times.point_clouds import Cloud
from ttp._solver.times.source import SCAN_CELLS, Source

SLOTS = 4
ABOVE_ZERO = float(np.finfo(np.float64).tiny)

RankedPartners = tuple[Floats, "_core.Divergences"]


class Violations:
    def __init__(
        self, source: Source, key: int, dormant: DormantCustomers, proof: StepsOfProof
    ) -> None:
        self.source, self.key, self.dormant = source, key, dormant
        self.nodes = [np.arange(size) for size in source.shape]  # as the proof numbers them
        self.nodes[dormant.side] = dormant.awake
        rows, cols = (len(each) + 1 for each in self.nodes)
        sources, sinks = (each[~proof.is_set[each[:, 0]]] for each in proof.prices)
        sources[:, 1] %= rows
        sinks[:, 1], sinks[:, 2] = rows + sinks[:, 1] % cols, -sinks[:, 2]
        entries = np.concatenate([sources, sinks])
        entries = entries[np.argsort(entries[:, 0], kind="stable")].T.copy()
        times = self._times_of(proof.routes.keys)
        self.order = _core.PriceOrder(rows + cols, tuple(entries), times, source.run.monitor)

    def find(self, known: Cells, stride: int) -> tuple[Cells, Ints]:
        """Some violating routes outside `known`, and the dormant customers that must wake.

        Every `stride`-th dormant customer is checked. At stride 1, finding nothing proves the plan.
        """
        dormant, side, slots = self.dormant, self.dormant.side, SLOTS
        is_asleep = dormant.numbers < 0
        asleep = np.flatnonzero(is_asleep[::stride]) * stride
        homes, times = dormant.homes[asleep], self._times_of(dormant.keys[asleep])
        times[homes < 0] = -np.inf
        searches = {each: self._divergences(each) for each in sides_to_price(self.source.shape)}
        ranks, divergences = searches[side]
        divergences.place(asleep, divergences.lowest_alike(ranks[homes], times), times)
        woken = asleep[:0]
        if dormant.first.spares[side]:
            woken = asleep[divergences.diverge_from(asleep, int(ranks[-1])) & (homes >= 0)]
        is_asked = [np.ones(size, bool) for size in self.source.shape]
        is_asked[side] = ~is_asleep | flags_for(asleep, len(is_asleep))
        while True:
            lists = self._suspects(searches, is_asked, slots)
            # Known routes exactly as slow as their ends' divergence may fill a node's slots.
            is_full = (lists[0].candidates["partner"] >= 0).all(axis=1) & ~is_asleep
            routes = routes_in(lists, known)
            is_own = is_asleep[routes[side]] & (dormant.homes[routes[side]] == routes[1 - side])
            routes = routes.pick(~is_own)
            if len(routes.keys) or not is_full.any():
                called = flags_for(np.concatenate([woken, routes[side]]), len(is_asleep))
                return routes, np.flatnonzero(called & is_asleep)
            searches, is_asked[side], slots = {side: searches[side]}, is_full, 4 * slots

    def _times_of(self, keys: Ints) -> Floats:
        return np.array(self.source.scale.working_of(keys.clip(0)), np.float64)

    def _divergences(self, side: int) -> RankedPartners:
        """The other side's ranks, spare node last, and when this side's nodes diverge from them."""
        order, sizes = self.order, [len(each) for each in self.nodes]
        nodes, times = order.nodes, np.append(order.divergences[1:], -np.inf)  # each from the next
        if side == ROWS:  # a row's violations are with the columns that sort below it
            nodes, times = nodes[::-1], order.divergences[::-1]
        is_other = (nodes > sizes[ROWS]) == (side == ROWS)
        nodes = np.where(nodes > sizes[ROWS], nodes - sizes[ROWS] - 1, nodes)
        ranks, next_ranks = np.empty(sizes[1 - side] + 1), np.cumsum(is_other)
        ranks[np.append(self.nodes[1 - side], -1)[nodes[is_other]]] = np.arange(len(ranks))
        # A segmented running maximum: complex numbers compare by real part, the segment, first.
        keyed = (-next_ranks).astype(np.complex128)
        keyed.imag = times
        to_next = np.maximum.accumulate(keyed[::-1])[::-1].imag
        divergences = _core.Divergences(self.source.shape[side], to_next[is_other])
        own = np.flatnonzero(~is_other & (nodes < sizes[side]))
        divergences.place(self.nodes[side][nodes[own]], next_ranks[own], to_next[own])
        return ranks, divergences

    def _suspects(
        self, searches: dict[int, RankedPartners], is_asked: list[Flags], slots: int
    ) -> list[CandidateList]:
        source, key = self.source, self.key
        lists = [CandidateList(side, source.shape[side], slots) for side in searches]
        if isinstance(source, Cloud):
            for found, (ranks, divergences) in zip(lists, searches.values(), strict=True):
                priced = partial(_core.DivergenceTree, ranks=ranks, divergences=divergences)
                ceilings = np.where(is_asked[found.side], ABOVE_ZERO, -np.inf)
                source.best_partners(found, priced, ceilings, key)
            return lists
        slowest = float(source.scale.working_of(key))
        bounds = {side: divergences.bounds(slowest) for side, (_, divergences) in searches.items()}

        def note(block: Block, found: CandidateList, _: bool) -> None:
            side, (ranks, divergences) = found.side, searches[found.side]
            own, partners = block[side].ravel(), block[1 - side].ravel()
            times = block.times if side == ROWS else block.times.T
            layout: Literal["F", "C"] = "F" if times.strides[0] < times.strides[1] else "C"
            own_bounds = np.asarray(bounds[side][as_slice(own)], order=layout)
            divergences.note_suspects(
                times, own_bounds, own, partners, ranks[partners], found.candidates
            )

        rows, cols = map(np.flatnonzero, is_asked)
        for block in source.polled(source.blocks(rows, cols, SCAN_CELLS)):
            if block.times.dtype != np.float64:  # large integers would round across the key
                is_within = source.scale.within(block.times, key)
                block = block._replace(times=np.where(is_within, block.times, np.float64(np.inf)))
            share_out(partial(note, block), lists, source.run.threads)
        return lists
