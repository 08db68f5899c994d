"""Serve each customer from one depot.

A basic plan splits fewer customers than there are depots. Those go to their largest part, and each
depot that is then too full passes a customer along a chain to one with room. Only if that fails is
HiGHS asked.
"""

import heapq

import numpy as np

from ttp._common.types import COLS, INT64_MAX, Array, Ints, Shipments, stretches, sums_by
from ttp._planning.bound_search import NODES_PER_EFFORT, Search
from ttp._planning.highs import LARGEST_COEFFICIENT, Program, solution_of
from ttp._planning.replanner import Replanner
from ttp._solver.problem.problem import Problem
from ttp._solver.run import Run
from ttp._solver.times.scale import keys_of

FIRST_LEADS = (1.002, 1.02, 1.1, 1.5, 3)  # over the time of the split plan
EXCHANGES = 3  # that are tried, before a customer is moved at random
PATIENCE = 20  # moves that bring the excess to no new low


class Assigner:
    """`side` has the customers, who must be served in full. An assignment is each one's depot."""

    def __init__(self, problem: Problem, side: int, run: Run) -> None:
        self.problem, self.side, self.run = problem, side, run
        amounts = problem.amounts
        self.needs, own = amounts.units[side], amounts.units[1 - side]
        # Floats that add up to a depot's amount must fit, however they were rounded.
        self.room = own + (0.75 * amounts.drift * amounts.rounded * own).astype(np.int64)
        self.customers, self._listed = np.flatnonzero(self.needs), -1
        self.rng = np.random.default_rng(0)

    def shipments(self, depots: Ints) -> Shipments:
        rows, cols = (depots[self.customers], self.customers)[:: 1 if self.side == COLS else -1]
        return Shipments(rows, cols, self.needs[self.customers]).in_order(self.problem.shape[COLS])

    def key_of(self, depots: Ints) -> int:
        plan = self.shipments(depots)
        return int(keys_of(self.problem.source.at(plan.rows, plan.cols)).max())

    def _loads(self, depots: Ints) -> Ints:
        return sums_by(depots[self.customers], self.needs[self.customers], len(self.room))

    def _list(self, key: int) -> None:
        """The depots within the key that could hold each customer, the customers in order."""
        if key != self._listed:
            cells = self.problem.source.all_cells(key)
            needs = self.needs[cells[self.side]]
            cells = cells.pick((needs > 0) & (needs <= self.room[cells[1 - self.side]]))
            cells = cells.pick(np.argsort(cells[self.side], kind="stable"))
            self.owners, self.depots, self.keys = cells[self.side], cells[1 - self.side], cells.keys
            self.starts = self.owners.searchsorted(np.arange(len(self.needs) + 1))
            self._listed = key

    def _cells_of(self, customers: Ints) -> Ints:
        starts = self.starts[customers]
        return stretches(starts, self.starts[customers + 1] - starts)[1]

    # The repair

    def repaired(self, plan: Shipments, key: int) -> Ints | None:
        """Round a split plan within the key to an assignment. None if the heuristic fails."""
        depots, order = np.full(len(self.needs), -1), np.argsort(plan.units, kind="stable")
        depots[plan[self.side][order]] = plan[1 - self.side][order]
        if len(left_out := self.customers[depots[self.customers] < 0]):  # amounts lost in rounding
            self._list(key)
            if (np.diff(self.starts)[left_out] == 0).any():
                return None
            depots[left_out] = self.depots[self.starts[left_out]]
        free = self.room - self._loads(depots)
        least_excess, idle = INT64_MAX, 0
        while (excess := int(-free.clip(max=0).sum())) and idle < PATIENCE:
            least_excess, idle = min(excess, least_excess), (idle + 1) * (excess >= least_excess)
            self._list(key)
            self.run.monitor.check()
            if not np.diff(self.starts)[self.customers].all():
                break
            depot = int(free.argmin())
            # Try to shed the whole excess, then any part, then to swap a customer for a smaller.
            members = np.flatnonzero(depots == depot)
            sizes = self.rng.choice(self.needs[members], EXCHANGES).tolist()
            shares = dict.fromkeys((-int(free[depot]), 1, *sizes))
            if not any(self._pass_on(depot, least, depots, free) for least in shares):
                cell = self.rng.choice(self._cells_of(members))  # to lead out of a dead end
                self._move(int(cell), {}, depot, depots, free)
        return depots if free.min() >= 0 else None

    def _pass_on(self, full: int, least: int, depots: Ints, free: Ints) -> bool:
        """Move at least `least` off depot `full`, by an ejection chain that overfills no other.

        Depots are reached in the order of what they would have to pass on in turn. A chain may
        also end where it began, if it brings back a smaller customer.
        """
        heap, moves, done = [(least, full)], dict[int, int](), np.zeros(len(free), bool)
        burdens, firsts = np.full(len(free), INT64_MAX), np.zeros(len(free), np.int64)
        while heap:
            burden, depot = heapq.heappop(heap)
            if burden <= 0:
                return self._move(moves[depot], moves, full, depots, free)
            if done[depot]:
                continue
            done[depot] = True
            cells = self._cells_of(np.flatnonzero((depots == depot) & (self.needs >= burden)))
            sizes, smallest = self.needs[self.owners[cells]], np.full(len(free), INT64_MAX)
            np.minimum.at(smallest, self.depots[cells], sizes)
            cells = cells[sizes == smallest[self.depots[cells]]]
            cells = cells[np.argsort(-self.keys[cells], kind="stable")]
            fastest = np.empty(len(free), np.int64)
            fastest[self.depots[cells]] = cells
            if depot != full and smallest[full] < firsts[depot]:
                return self._move(int(fastest[full]), moves, full, depots, free)
            passed = smallest - free.clip(0)
            is_eased = (smallest < INT64_MAX) & (passed < burdens) & ~done
            for other in np.flatnonzero(is_eased).tolist():
                burdens[other], moves[other] = passed[other], int(fastest[other])
                firsts[other] = smallest[other] if depot == full else firsts[depot]
                heapq.heappush(heap, (int(passed[other]), other))
        return False

    def _move(self, cell: int, moves: dict[int, int], full: int, depots: Ints, free: Ints) -> bool:
        """Make the moves of a chain, backwards from its last cell."""
        while True:
            customer, target = self.owners[cell], self.depots[cell]
            origin, depots[customer] = int(depots[customer]), target
            free[origin] += self.needs[customer]
            free[target] -= self.needs[customer]
            if origin == full:
                return True
            cell = moves[origin]

    # The exact answer

    def decided(self, key: int, effort: int) -> Ints | None:
        """Solve exactly. HiGHS sees large amounts rounded down, so overfull answers are cut off."""
        self._list(key)
        if (np.diff(self.starts)[self.customers] == 0).any():
            return None
        unit = int(np.gcd.reduce(self.needs))
        unit *= -(-int(self.needs.max()) // unit // LARGEST_COEFFICIENT)
        kinds, overfills = self._kinds(), list[Ints]()
        while (depots := self._by_highs(kinds, unit, overfills, effort)) is not None:
            loads = self._loads(depots)
            if (loads <= self.room).all():
                return depots
            kinds, is_used = self.customers, depots[self.owners] == self.depots
            overfills += [
                np.flatnonzero(is_used & (self.depots == k))
                for k in np.flatnonzero(loads > self.room)
            ]
        return None

    def _kinds(self) -> Ints:
        """For each customer, the first with the same amount and the same depots."""
        seen: dict[tuple[int, bytes], int] = {}
        own = (np.sort(self.depots[self.starts[k] : self.starts[k + 1]]) for k in self.customers)
        marks = zip(
            self.needs[self.customers].tolist(), (each.tobytes() for each in own), strict=True
        )
        return np.array(list(map(seen.setdefault, marks, self.customers.tolist())))

    def _by_highs(self, kinds: Ints, unit: int, overfills: list[Ints], effort: int) -> Ints | None:
        """A variable counts the customers of one kind at one depot."""
        firsts, counts = np.unique(kinds, return_counts=True)
        cells = self._cells_of(firsts)
        own, variables = firsts.searchsorted(self.owners[cells]), np.arange(len(cells))
        rows: list[Array] = [own, len(firsts) + self.depots[cells]]
        rows += [
            np.full(len(each), len(firsts) + len(self.room) + k) for k, each in enumerate(overfills)
        ]
        ones = [np.ones(len(each)) for each in rows]
        values = [ones[0], self.needs[self.owners[cells]] // unit, *ones[2:]]
        room = np.minimum(self.room // unit, (self.needs // unit).sum())
        most = np.r_[counts, room + 0.5, [len(each) - 1 for each in overfills]]
        least = np.r_[counts, np.full(len(most) - len(counts), -np.inf)]
        entries = (
            np.concatenate(rows),
            np.concatenate([variables, variables, *overfills]),
            np.concatenate(values),
        )
        program = Program(entries, (least, most), (np.zeros(len(cells)), counts[own]))
        if (found := solution_of(program, NODES_PER_EFFORT * effort, self.run.monitor)) is None:
            return None
        if not np.array_equal(sums_by(own, found, len(firsts)), counts) or found.min() < 0:
            raise RuntimeError("HiGHS gave an assignment that leaves out a customer")
        depots = np.full(len(self.needs), -1)
        depots[self.customers[np.argsort(kinds, kind="stable")]] = np.repeat(
            self.depots[cells], found
        )
        return depots


class UnsplitSearch(Search):
    def __init__(self, problem: Problem, side: int, run: Run, split: Shipments, key: int) -> None:
        """`split` is a fastest plan that may split customers, and `key` that of its time."""
        super().__init__(problem.source.scale, run, key - 1)
        self.assigner, self.split, self.split_key = Assigner(problem, side, run), split, key
        self.depots: Ints | None = None

    def search(self) -> None:
        key, scale = self.split_key, self.scale
        further = [] if scale.ranked is not None else [scale.stretched(key, k) for k in FIRST_LEADS]
        self.narrow(dict.fromkeys([key, *further, scale.limit]))

    def guess(self, key: int) -> bool:
        plan, assigner = self.split, self.assigner
        if key > self.split_key:  # use the extra time to leave slack at each depot, for the repair
            problem, depots = assigner.problem, np.arange(len(assigner.room))
            units = problem.amounts.units[1 - assigner.side]
            reserved = problem.amounts.with_places(
                1 - assigner.side, depots, (units - assigner.needs.max()).clip(0)
            )
            replanner = Replanner(problem, self.run)
            plan = replanner.most_within(reserved, key, plan)[0]
            plan = replanner.most_within(problem.amounts, key, plan)[0]
        return self._take(assigner.repaired(plan, key))

    def decide(self, key: int, effort: int) -> bool:
        return self._take(self.assigner.decided(key, effort))

    def _take(self, depots: Ints | None) -> bool:
        if depots is not None:
            key = self.assigner.key_of(depots)
            self.depots = depots
            self.accept(key)
        return depots is not None
