"""Check anyone's switching order against a case."""

from drdss.solver.grid.automation import unblocked_at_work
from drdss.solver.grid.protection import apply_outage
from drdss.solver.grid.replay import replay
from drdss.solver.model.audit import Audit
from drdss.solver.model.case import Case
from drdss.solver.model.plan import SwitchingOrder


def check(case: Case, order: SwitchingOrder, until_min: float | None = None) -> Audit:
    """Place the order's faults, if it names any, and replay it to the horizon or `until_min`."""
    notes: tuple[str, ...] = ()
    if order.outage:
        placed = apply_outage(case, order.outage)
        faults = ", ".join((*placed.outage.branches, *placed.outage.buses))
        opened = ", ".join(placed.tripped) or "no switch"
        note = f"The order's faults ({faults}) were placed first; protection opened {opened}."
        case, notes = placed.case, (note, *placed.warnings)
    result = replay(case, order.operations, kind=order.kind, until_min=until_min)
    stop_min = until_min or case.settings.horizon_min
    exposed = unblocked_at_work(case, order.operations, order.kind, stop_min)
    violations = sorted((*result.violations, *exposed), key=lambda violation: violation.minute)
    return Audit(
        valid=not violations,
        violations=tuple(violations),
        outage_cost=result.outage_cost,
        income=result.income,
        served_mw=float(result.served_at_end.sum()),
        demand_mw=sum(load.mw for load in case.loads),
        switchings=result.switchings,
        finished_min=max((op.end for op in order.operations if op.start < stop_min), default=0),
        warnings=(*notes, *result.warnings),
    )
