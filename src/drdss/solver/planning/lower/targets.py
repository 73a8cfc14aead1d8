"""Units and loads screened and sorted together (equations 16 and 17)."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, exp

from drdss.solver.model.case import Unit
from drdss.solver.planning.estimate.demand import Demand
from drdss.solver.planning.estimate.forest import DEAD
from drdss.solver.planning.estimate.reach import Reach
from drdss.solver.planning.estimate.supply import Spare, earliest_start_min
from drdss.solver.planning.lower.scenario import Scenario

CONVERSION = 0.95
"""The paper's three coefficients beta, which it sets alike."""
LEAST_PART = 0.1
"""A load is picked up in part only if this share of what is left of it fits; else it waits."""


@dataclass(frozen=True, slots=True)
class Target:
    """A unit, a controlled load, or else just a section with the load that comes on with it."""

    section: int
    demand: Demand | None = None
    unit: Unit | None = None


@dataclass(frozen=True, slots=True)
class PickUp:
    share: float
    first_min: float
    """When the first piece is on."""
    last_min: float


@dataclass(frozen=True, slots=True)
class Start:
    end_min: float
    online_min: float
    income: float
    """I_GP or I_GN: what the load that only this unit can supply earns."""
    cost: float


def unit_index(satisfaction: float, income: float, cost: float) -> float:
    """Equation 16, for a unit that needs start-up power."""
    return exp(-satisfaction) * (CONVERSION * income - cost)


def node_index(
    satisfaction: float, load_income: float, cost: float, unit_income: float = 0
) -> float:
    """Equation 17, for a node's load and a unit there that needs no start-up power."""
    scarcity = exp(-satisfaction)
    return (1 - scarcity) * (CONVERSION * load_income - cost) + scarcity * CONVERSION * unit_income


def plan_pick_up(
    scenario: Scenario, spare: Spare, demand: Demand, left: float, ready_min: float
) -> PickUp | None:
    """The soonest pick-up within the reserve (10), the pickup size (11) and reactive limits."""
    pickup_min, cold_mw = (
        scenario.forest.graph.case.settings.pickup_min,
        demand.mw * demand.cold_factor,
    )
    share = min(left, spare.mvar / demand.mvar) if demand.mvar > 0 else left
    least = left * LEAST_PART if demand.partial else left
    if share < least or not (demand.partial or cold_mw <= spare.pickup_mw):
        return None
    first_min = spare.earliest(cold_mw * least, ready_min + pickup_min)
    if first_min >= spare.edges[-1]:
        return None
    if not demand.partial:
        return PickUp(left, first_min, first_min)
    share = min(share, spare.at(first_min) / cold_mw)
    pieces = max(ceil(cold_mw * share / spare.pickup_mw), 1)
    return PickUp(share, first_min, first_min + (pieces - 1) * pickup_min)


def plan_start(scenario: Scenario, spare: Spare, unit: Unit, ready_min: float) -> Start | None:
    """The soonest start that has its power, lies in a window, and finds load for its minimum."""
    forest, settings = scenario.forest, scenario.forest.graph.case.settings
    least_mw = unit.min_mw + sum(other.min_mw for other, _ in scenario.started)
    if unit.start_mw > spare.pickup_mw or least_mw > scenario.on_mw + scenario.waiting_mw:
        return None
    end_min = ready_min + settings.pickup_min
    end_min = earliest_start_min(
        unit, spare.earliest(unit.start_mw, end_min) if unit.start_mw else end_min
    )
    online_min = end_min + unit.start_min
    if online_min >= settings.horizon_min or (
        unit.start_mw and spare.at(end_min) < unit.start_mw - 1e-9
    ):
        return None
    more = spare.copy()
    more.add_unit(unit, online_min)
    income = energy_mwh = 0.0
    for (begin, end), with_mw in zip(pairwise(more.edges), more.mw, strict=True):
        without_mw = min(max(spare.at(begin), 0), scenario.waiting_mw)
        with_mw = min(max(with_mw, 0), scenario.waiting_mw)
        income += (scenario.value_per_min(with_mw) - scenario.value_per_min(without_mw)) * (
            end - begin
        )
        energy_mwh += (with_mw - without_mw) * (end - begin) / 60
    start_up_cost = (
        forest.leaders[scenario.brief.island].source.energy_cost
        * unit.start_mw
        * unit.start_min
        / 60
    )
    return Start(end_min, online_min, income, energy_mwh * unit.energy_cost + start_up_cost)


def sorted_targets(scenario: Scenario, reach: Reach) -> list[Target]:
    """The targets that the partition's supply admits, best first by equations 16 and 17."""
    scored = sorted(_scored(scenario, reach), key=lambda entry: (-entry[0], -entry[1]))
    return [target for _, income, target in scored if income > 0]


def _scored(scenario: Scenario, reach: Reach) -> Iterator[tuple[float, float, Target]]:
    """Each target's index, and its income, which decides when no power is in hand."""
    forest, spare, satisfaction = scenario.forest, scenario.spare, scenario.satisfaction
    settings = forest.graph.case.settings
    horizon_min = settings.horizon_min
    price = forest.leaders[scenario.brief.island].source.energy_cost / 60
    ways = _ways(scenario, reach)

    def way_to(section: int) -> tuple[float, float, float] | None:
        if forest.island[section] != DEAD:
            return max(scenario.minute, forest.ready_min[section]), 0.0, 0.0
        if section not in ways:
            return None
        minute, mw, value_per_min, closes = ways[section]
        left_min = horizon_min - minute
        return (
            minute,
            value_per_min * left_min,
            closes * settings.switching_cost + price * mw * left_min,
        )

    for demand, left in scenario.waiting:
        if (way := way_to(demand.section)) is None:
            continue
        minute, income, cost = way
        if demand.load is None:
            yield node_index(satisfaction, income, cost), income, Target(demand.section)
        elif pick_up := plan_pick_up(scenario, spare, demand, left, minute):
            income += pick_up.share * demand.worth.between(pick_up.last_min, horizon_min)
            cost += price * pick_up.share * demand.mw * (horizon_min - pick_up.last_min)
            yield node_index(satisfaction, income, cost), income, Target(demand.section, demand)
    for section, unit in scenario.brief.units:
        if any(unit is other for other, _ in scenario.started) or (way := way_to(section)) is None:
            continue
        minute, income, cost = way
        if (start := plan_start(scenario, spare, unit, minute)) and start.income > 0:
            if unit.start_mw:
                index = unit_index(satisfaction, start.income, start.cost + cost) + node_index(
                    satisfaction, income, 0
                )
            else:
                index = node_index(satisfaction, income, start.cost + cost, start.income)
            yield index, start.income + income, Target(section, unit=unit)


def _ways(scenario: Scenario, reach: Reach) -> dict[int, tuple[float, float, float, int]]:
    """By section: when it is live, the MW and value that come on along its path, and the closes."""
    graph, spare = scenario.forest.graph, scenario.spare
    ways: dict[int, tuple[float, float, float, int]] = {}
    for section, arrival in reach.items():
        first = arrival.parent not in reach
        if not first and arrival.parent not in ways:
            continue
        minute, mw, value_per_min, closes = (0.0, 0.0, 0.0, 0) if first else ways[arrival.parent]
        minute = max(minute, arrival.minute)
        if demand := graph.uncontrolled[section]:
            mw += demand.mw
            value_per_min += demand.mw * demand.value_per_mw_min
            minute = spare.earliest(mw, minute)
        if minute < spare.edges[-1]:
            ways[section] = (
                minute,
                mw,
                value_per_min,
                closes + (first or not graph.links[arrival.link].closed),
            )
    return ways
