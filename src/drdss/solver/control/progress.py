"""An order against the work that has been reported, and the signatures on it."""

from collections.abc import Sequence

from drdss.solver.model.events import SignOff
from drdss.solver.model.incident import Work
from drdss.solver.model.orders import Order, OrderStep, Signature, StepStatus

DEAD_ENDS = ("failed", "cancelled")


def with_work(order: Order, work: Sequence[Work]) -> Order:
    """Each step with its status, and with who began and ended it and when."""
    work_of = {one.step: one for one in work if one.step}
    status: dict[str, StepStatus] = {}
    for step in order.steps:
        one = work_of.get(step.id)
        status[step.id] = (one.outcome or "under_way") if one else "planned"
    while cancelled := [
        step.id
        for step in order.steps
        if status[step.id] == "planned" and any(status.get(s) in DEAD_ENDS for s in step.after)
    ]:
        status |= dict.fromkeys(cancelled, "cancelled")
    steps = (_marked(step, status[step.id], work_of.get(step.id)) for step in order.steps)
    return order.model_copy(update={"steps": tuple(steps)})


def _marked(step: OrderStep, status: StepStatus, work: Work | None) -> OrderStep:
    fields = {
        "status": status,
        "outcome": work.outcome if work else None,
        "begun_min": work.start if work else None,
        "begun_by": work.begun_by if work else None,
        "ended_min": work.end if work and work.outcome else None,
        "ended_by": work.ended_by if work else None,
    }
    changed = {name: value for name, value in fields.items() if getattr(step, name) != value}
    return step.model_copy(update=changed) if changed else step


def signed(order: Order, event: SignOff) -> Order:
    if event.order != order.number:
        return order
    signature = Signature(who=event.who, minute=event.at)
    if event.type == "order_checked":
        return order.model_copy(update={"stage": "checked", "checked": signature})
    steps = tuple(step.model_copy(update={"approved": True}) for step in order.steps)
    return order.model_copy(update={"stage": "approved", "approved": signature, "steps": steps})


def succeeding(order: Order, earlier: Order | None) -> Order:
    """A new order with what was signed for in the `earlier` one, as far as it is unchanged."""
    if earlier is None:
        return order
    approved = {step.id for step in earlier.steps if step.approved}
    fields: dict[str, object] = {}
    if order.number == earlier.number:
        fields = {n: getattr(earlier, n) for n in ("stage", "prepared", "checked", "approved")}
    else:
        approved -= set(order.difference.reordered)
    steps = (step.model_copy(update={"approved": step.id in approved}) for step in order.steps)
    return order.model_copy(update=fields | {"steps": tuple(steps)})
