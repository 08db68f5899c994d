"""Certificates in a planner's words. A sentence claims no more than the plan and its cut show."""

import math
from typing import Any, NamedTuple

import numpy as np

from ttp._common.labels import Labels
from ttp._common.messages import Command, Message, Option
from ttp._common.types import COLS, ROWS, Array, Ints
from ttp._common.words import contrasted, figure, listed
from ttp._solver.problem.amounts import rounded_shares
from ttp._solver.results.cut_view import ROUNDING_SHARE, Squeeze, other_view, own_view, smaller_view
from ttp._solver.results.plan_fields import PlanFields, labels_of, terms_of
from ttp._solver.results.proofs import Certificate

# Shares of the total that may be a slip in the caller's arithmetic, such as 3 x 0.33 against 1.
SMALL_GAP, SMALL_WHOLE_GAP = 0.02, 1e-4
NO_PLACES = np.empty(0, np.int64), np.empty(0, np.int64)


class PlaceAmounts(NamedTuple):
    """Every place's name and amount, and the terms on which they are served."""

    labels: Labels
    amounts: tuple[Array, Array]
    limited: bool  # routes have capacities
    tolerance: float | None

    def named(self, side: int, nodes: Ints) -> str:
        """The largest first, each with its amount when there are several."""
        if len(nodes) == 1:
            return self.labels.place(side, nodes[0])
        amounts = self.amounts[side]

        def with_amount(node: int) -> str:
            amount = "unlimited" if amounts[node] == math.inf else figure(amounts[node])
            return f"{self.labels.place(side, node)} ({amount})"

        return listed(nodes[np.argsort(-amounts[nodes], kind="stable")], with_amount)

    def opening(self, side: int, nodes: Ints) -> str:
        """The same at the start of a sentence. The caller's labels keep their case."""
        text = self.named(side, nodes)
        return text[0].upper() + text[1:] if self.labels[side] is None else text

    def view_of(self, proof: Certificate) -> Squeeze:
        own = own_view(proof)
        return own if self.limited or self.tolerance else smaller_view(own, self.amounts)


def why_no_faster(plan: PlanFields, proof: Certificate) -> str:
    ending = [f"This plan leaves {left_open(plan)}."] if leaves_some(plan) else []
    if len(plan.rows) == 0:
        return "\n".join(["Nothing has to move, so the time is 0.", *ending])
    if not plan.time:
        return "\n".join(["No plan is faster than 0: every shipment arrives at once.", *ending])
    time, places, squeeze = figure(plan.time), _places_of(plan, proof), view_of_fastest(plan, proof)
    when, slowest = f" in less than {time}", np.flatnonzero(plan.times == plan.time)
    # Without its slowest shipments this plan is a faster one, which bounds the whole shortfall.
    left = plan.unused_supply if proof.mirrored else plan.unmet_demand
    least, most = proof.needed - proof.available, plan.amounts[slowest].sum() + left.sum()
    is_all = most <= (least * (1 + ROUNDING_SHARE) if isinstance(least, float) else least)
    is_all = is_all or figure(most) == figure(least)
    others = (
        f"Other places may be in the same position: in all, between {figure(least)} and "
        f"{figure(most)} cannot arrive sooner."
    )
    share = places.tolerance
    even_if = f", even if {figure(100 * share)}% may stay undelivered" if share else ""
    opening = f"No plan is faster than {time}{even_if}."
    outcome = "cannot arrive sooner" if share else f"must travel for {time} or more"
    if terms_of(plan).pro_rata:
        opening = f"No plan that gives each destination its share is faster than {time}."
        is_all, others = False, ""
    return "\n".join(
        [
            opening,
            *_tell(squeeze, places, when, is_all, outcome),
            *([others] if others and not is_all else []),
            _routes_to_speed_up(plan, slowest),
            *_if_arbitrary(plan, "are this fast"),
            *ending,
        ]
    )


def why_cut_holds(plan: PlanFields, proof: Certificate, time: Any) -> list[str]:
    """For a time that need not be the plan's own."""
    if not time:
        return []
    places, when = _places_of(plan), f" in less than {figure(time)}"
    squeeze = places.view_of(proof)
    need, reach, gap = _tell(squeeze, places, when, False, "cannot arrive sooner")
    if (side := 1 - squeeze.side) == terms_of(plan).site_side:  # leave out the closed sites
        near = squeeze.near[places.amounts[side][squeeze.near] > 0]
        reach = f"No chosen site is within reach{when}."
        if len(near):
            sites = f"only {places.named(side, near)} {'is' if len(near) == 1 else 'are'}"
            available = contrasted(squeeze.needed, squeeze.available)[1]
            reach = f"Of the chosen sites, {sites} within reach{when}, with {available}."
    return [need, reach, gap]


def _if_arbitrary(plan: PlanFields, merit: str) -> list[str]:
    if terms_of(plan).objective is not None or len(plan.rows) < 2 or min(plan.shape) < 2:
        return []
    remedy = "the tie-break total_time keeps the other trips short too"
    return [f"Of the plans that {merit}, this is an arbitrary one: {remedy}."]


def why_no_more(
    plan: PlanFields, proof: Certificate, deadline: Any, time_proof: Certificate | None
) -> str:
    is_open = isinstance(deadline, float) and deadline == math.inf
    lines = [_shortfall(plan, proof, "" if is_open else f" within {figure(deadline)}")]
    if time_proof is not None:
        lines.append(f"No plan delivers as much in less than {figure(plan.time)}.")
    return "\n".join([*lines, *_if_arbitrary(plan, "deliver as much")])


def _shortfall(plan: PlanFields, proof: Certificate, when: str) -> str:
    places, outcome = _places_of(plan), "cannot arrive in time" if when else "cannot be delivered"
    total = plan.amounts.sum()
    if not plan.unmet_demand.any():
        return f"All of the demand, {figure(total)}, arrives{when}."
    squeeze, labels = view_of_fullest(plan, proof), places.labels
    short = f"This plan leaves short: {who_has(labels, COLS, plan.unmet_demand, '{} by {}')}."
    if not is_supply_scarce(plan):
        if proof.needed <= proof.available:
            return f"All of the demand arrives{when}, but for rounding.\n{short}"
        delivered, due = contrasted(total, places.amounts[COLS].sum())
        reason = _tell(squeeze, places, when, True, outcome)
        return "\n".join([f"At most {delivered} of {due} can arrive{when}.", *reason, short])
    if not plan.unused_supply.any():
        unfilled = who_has(labels, COLS, plan.unmet_demand, "{} by {}")
        ending = f"This plan leaves unfilled: {unfilled}."
        return f"All of the supply, {figure(total)}, arrives{when}.\n{ending}"
    delivered, due = contrasted(total, places.amounts[ROWS].sum())
    return "\n".join(
        [
            f"At most {delivered} of the supply of {due} can arrive{when}.",
            *(_tell(squeeze, places, when, True, outcome) if squeeze.side == ROWS else ()),
            f"This plan leaves behind: {who_has(labels, ROWS, plan.unused_supply, '{} with {}')}.",
        ]
    )


def is_supply_scarce(plan: PlanFields) -> bool:
    """As in an evacuation. What stays behind is then the story, and not the room that is left."""
    unused, unmet = plan.unused_supply.sum(), plan.unmet_demand.sum()
    is_float = plan.amounts.dtype.kind == "f"
    return bool(unmet - unused > (ROUNDING_SHARE * (plan.amounts.sum() + unmet) if is_float else 0))


def leaves_some(plan: PlanFields) -> bool:
    """Of what the destinations could take. The rest of a room without limit is no news."""
    return bool(plan.unmet_demand.any()) and not terms_of(plan).is_room_unlimited


def left_open(plan: PlanFields) -> str:
    """What the destinations do not get. Where supply is scarce, that may be spare room."""
    left = figure(plan.unmet_demand.sum())
    return left + (
        " unfilled at the destinations" if is_supply_scarce(plan) else " of the demand unmet"
    )


def view_of_fullest(plan: PlanFields, proof: Certificate) -> Squeeze:
    """The view of its certificate that a delivery's explanation tells."""
    own, places = own_view(proof), _places_of(plan)
    if not is_supply_scarce(plan):
        return own
    other = other_view(own, places.amounts)
    # Under limits on routes, the places outside a cut form none of their own.
    is_told = len(other.nodes) and plan.unused_supply.any() and not places.limited
    return other if is_told else Squeeze(COLS, *NO_PLACES, 0, 0)


def who_has(labels: Labels, side: int, left: Array, pattern: str) -> str:
    """The places with something left, the most first. `pattern` takes a place and its amount."""
    nodes = np.flatnonzero(left)
    return listed(
        nodes[np.argsort(-left[nodes], kind="stable")],
        lambda node: pattern.format(labels.place(side, node), figure(left[node])),
    )


def why_infeasible(proof: Certificate, places: PlaceAmounts) -> str:
    squeeze = places.view_of(proof)
    one = len(squeeze.nodes) == 1
    direction = f"{'to' if squeeze.side == COLS else 'from'} {'it' if one else 'them'}"
    remedy = f"It takes another route {direction}{', or more capacity' if places.limited else ''}."
    reason = _tell(squeeze, places, "", False, "cannot be delivered")
    told = " ".join(["No plan exists.", *reason, remedy])
    told = Message(told, " To deliver all that can arrive, use ", Command("max_delivery"), ".")
    lack = proof.needed - proof.available
    if isinstance(lack, float) and lack <= SMALL_GAP * proof.needed:
        return Message(told, " If the gap is only rounding, pass ", Option("tolerance", ...), ".")
    return told


def why_short(supplied: Any, demanded: Any, gap: float) -> str:
    """`gap` is the share of the demand that is lacking."""
    supply, demand = contrasted(supplied, demanded)
    is_whole = not isinstance(demanded, float)
    lack = demanded - supplied if is_whole else gap * demanded
    told = Message(
        f"No plan exists: the demand is {demand} in all, but the supply is only {supply}, "
        f"so {figure(lack)} is lacking. Pass ",
        Option("allow_shortage", True),
        " to ship all the supply, or ",
        Option("allow_shortage", "pro_rata"),
        " to share it out.",
    )
    if gap > (SMALL_WHOLE_GAP if is_whole else SMALL_GAP):
        return told
    enough = Option("tolerance", float(f"{2 * gap:.0e}"))
    return Message(told, " If the gap is only rounding, pass ", enough, ".")


def view_of_fastest(plan: PlanFields, proof: Certificate) -> Squeeze:
    """The view of its certificate that a fastest plan's explanation tells."""
    return _places_of(plan, proof).view_of(proof)


def amounts_of(plan: PlanFields) -> tuple[Array, Array]:
    """The supplies and demands that the plan was made for."""
    supply, demand = (
        left.astype(np.result_type(left, plan.amounts))
        for left in (plan.unused_supply, plan.unmet_demand)
    )
    np.add.at(supply, plan.rows, plan.amounts)
    np.add.at(demand, plan.cols, plan.amounts)
    return supply, demand


def _places_of(plan: PlanFields, proof: Certificate | None = None) -> PlaceAmounts:
    """With the shares that a proof speaks of, if a shortage is shared out."""
    limited, tolerance = terms_of(plan).has_capacity, terms_of(plan).tolerance
    supply, demand = amounts_of(plan)
    if proof is not None and terms_of(plan).pro_rata and demand.any():
        is_whole = supply.dtype.kind == demand.dtype.kind == "i"
        demand = (
            rounded_shares(supply, demand)[proof.mirrored]
            if is_whole
            else demand - plan.unmet_demand
        )
    return PlaceAmounts(labels_of(plan), (supply, demand), limited, tolerance)


def _need_of(squeeze: Squeeze, places: PlaceAmounts, needed: str) -> str:
    side, nodes = squeeze.side, squeeze.nodes
    together, group = " between them" * (len(nodes) > 1), places.opening(side, nodes)
    if not squeeze.may_stay:
        verb = "must ship" if side == ROWS else "need" if together else "needs"
        return f"{group} {verb} {needed}{together}."
    verb, total = ("ship", "take")[side], places.amounts[1 - side].sum()
    if len(nodes) == np.count_nonzero(places.amounts[side]):
        return f"{group} must {verb} {needed}{together}."
    rest, due = contrasted(total - squeeze.needed, total)
    others = (
        f"The demand is {due} and the other sources have only {rest}",
        f"The supply is {due} and the other destinations can take only {rest}",
    )[side]
    return f"{others}, so {places.named(side, nodes)} must {verb} at least {needed}{together}."


def _tell(
    squeeze: Squeeze, places: PlaceAmounts, when: str, is_all: bool, outcome: str
) -> list[str]:
    """What the group needs, what can reach it, and the gap: with `is_all`, the whole shortfall."""
    needed, available = contrasted(squeeze.needed, squeeze.available)
    lack = ("" if is_all else "at least ") + figure(squeeze.needed - squeeze.available)
    if squeeze.needed <= squeeze.available:
        lack = "a share too small for a float"
    reach = (_sinks_in_reach, _sources_in_reach)[squeeze.side](squeeze, places, when, available)
    return [_need_of(squeeze, places, needed), reach, f"So {lack} {outcome}."]


def _sources_in_reach(squeeze: Squeeze, places: PlaceAmounts, when: str, available: str) -> str:
    them = "it" if len(squeeze.nodes) == 1 else "any of them"
    useful = " with any supply" if squeeze.is_flipped and not places.amounts[ROWS].all() else ""
    if len(near := squeeze.near) == 0:
        return f"No source{useful} can reach {them}{when}."
    only = f"No source{useful} but" if squeeze.is_flipped else "Only"
    who, has = ("it", "has") if len(near) == 1 else ("they", "have")
    has = (
        f"can bring {available} over routes with limits" if places.limited else f"{has} {available}"
    )
    return f"{only} {places.named(ROWS, near)} can reach {them}{when}, and {who} {has}."


def _sinks_in_reach(squeeze: Squeeze, places: PlaceAmounts, when: str, available: str) -> str:
    they = "It" if len(squeeze.nodes) == 1 else "They"
    useful = " that needs anything" if squeeze.is_flipped and not places.amounts[COLS].all() else ""
    if len(squeeze.near) == 0:
        return f"{they} can reach no destination{useful}{when}."
    only = f"no destination{useful} but" if squeeze.is_flipped else "only"
    limits = " over routes with limits" if places.limited else ""
    others = places.named(COLS, squeeze.near)
    return f"{they} can reach {only} {others}{when}, which can take {available}{limits}."


def _routes_to_speed_up(plan: PlanFields, slowest: Ints) -> str:
    """Speeding up all of them is always enough. Those of one group may gain nothing."""
    place = labels_of(plan).place
    routes = listed(
        slowest[np.argsort(-plan.amounts[slowest], kind="stable")],
        lambda k: f"from {place(ROWS, plan.rows[k])} to {place(COLS, plan.cols[k])}",
    )
    which = "the slowest trip," if len(slowest) == 1 else "all the slowest trips:"
    return f"One way to finish sooner is to speed up {which} {routes}."
