"""Sparse problems, solved on the caller's CSR arrays: _kernels/in_place/."""

from ttp import _core
from ttp._common.types import ROWS, Array, Ints, Shipments
from ttp._solver.fastest.in_memory import PushRelabelSolver
from ttp._solver.fastest.key_rule import KeyFields, with_rule
from ttp._solver.fastest.solver import Cut
from ttp._solver.problem.problem import Problem
from ttp._solver.run import Run
from ttp._solver.times.sparse import Entries, Sparse


def graph_on(
    entries: Entries, values: Array, rule: KeyFields, monitor: "_core.Monitor"
) -> "_core.Bipartite | None":
    """The kernels' view of a sparse matrix with these 64-bit values. None if one is invalid."""
    graph = _core.Bipartite(*entries.shape, rule, monitor)
    return graph if graph.read_compressed(entries.starts, entries.ends, values) else None


class PseudoflowSolver(PushRelabelSolver):
    """The threshold only rises. After `rounds` rounds, push-relabel takes over the flow."""

    engine = "pseudoflow"

    def __init__(self, problem: Problem, run: Run, rounds: int) -> None:
        super().__init__(problem, run)
        self.rounds = rounds

    def _search(self) -> Cut:
        amounts = self.problem.amounts
        kernel = self._sparse_kernel(amounts.target, _core.choose_sender(*amounts.units))
        ending = kernel.solve(self.flow, self.rounds)
        self.flow = plan = Shipments(*kernel.shipments())
        self.hint = kernel.graph.threshold
        if ending == _core.Ending.UNFINISHED:
            del kernel  # to free its memory
            self._hand_over()
            return super()._search()
        if ending == _core.Ending.SOLVED:
            self.run.accept(self.hint, lambda: plan)
        return Cut(*kernel.graph.cut_from(amounts.needy, amounts.units[amounts.needy] > 0))

    def _maximize(self, key: int) -> Ints:
        # With the rows as senders, the cut has the fewest columns that explain the shortfall.
        kernel = self._sparse_kernel(min(self.problem.amounts.totals), ROWS)
        is_maximum = kernel.deliver(min(key, self.problem.source.scale.limit), self.flow)
        self.flow = Shipments(*kernel.shipments())
        if is_maximum:
            return kernel.graph.cut_nodes()
        del kernel
        self._hand_over()
        return super()._maximize(key)

    def _sparse_kernel(self, target: int, sender: int) -> "_core.PseudoflowRounds | _core.Matcher":
        return _core.PseudoflowRounds(self._graph(), self.problem.amounts.units, target, sender)

    def _graph(self) -> "_core.Bipartite":
        source = self.problem.source
        assert isinstance(source, Sparse)
        values, rule = with_rule(source.entries.values, source)
        if (graph := graph_on(source.entries, values, rule, self.run.monitor)) is None:
            source.validate()  # which raises, and names the bad time
        assert graph is not None
        return graph


class MatchingSolver(PseudoflowSolver):
    """For when every place has the same amount, so that each has one partner."""

    engine = "matching"

    def _sparse_kernel(self, target: int, sender: int) -> "_core.Matcher":
        return _core.Matcher(self._graph(), self.problem.amounts.units[ROWS][0])
