"""The time transportation problem: the plan whose slowest route is as fast as possible.

>>> import ttp
>>> int(ttp.solve([[4, 9], [7, 5]], supply=[2, 1], demand=[1, 2]).time)
9
"""

from ttp._api.assignment import bottleneck_assignment
from ttp._api.describe import describe
from ttp._api.many import solve_many
from ttp._api.paper import allowed_routes, trace
from ttp._api.planning import frontier, max_delivery
from ttp._api.plots import plot_coverage, plot_frontier, plot_map, plot_matrix, plot_network
from ttp._api.problem_data import ProblemData
from ttp._api.questions import coverage, sensitivity
from ttp._api.read import read_roads, read_table, read_times
from ttp._api.report import save_report
from ttp._api.review import review
from ttp._api.saving import check_output, load_plan, save_map, save_plan
from ttp._api.sites import choose_sites
from ttp._api.solve import solve
from ttp._api.verify import verify
from ttp._api.wasserstein import wasserstein_inf
from ttp._common.errors import InfeasibleError, InputError, TimeLimitError, VerificationError
from ttp._migrations import register_moved_modules
from ttp._solver.results.answers import Coverage, Sensitivity
from ttp._solver.results.choice import Choice
from ttp._solver.results.iteration import Iteration
from ttp._solver.results.plans import Delivery, Plan, Solution
from ttp._solver.results.proofs import Certificate, Prices, PriceSteps, Stats
from ttp._solver.run import Progress
from ttp._streets.network import Network
from ttp._streets.road_map import RoadMap
from ttp._tables.delayed import Delayed
from ttp._tables.points import Points
from ttp._tables.table import Table

__version__ = "0.2.0"

register_moved_modules()

__all__ = [
    "Certificate",
    "Choice",
    "Coverage",
    "Delayed",
    "Delivery",
    "InfeasibleError",
    "InputError",
    "Iteration",
    "Network",
    "Plan",
    "Points",
    "PriceSteps",
    "Prices",
    "ProblemData",
    "Progress",
    "RoadMap",
    "Sensitivity",
    "Solution",
    "Stats",
    "Table",
    "TimeLimitError",
    "VerificationError",
    "allowed_routes",
    "bottleneck_assignment",
    "check_output",
    "choose_sites",
    "coverage",
    "describe",
    "frontier",
    "load_plan",
    "max_delivery",
    "plot_coverage",
    "plot_frontier",
    "plot_map",
    "plot_matrix",
    "plot_network",
    "read_roads",
    "read_table",
    "read_times",
    "review",
    "save_map",
    "save_plan",
    "save_report",
    "sensitivity",
    "solve",
    "solve_many",
    "trace",
    "verify",
    "wasserstein_inf",
]
