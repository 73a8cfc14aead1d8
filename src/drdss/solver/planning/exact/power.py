"""Demand and supply in the exact model, and the limits on them (rules 6 to 9)."""

import math

import pyomo.environ as pyo

from drdss.solver.grid.limits import operating_limits
from drdss.solver.grid.rules import MW_TOLERANCE
from drdss.solver.model.curves import peak
from drdss.solver.planning.exact.clock import rise, weighted
from drdss.solver.planning.exact.decisions import Decisions
from drdss.solver.planning.exact.highs import Expression, require

# A limit that is met exactly must not be lost to rounding.
_SLACK_MW = MW_TOLERANCE / 2


def load_mw(d: Decisions, row: int, island: int, period: int) -> Expression:
    """What a load draws from an island as a period ends, cold load included."""
    load, clock = d.scope.case.loads[row], d.clock
    shape = max(clock.values(load.profile, period))
    on_mw = d.on_mw(row)
    if on_mw:
        on_mw += sum(mw for until, mw in load.cold_left if clock.last(period) < clock.ticks(until))
    if (row, island) not in d.served:
        return shape * on_mw
    warm_before = clock.last(period) - clock.ticks(load.cold_load.minutes if load.cold_load else 0)
    weights = [
        shape * d.off_mw(row) * (_cold_factor(d, row, k) if clock.firsts[k] > warm_before else 1)
        for k in range(period + 1)
    ]
    return shape * on_mw + weighted(d.served[row, island], weights)


def start_up_mw(d: Decisions, row: int, island: int, period: int) -> Expression:
    """What a unit draws from an island until it is online."""
    if d.scope.islands[island].leading_unit == row:
        return 0
    begun = d.started[row, island][period] if (row, island) in d.started else 1
    starting = begun - d.online(row, island, period)
    return d.scope.case.units[row].start_mw * starting


def unit_mw(
    d: Decisions, row: int, island: int, period: int, most_mw: float = math.inf
) -> Expression:
    """The power that a unit has available to an island as a period ends, up to `most_mw`."""
    unit, clock = d.scope.case.units[row], d.clock
    curves = [c for c in (unit.available_mw, unit.available_low_mw) if c is not None]
    cap_mw = min([most_mw, unit.rated_mw, *(min(clock.values(curve, period)) for curve in curves)])

    def ramped_mw(online_min: float) -> float:
        return min(cap_mw, unit.ramp_mw_per_min * online_min) if unit.ramp_mw_per_min else cap_mw

    if (row, island) not in d.started:
        since_min = -math.inf if unit.online_from_min is None else unit.online_from_min
        online_min = clock.minute(clock.last(period)) - since_min
        return ramped_mw(online_min) if d.online(row, island, period) else 0
    ages = (clock.last(period) - first - clock.ticks(unit.start_min) for first in clock.firsts)
    return weighted(d.started[row, island], [ramped_mw(clock.minute(n)) for n in ages if n >= 0])


def delivery_mw(d: Decisions, row: int, period: int) -> float:
    """What an infeed can give all through a period."""
    least_mw = min(d.clock.values(d.scope.case.infeeds[row].delivery_mw, period))
    return max(least_mw, float(operating_limits(d.scope.case).delivery_floor_mw[row]))


def demand_mw(d: Decisions, island: int, period: int) -> Expression:
    loads, units = members(d, island)
    drawn = sum(load_mw(d, row, island, period) for row in loads)
    return drawn + sum(start_up_mw(d, row, island, period) for row in units)


def members(d: Decisions, island: int) -> tuple[list[int], list[int]]:
    """The rows of the loads, and of the units, that an island can reach."""
    sections = [d.scope.graph.sections[s] for s in d.scope.earliest[island]]
    return [n for s in sections for n in s.loads], [n for s in sections for n in s.units]


def keep_reserve(d: Decisions) -> None:
    """Demand stays within available power, less the reserve (Hao et al. 2022, equation 10)."""
    family = d.model.reserve = pyo.ConstraintList()
    usable = 1 - d.scope.case.settings.reserve_factor
    for island in range(len(d.scope.islands)):
        _, units = members(d, island)
        for period in d.clock.periods:
            supply = sum(delivery_mw(d, row, period) for row in d.scope.islands[island].infeeds)
            supply += sum(unit_mw(d, row, island, period) for row in units)
            require(family, demand_mw(d, island, period) <= usable * supply + _SLACK_MW)


def limit_pickups(d: Decisions) -> None:
    """What comes on at once stays within a share of rated supply (equation 11)."""
    family = d.model.pickup_size = pyo.ConstraintList()
    case, factor = d.scope.case, d.scope.case.settings.pickup_factor
    if factor is None:
        return
    for number, island in enumerate(d.scope.islands):
        loads, units = members(d, number)
        floor_mw = operating_limits(case).delivery_floor_mw.tolist()
        rated_mw = sum(max(peak(case.infeeds[n].delivery_mw), floor_mw[n]) for n in island.infeeds)
        firm = [row for row in units if d.is_running(row) and d.online(row, number, 0)]
        rated_mw += sum(case.units[row].rated_mw for row in firm)
        units = [row for row in units if row not in firm]
        for k in filter(d.clock.is_fine, d.clock.periods):
            steps = [
                (_step_mw(d, row, k), d.served[row, number], case.loads[row].control != "partial")
                for row in loads
                if (row, number) in d.served
            ]
            steps += [
                (case.units[row].start_mw, d.started[row, number], True)
                for row in units
                if (row, number) in d.started
                if row != island.leading_unit or not case.units[row].start_min
            ]
            online = [(case.units[row].rated_mw, d.online(row, number, k)) for row in units]
            most_mw = factor * (rated_mw + sum(mw * on for mw, on in online)) + _SLACK_MW
            require(family, sum(mw * rise(series, k) for mw, series, _ in steps) <= most_mw)
            # Implied, but the relaxation would otherwise bring a large load on a little at a time.
            for mw, series, whole in steps:
                if whole and mw > factor * rated_mw + _SLACK_MW:
                    since = series[k] if _is_steady(d) else rise(series, k)
                    require(family, since <= sum(on for _, on in online))


def _is_steady(d: Decisions) -> bool:
    """Whether no load's step grows with time."""
    loads = d.scope.case.loads
    return not any(x.profile != 1 or (x.cold_load and x.cold_load.growth_per_hour) for x in loads)


def _step_mw(d: Decisions, row: int, period: int) -> float:
    shape = max(d.clock.values(d.scope.case.loads[row].profile, period))
    return d.off_mw(row) * shape * _cold_factor(d, row, period)


def _cold_factor(d: Decisions, row: int, period: int) -> float:
    load = d.scope.case.loads[row]
    off_min = d.clock.minute(d.clock.firsts[period]) - d.off_since_min(row)
    return load.cold_load.factor_after(off_min) if load.cold_load else 1
