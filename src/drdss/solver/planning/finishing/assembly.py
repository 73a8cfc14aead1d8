"""A verified order as a plan document."""

from collections.abc import Sequence

from drdss.solver.grid.automation import with_blocks
from drdss.solver.grid.network import TARGET_TABLE
from drdss.solver.grid.restoration import restoration_times
from drdss.solver.grid.sheets import crew_sheets
from drdss.solver.model.analysis import AnalysedPlan, Analysis, DeviceStatus
from drdss.solver.model.case import Case
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import Operation, Plan, Step
from drdss.solver.planning.finishing.reasons import explain_steps
from drdss.solver.planning.finishing.summary import summarise
from drdss.solver.planning.lower.risk import plan_risk
from drdss.solver.planning.order import Order
from drdss.solver.planning.repairs.leftovers import unplanned_repairs
from drdss.solver.planning.repairs.views import as_connected
from drdss.solver.planning.upper.status import mark_scheduled


def bare_plan(case: Case, order: Order) -> Plan:
    """With no reasons, and no estimate of risk."""
    fields = set(Operation.model_fields)
    steps = tuple(Step(**op.model_dump(include=fields)) for op in order.verified.operations)
    return _plan(case, order, steps, 0.0)


def explained_plan(case: Case, options: PlanOptions, order: Order) -> Plan:
    steps = explain_steps(case, order.verified.operations, order.verified.replay.effects)
    return _plan(case, order, steps, plan_risk(as_connected(case, steps), options, steps))


def blocked_plan(case: Case, plan: Plan) -> Plan:
    """With a `block` for each scheme that would fight it, which moves the steps' numbers."""
    steps = with_blocks(case, plan.operations)
    return plan.model_copy(update={"operations": steps, "crews": crew_sheets(case, steps)})


def with_analysis(
    case: Case, plan: Plan, analysis: Analysis, under_way: Sequence[Operation] = ()
) -> AnalysedPlan:
    """Devices that the plan restores become `scheduled`, or `under_restoration` once begun."""
    status = mark_scheduled(
        as_connected(case, plan.operations), analysis.status, plan.operations[len(under_way) :]
    )
    begun = {
        (TARGET_TABLE[op.action], op.target): None
        for op in under_way
        if op.action in ("close", "pick_up", "start")
    }
    devices = [device for device in status.devices if (device.table, device.id) not in begun]
    devices += [
        DeviceStatus.model_validate({"table": table, "id": name, "state": "under_restoration"})
        for table, name in begun
    ]
    status = status.model_copy(update={"devices": tuple(devices)})
    return AnalysedPlan(plan=plan, analysis=analysis.model_copy(update={"status": status}))


def _plan(case: Case, order: Order, steps: tuple[Step, ...], risk: float) -> Plan:
    replay, begun = order.verified.replay, order.verified.begun
    inherited = (violation.message for violation in replay.violations)
    return Plan(
        name=case.name,
        summary=summarise(case, steps, replay, risk),
        operations=steps,
        dark=order.dark,
        curve=replay.curve,
        supply=replay.supply,
        crews=crew_sheets(case, steps, begun),
        restoration=restoration_times(case, steps, begun),
        warnings=(*inherited, *replay.warnings, *unplanned_repairs(case, order.verified)),
        proof=order.proof,
    )
