"""One scheme deduced in full: its times, its income, cost and risk, and the scenario after it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from drdss.solver.model.options import PlanOptions
from drdss.solver.planning.estimate.allocation import WHOLE
from drdss.solver.planning.estimate.demand import Demand, Worth, worth_of
from drdss.solver.planning.estimate.feeders import feeder_head
from drdss.solver.planning.estimate.forest import DEAD
from drdss.solver.planning.lower.live_faults import fault_loss
from drdss.solver.planning.lower.order_trace import LiveState
from drdss.solver.planning.lower.paths import Energised, Path, closes_along, energise
from drdss.solver.planning.lower.risk import sample_path
from drdss.solver.planning.lower.sampling import closes_may_fail, faults_may_come, sampled_loss
from drdss.solver.planning.lower.scenario import Scenario
from drdss.solver.planning.lower.targets import (
    LEAST_PART,
    Target,
    plan_pick_up,
    plan_start,
    unit_index,
)


@dataclass(slots=True)
class Deduced:
    """A scheme, before it has its place in the table."""

    target: Target
    path: Path
    after: Scenario
    start_min: float
    mw: float
    """Load restored, or start-up power drawn."""
    income: float
    cost: float
    risk: float = 0.0

    @property
    def net_income(self) -> float:
        return self.income - self.cost - self.risk

    @property
    def merit(self) -> float:
        """Expected net income per unit of power consumed, by which the paper sorts schemes."""
        return self.net_income / max(self.mw, 1e-6)


def deduce(scenario: Scenario, target: Target, path: Path, refused: set[int]) -> Deduced | None:
    """The scheme if nothing fails. Links that its load does not fit through go into `refused`.

    Where a path gives out, the target is the last load on it that fits, if there is one.
    """
    on = energise(scenario, path)
    refused |= on.refused
    if len(on.path) < len(path):
        loaded = [n for n, a in enumerate(on.path, 1) if on.forest.graph.uncontrolled[a.section]]
        if not loaded:
            return None
        target, path = Target(path[loaded[-1] - 1].section), path[: loaded[-1]]
        on = on if len(path) == len(on.path) else energise(scenario, path)
    settings = on.forest.graph.case.settings
    if on.minute >= settings.horizon_min:
        return None
    barred = scenario.barred | on.refused
    after = replace(
        scenario, forest=on.forest, minute=on.minute, served=dict(scenario.served), barred=barred
    )
    switchings = len(closes_along(on.forest, path)) + on.opens
    scheme = Deduced(
        target, path, after, scenario.minute, 0.0, 0.0, switchings * settings.switching_cost
    )
    for demand in on.demands:
        _restore(scheme, demand, 1.0, on.minute)
    reached = (
        _pick_up(scenario, scheme, on, refused) if target.demand else _start(scenario, scheme, on)
    )
    if not reached:
        return None
    scheme.after = replace(scheme.after, on_mw=scenario.on_mw + (0 if target.unit else scheme.mw))
    return scheme


def _restore(scheme: Deduced, demand: Demand, share: float, minute: float) -> None:
    after = scheme.after
    spare, source = after.spare, after.forest.leaders[after.brief.island].source
    income, share = spare.serve(demand, minute, share)
    spare.add(-demand.mw * share * (demand.cold_factor - 1), minute, minute + demand.cold_min)
    after.served[demand] = after.served.get(demand, 0.0) + share
    scheme.mw += demand.nominal_mw * share
    scheme.income += income
    scheme.cost += source.energy_cost * demand.mw * share * (spare.edges[-1] - minute) / 60


def _pick_up(scenario: Scenario, scheme: Deduced, on: Energised, refused: set[int]) -> bool:
    after, demand = scheme.after, scheme.target.demand
    assert demand is not None
    left, ready_min = (
        1 - scenario.served.get(demand, 0.0),
        max(on.minute, on.forest.ready_min[demand.section]),
    )
    pick_up = plan_pick_up(scenario, after.spare, demand, left, ready_min)
    if pick_up is None or pick_up.last_min >= after.spare.edges[-1]:
        return False
    draw = complex(demand.mw, demand.mvar) * demand.cold_factor
    share = on.forest.room(demand.section, draw, pick_up.share)
    if share < pick_up.share * (LEAST_PART if demand.partial else WHOLE):
        bottleneck = on.forest.bottleneck(demand.section, draw * pick_up.share)
        refused.update(arrival.link for arrival in on.path if arrival.section == bottleneck)
        return False
    on.forest.load(demand.section, draw * share)
    # The pieces come on at even intervals, so on average half way through.
    _restore(scheme, demand, share, (pick_up.first_min + pick_up.last_min) / 2)
    scheme.after = replace(after, minute=pick_up.last_min)
    return True


def _start(scenario: Scenario, scheme: Deduced, on: Energised) -> bool:
    after, unit, section = scheme.after, scheme.target.unit, scheme.target.section
    if unit is None:
        return True
    start = plan_start(scenario, after.spare, unit, max(on.minute, on.forest.ready_min[section]))
    if start is None or on.forest.room(section, complex(unit.start_mw)) < WHOLE:
        return False
    after.spare.add(-unit.start_mw, start.end_min, start.online_min)
    after.spare.add_unit(unit, start.online_min)
    scheme.mw += unit.start_mw
    # Its income is indirect, so both it and the cost of earning it are weighted as in equation 16.
    scheme.income += unit_index(scenario.satisfaction, start.income, 0)
    scheme.cost -= unit_index(scenario.satisfaction, 0, start.cost)
    ramp_min = unit.rated_mw / unit.ramp_mw_per_min if unit.ramp_mw_per_min else 0.0
    started = (*after.started, (unit, start.online_min + ramp_min))
    scheme.after = replace(after, minute=start.end_min, started=started)
    return True


def weigh_risk(
    options: PlanOptions, scenario: Scenario, scheme: Deduced, fallback: Path | None
) -> None:
    """Turn a scheme's figures into the means of equations 18 to 20."""
    forest, after = scenario.forest, scheme.after
    case = forest.graph.case
    horizon_min, switching_cost = case.settings.horizon_min, case.settings.switching_cost
    if scheme.path and closes_may_fail(case):
        closes = closes_along(forest, scheme.path)
        live_min = after.forest.ready_min[scheme.path[-1].section]
        start_min = max(live_min - sum(branch.operate_min for branch in closes), scenario.minute)
        other = closes_along(forest, fallback) if fallback else None
        setback = sample_path(options, closes, other, start_min, horizon_min)
        left_min = horizon_min - after.minute
        scheme.income *= max(1 - setback.delay_min / left_min, 0)
        scheme.cost += setback.extra_closes * switching_cost
        scheme.risk += setback.failures * switching_cost
        if case.settings.operations_per_island == 1:  # All else in the partition is held up too.
            held_per_min = after.value_per_min(after.spare.at(after.minute))
            scheme.risk += held_per_min * min(setback.delay_min, left_min)
    if faults_may_come(case):
        head = feeder_head(
            after.forest, scheme.path[0].section if scheme.path else scheme.target.section
        )
        faults, loss = fault_loss(forest.graph, [_feeder_state(after, head, after.minute)])
        _, loss_before = fault_loss(forest.graph, [_feeder_state(scenario, head, after.minute)])
        scheme.risk += sampled_loss(options, faults, max(loss - loss_before, 0))


def _feeder_state(scenario: Scenario, head: int, minute: float) -> LiveState:
    forest, graph = scenario.forest, scenario.forest.graph
    fed = dict(_fed_from(scenario, head)) if forest.island[head] != DEAD else {}
    served = {}
    for section in fed:
        on = worth_of(graph.served[section])
        demands = (d for d in (graph.uncontrolled[section], *graph.controlled[section]) if d)
        added = sum(d.mw * d.value_per_mw_min * scenario.served.get(d, 0.0) for d in demands)
        served[section] = Worth(on.steady_per_min + added, on.varying)
    return LiveState(minute, fed, served)


def _fed_from(scenario: Scenario, head: int) -> Iterator[tuple[int, tuple[int, int]]]:
    forest, found = scenario.forest, [head]
    yield head, (-1, forest.via[head])
    for section in found:
        for link, other in forest.graph.neighbours[section]:
            if forest.island[other] != DEAD and (forest.parent[other], forest.via[other]) == (
                section,
                link,
            ):
                found.append(other)
                yield other, (section, link)
