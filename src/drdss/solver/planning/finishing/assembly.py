"""A verified order as a plan document."""

from collections.abc import Sequence

from drdss.solver.grid.network import TARGET_TABLE
from drdss.solver.model.analysis import AnalysedPlan, Analysis, DeviceStatus
from drdss.solver.model.case import Case
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import Operation, Plan, Step
from drdss.solver.planning.finishing.reasons import explain_steps
from drdss.solver.planning.finishing.summary import summarise
from drdss.solver.planning.lower.risk import plan_risk
from drdss.solver.planning.order import Order
from drdss.solver.planning.upper.status import mark_scheduled


def bare_plan(case: Case, order: Order) -> Plan:
    """With no reasons, and no estimate of risk."""
    fields = set(Operation.model_fields)
    steps = tuple(Step(**op.model_dump(include=fields)) for op in order.verified.operations)
    return _plan(case, order, steps, 0.0)


def explained_plan(case: Case, options: PlanOptions, order: Order) -> Plan:
    steps = explain_steps(case, order.verified.operations, order.verified.replay.effects)
    return _plan(case, order, steps, plan_risk(case, options, steps))


def with_analysis(
    case: Case, plan: Plan, analysis: Analysis, under_way: Sequence[Operation] = ()
) -> AnalysedPlan:
    """Devices that the plan restores become `scheduled`, or `under_restoration` once begun."""
    status = mark_scheduled(case, analysis.status, plan.operations[len(under_way) :])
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
    replay = order.verified.replay
    return Plan(
        name=case.name,
        summary=summarise(case, steps, replay, risk),
        operations=steps,
        dark=order.dark,
        curve=replay.curve,
        supply=replay.supply,
        warnings=(*(violation.message for violation in replay.violations), *replay.warnings),
        proof=order.proof,
    )
