"""Read what a plan claims, trusting neither its types nor its sizes."""

import copy
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from ttp._common.errors import VerificationError
from ttp._common.identity import order_of
from ttp._common.labels import PLACES, Labels
from ttp._common.numbers import is_number
from ttp._common.rationals import Rationals, as_fraction
from ttp._common.types import Array, Ints
from ttp._solver.arguments.arrays import MOST_PLACES
from ttp._solver.problem.problem import Problem
from ttp._solver.results.plans import Plan
from ttp._solver.results.reorder import in_order_of

MOST_DECIMAL_EXPONENT = 100_000  # writing out a larger power of ten would seem to hang


def require(holds: Any, complaint: str) -> None:
    if not holds:
        raise VerificationError(complaint)


def as_number(claim: Any) -> Fraction | None:
    """The exact value, or None for what is no finite number."""
    if isinstance(claim, np.ndarray) and claim.ndim == 0:
        claim = claim[()]
    if not is_number(claim):
        return None
    if isinstance(claim, Decimal) and abs(claim.adjusted()) > MOST_DECIMAL_EXPONENT:
        return None
    try:
        return as_fraction(claim)
    except (ValueError, OverflowError, AttributeError):
        return None


def is_time(claim: Any, true: Any) -> bool:
    """Whether the claim is exactly this number or duration."""
    if not isinstance(true, np.timedelta64):
        return as_number(claim) == as_fraction(true)
    claim = claim.to_timedelta64() if hasattr(claim, "to_timedelta64") else claim
    if not isinstance(claim, (timedelta, np.timedelta64)):
        return as_number(claim) == 0 and not true
    return _same_durations(np.asarray(np.timedelta64(claim)), np.asarray(true))


def same_numbers(claim: Any, true: Array) -> bool:
    """Whether two vectors are exactly equal, which NumPy cannot tell across types."""
    try:
        values = read_vector(claim, len(true), "")
        if true.dtype.kind == "m":
            is_plain = values.dtype.kind == "m"
            return _same_durations(values, true) if is_plain else all(map(is_time, values, true))
        if values.dtype == true.dtype != object:
            return np.array_equal(values, true)
        values = read_numbers(values, len(true), "")
    except VerificationError:
        return False
    if all(each.dtype.kind in "if" and _fits_float64(each) for each in (values, true)):
        return np.array_equal(values.astype(np.float64), true.astype(np.float64))
    return not Rationals.of(values).minus(Rationals.of(true)).numerators.any()


def _fits_float64(values: Array) -> bool:
    return values.itemsize <= 8 and bool((np.abs(values.astype(np.float64)) < 2**53).all())


def _same_durations(claim: Array, true: Array) -> bool:
    """Converting to a finer unit may wrap round, and to a coarser one cut off; so go both ways."""
    return all(np.array_equal(a.astype(b.dtype), b) for a, b in ((claim, true), (true, claim)))


def read_vector(claim: Any, size: int | None, complaint: str) -> Array:
    require(not np.ma.is_masked(claim), complaint)
    try:
        values = np.asarray(claim)
    except (ValueError, TypeError):
        raise VerificationError(complaint) from None
    require(values.ndim == 1 and size in (None, len(values)), complaint)
    return values


def read_numbers(claim: Any, size: int, complaint: str) -> Array:
    """So many finite numbers, unrounded: integers, float64 or Fractions."""
    values = read_vector(claim, size, complaint)
    if values.dtype.kind in "iu":
        return values
    if values.dtype.kind == "f" and values.itemsize <= 8:
        require(np.isfinite(values).all(), complaint)
        return values.astype(np.float64, copy=False)
    exact = [as_number(value) for value in values]
    require(all(value is not None for value in exact), complaint)
    return np.array(exact, object)


def read_nodes(claim: Any, size: int, name: str) -> Ints:
    nodes = read_vector(claim, None, f"{name} are no indices")
    require(nodes.dtype.kind in "iu" or nodes.size == 0, f"{name} are no indices")
    if nodes.size == 0:
        return np.empty(0, np.int64)
    is_inside = int(nodes.min()) >= 0 and int(nodes.max()) < size
    require(is_inside, f"{name} hold an index that is no place's")
    return nodes.astype(np.int64)


def with_places_as_written(plan: Plan, problem: Problem) -> Plan:
    """A stored plan as its reader takes it. Names that only one of the two has go by their order.

    The numbers 0 to n - 1 are written alike as labels and as positions, and must name one place.
    """
    plan = copy.copy(plan)
    for side, field in enumerate(("row_labels", "col_labels")):
        own, wanted, noun = getattr(plan, field), problem.labels[side], f"{PLACES[side]}s"
        if (own is None) == (wanted is None):
            continue
        if (order := order_of((wanted if own is None else own) or ())) is None:
            continue
        if own is None:
            setattr(plan, field, range(len(order)))
        else:
            complaint = f"the plan numbers its {noun} in another order than the problem's positions"
            require((order == np.arange(len(order))).all(), complaint)
    return plan


def in_problem_order(plan: Plan, labels: Labels) -> Plan:
    """The plan with its places numbered as the problem's are."""
    if labels.rows is None and labels.cols is None:
        return plan
    for name, other in (("rows", "sources"), ("cols", "sinks")):  # renumbering would round them
        read_nodes(getattr(plan, name), MOST_PLACES, name)
        for proof in ("certificate", "time_certificate"):
            read_nodes(
                getattr(getattr(plan, proof, None), other, ()), MOST_PLACES, f"{proof}.{other}"
            )
    try:
        return in_order_of(plan, labels)
    except VerificationError:
        raise
    except (TypeError, ValueError, AttributeError, LookupError) as error:
        raise VerificationError("the plan's fields do not fit its labels") from error
