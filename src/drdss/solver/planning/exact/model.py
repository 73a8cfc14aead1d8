"""The exact model, put together from its parts."""

from dataclasses import dataclass
from itertools import pairwise

import pyomo.environ as pyo

from drdss.solver.model.case import Case
from drdss.solver.model.worth import worth_per_mw
from drdss.solver.planning.exact import power, switching
from drdss.solver.planning.exact.clock import Clock, rise, weighted
from drdss.solver.planning.exact.decisions import Decisions, declare
from drdss.solver.planning.exact.flow import Flow, Lessons
from drdss.solver.planning.exact.highs import Expression
from drdss.solver.planning.exact.scope import Scope

# The price that settles ties, as a share of what a typical load is worth for one tick.
_TIE_SHARE = 1e-4


@dataclass(frozen=True, slots=True)
class Restoration:
    """A model that minimises `cost` plus `ties`."""

    decisions: Decisions
    flow: Flow | None
    cost: Expression
    ties: Expression


def build(scope: Scope, clock: Clock, lessons: Lessons) -> Restoration:
    """The model for one round."""
    d = declare(scope, clock)
    switching.feed_from_live_sections(d)
    switching.keep_trees(d)
    switching.isolate(d)
    switching.isolate_before_deliveries(d)
    switching.confirm_isolation(d)
    switching.operate_on_live_buses(d)
    switching.start_within_windows(d)
    switching.share_slots_and_crews(d)
    power.keep_reserve(d)
    power.limit_pickups(d)
    flow = Flow(d, lessons) if lessons.watched_ticks != set() else None

    moves = _output_moves_mw(d)
    cost = _unserved(d) + _switchings(d) * scope.case.settings.switching_cost + _energy(d, flow)
    cost += sum(scope.case.units[row].redispatch_cost * mw for row, mw in moves)
    ties = _tie_price(d) * (_needless_work(d) + sum(mw for _, mw in moves))
    d.model.objective = pyo.Objective(expr=cost + ties)
    return Restoration(d, flow, cost, ties)


def needs_dispatch(case: Case) -> bool:
    """Whether the cost of energy depends on how sources share an island's demand."""
    prices = {source.energy_cost for source in (*case.infeeds, *case.units)}  # type: ignore[attr-defined]
    return bool(case.units) and len(prices) > 1


def _unserved(d: Decisions) -> Expression:
    """The value of energy not served, with its growth as the outage lengthens."""
    clock = d.clock
    lost: Expression = 0
    minutes = [clock.minute(tick) for tick in clock.firsts]
    for row, load in enumerate(d.scope.case.loads):
        if off_mw := d.off_mw(row):
            ways = [d.served[row, n] for n in range(len(d.scope.islands)) if (row, n) in d.served]
            worth = [
                worth_per_mw(load, t, clock.horizon_min, d.off_since_min(row)) for t in minutes
            ]
            lost += off_mw * (worth[0] - sum(weighted(served, worth) for served in ways))
    return lost


def _switchings(d: Decisions) -> Expression:
    return sum(job.done[-1] for job in d.jobs if job.action in ("open", "close"))


def _energy(d: Decisions, flow: Flow | None) -> Expression:
    case = d.scope.case
    hours = [(end - begin) / 60 for begin, end in map(d.clock.span_min, d.clock.periods)]
    if flow and needs_dispatch(case):
        return sum(
            hours[k] * price * mw for k, given in flow.given_mw.items() for price, mw in given
        )
    total = 0
    for number, island in enumerate(d.scope.islands):
        prices = [case.infeeds[row].energy_cost for row in island.infeeds]
        if price := min(prices or [unit.energy_cost for unit in case.units]):
            total += sum(price * h * power.demand_mw(d, number, k) for k, h in enumerate(hours))
    return total


def _output_moves_mw(d: Decisions) -> list[tuple[int, Expression]]:
    """By how much each unit's output is moved from one period to the next."""
    d.model.move = pyo.VarList(domain=pyo.NonNegativeReals)
    d.model.moves = pyo.ConstraintList()
    moves = []
    for row, outputs in d.output_mw.items():
        for before, after in pairwise(outputs):
            mw = d.model.move.add()
            d.model.moves.add(mw >= after - before)
            d.model.moves.add(mw >= before - after)
            moves.append((row, mw))
    return moves


def _needless_work(d: Decisions) -> Expression:
    """Of equal plans, take one that keeps out of coarse periods, and that opens little."""
    coarse = [period for period in d.clock.periods if not d.clock.is_fine(period)]
    late = sum(rise(job.done, period) for job in d.jobs for period in coarse)
    return late + sum(opened[-1] for opened in d.opened.values())


def _tie_price(d: Decisions) -> float:
    loads, clock = d.scope.case.loads, d.clock
    worths = (d.off_mw(n) * worth_per_mw(x, 0, clock.horizon_min) for n, x in enumerate(loads))
    ranked = sorted(worth for worth in worths if worth) or [1]
    return _TIE_SHARE * ranked[len(ranked) // 2] / clock.duration(clock.horizon_min)
