"""From a solved model to a switching order, and from an order to one that passes replay."""

import math
from collections.abc import Iterator, Sequence

import pyomo.environ as pyo

from drdss.solver.grid.network import TARGET_TABLE, compile_network
from drdss.solver.grid.replay import replay
from drdss.solver.model.case import Case
from drdss.solver.model.plan import Operation
from drdss.solver.planning.exact.clock import Series
from drdss.solver.planning.exact.decisions import Decisions, Job
from drdss.solver.planning.exact.highs import Expression

Order = tuple[Operation, ...]

_LEAST_MW = 1e-5


def read_order(d: Decisions) -> Order:
    """The operations of the solution that the model holds."""
    operations = [operation for job in d.jobs for operation in _operations(d, job)]
    operations += _set_outputs(d)
    return tuple(sorted(operations, key=lambda op: (op.start, op.end, op.action != "open")))


def busy_coarse_periods(d: Decisions) -> list[int]:
    """The coarse periods in which the solution does something."""
    series = [job.done for job in d.jobs if job.action != "pick_up"]
    series += [*d.served.values(), *d.live.values(), *d.output_mw.values()]
    coarse = (period for period in d.clock.periods if not d.clock.is_fine(period))
    return [k for k in coarse if any(abs(_rise(s, k)) > _LEAST_MW for s in series)]


def full_cost(case: Case, order: Sequence[Operation]) -> float:
    """All that the model minimises, as replay finds it; infinite if the order breaks a rule."""
    result = replay(case, order)
    costs = result.outage_cost, result.lengthening_cost, result.energy_cost, result.control_cost
    return math.inf if result.violations else sum(costs)


def without_needless(case: Case, order: Order) -> Order:
    """A valid order, less each operation that it is as good without."""
    most = full_cost(case, order) * (1 + 1e-9)
    unset = tuple(op for op in order if op.action != "set_output")
    if len(unset) < len(order) and full_cost(case, unset) <= most:
        order = unset
    for place in reversed(range(len(order))):
        shorter = order[:place] + order[place + 1 :]
        if order[place].action != "pick_up" and full_cost(case, shorter) <= most:
            order = shorter
    return order


def valid_part(case: Case, order: Order) -> Order | None:
    """The longest beginning of an order that passes replay, with each later step that does too."""
    sizes = range(len(order), -1, -1)
    size = next((n for n in sizes if full_cost(case, order[:n]) < math.inf), None)
    if size is None:
        return None
    kept = order[:size]
    for operation in order[size + 1 :]:
        if full_cost(case, (*kept, operation)) < math.inf:
            kept = (*kept, operation)
    return kept


def _level(expression: Expression) -> float:
    """A variable that no constraint or cost mentions has no value, and counts as 0."""
    return float(pyo.value(expression, exception=False) or 0)


def _rise(series: Series, period: int) -> float:
    return _level(series[period]) - (_level(series[period - 1]) if period else 0)


def _operations(d: Decisions, job: Job) -> Iterator[Operation]:
    target = compile_network(d.scope.case).id_of(TARGET_TABLE[job.action], job.row)
    for period, tick in enumerate(d.clock.firsts):
        if _rise(job.done, period) < 0.5:
            continue
        mw = None
        if job.action == "pick_up" and job.island is not None:
            mw = round(d.off_mw(job.row) * _rise(d.served[job.row, job.island], period), 9)
            if mw < min(_LEAST_MW, d.off_mw(job.row) / 2):
                continue
        start, end = d.clock.minute(tick - job.ticks), d.clock.minute(tick)
        yield Operation(start=start, end=end, action=job.action, target=target, mw=mw)


def _set_outputs(d: Decisions) -> Iterator[Operation]:
    for row, outputs in d.output_mw.items():
        unit, set_mw = d.scope.case.units[row], math.inf
        islands = [n for n, _ in d.islands_of(d.scope.section_of(unit.bus))]
        islands = [n for n in islands if d.scope.islands[n].leading_unit != row]
        for period, output in enumerate(outputs):
            mw = round(max(unit.min_mw, _level(output)), 6)
            online = any(_level(d.online(row, island, period)) > 0.5 for island in islands)
            if online and abs(mw - set_mw) > _LEAST_MW:
                set_mw, minute = mw, d.clock.span_min(period)[0]
                yield Operation(
                    start=minute, end=minute, action="set_output", target=unit.id, mw=mw
                )
