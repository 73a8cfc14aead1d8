"""The last gate before the field: which steps are due, and whether one is safe at this minute."""

from collections.abc import Iterator, Sequence

from drdss.solver.control.incident import Incident
from drdss.solver.control.outlook import Outlook
from drdss.solver.control.reach import concerned
from drdss.solver.control.trials import try_as_planned, try_with_mishaps
from drdss.solver.control.wording import sentence
from drdss.solver.control.work import holds_up
from drdss.solver.grid.execution import as_moment
from drdss.solver.grid.isolation import GUARDED_WORK, automation_breach
from drdss.solver.grid.network import FIELD_WORK, TARGET_TABLE
from drdss.solver.grid.refusals import Workload, duration_min, refusal
from drdss.solver.grid.rules import Rule
from drdss.solver.model.curves import SAME_MOMENT_MIN, peak
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.events import PARTICULARS
from drdss.solver.model.incident import IncidentState
from drdss.solver.model.orders import OrderStep
from drdss.solver.model.plan import Operation
from drdss.solver.model.reports import Verdict
from drdss.solver.model.wording import quoted, some_of, suggestion

# Broken as things stand, so that no other step of this minute can excuse them.
_AS_IT_STANDS = (3, 10, 11, 12)


def due_steps(incident: Incident, state: IncidentState, minute: float) -> tuple[OrderStep, ...]:
    """The steps whose time has come, and that pass `recheck` when begun one after another."""
    outlook = Outlook(incident, state, minute)
    ripe = {step.id: step for step in outlook.committed}
    ripe |= {s.id: s for s in outlook.planned if s.start <= outlook.minute + SAME_MOMENT_MIN}
    waiting = _waiting(outlook) if ripe else set()
    queue, due, stuck = list(ripe.values()), list[OrderStep](), list[OrderStep]()
    for step in queue:
        if not _overtakes(step, stuck) and _judge_step(outlook, step, waiting, due).allowed:
            due.append(step)
            continue
        stuck.append(step)
        needed = {*step.beside, *(() if step.id in ripe else step.after)}
        # What it needs of the steps that were to run beside it now comes first.
        queue += [s for s in outlook.planned if s.id in needed and s not in queue]
    return tuple(due)


def _overtakes(step: OrderStep, stuck: Sequence[OrderStep]) -> bool:
    """Within a partition steps take effect in their planned order, but shedding never waits."""
    if step.action == "shed" or step.follows or step.partition is None:
        return False
    return any(other.partition == step.partition and other.end < step.end for other in stuck)


def recheck(incident: Incident, state: IncidentState, step_id: str, minute: float) -> Verdict:
    """Whether a step of the present order may begin now, be that ahead of its time or after it."""
    outlook = Outlook(incident, state, minute)
    step = next((step for step in outlook.steps if step.id == step_id), None)
    if step is None:
        return _refused(outlook, f"the present order has no step {quoted(step_id)}")
    return _judge_step(outlook, step, _waiting(outlook), ())


def preview(
    incident: Incident, state: IncidentState, operations: Sequence[Operation], minute: float
) -> Verdict:
    """What an operator's own operations would do, begun now and one after another.

    Their own times are not read. A close and then an open may make a hot transfer.
    """
    outlook = Outlook(incident, state, minute)
    if faults := list(_unknown(outlook, operations)):
        raise InputError(faults)
    timed = _one_after_another(outlook, operations)
    for operation in timed:
        if why := outlook.why_forbidden(operation):
            return _refused(outlook, why)
        if outlook.is_under_security_control(operation):
            return _refused(outlook, f"the island of {operation.target} is under security control")
    verdict = try_with_mishaps(outlook, timed, ())
    why = _why_exposed(outlook, timed) if verdict.allowed else None
    return _refused(outlook, why) if why else verdict


def _unknown(outlook: Outlook, operations: Sequence[Operation]) -> Iterator[InputFault]:
    if not operations:
        yield InputFault(table="operations", cause="must not be empty")
    for row, operation in enumerate(operations, 1):
        table = TARGET_TABLE.get(operation.action)
        if table is None:
            cause = f"must be one of {', '.join(TARGET_TABLE)}, not {quoted(operation.action)}"
            yield InputFault(table="operations", row=row, field="action", cause=cause)
        elif operation.target not in (ids := outlook.grid.network.row_of[table]):
            cause = f"{table} has no {quoted(operation.target)}{suggestion(operation.target, ids)}"
            yield InputFault(table="operations", row=row, field="target", cause=cause)


def _waiting(outlook: Outlook) -> set[str]:
    """Steps that wait for a new order, or for a decision on what has just changed."""
    state = outlook.state
    waiting = set(state.decision.waiting if state.decision and state.awaiting_order else ())
    if outlook.undecided:
        waiting |= concerned(outlook, outlook.undecided)[1]
    return waiting


def _refused(outlook: Outlook, why: str) -> Verdict:
    return Verdict(allowed=False, reason=sentence(why), start=outlook.minute, end=outlook.minute)


def _judge_step(
    outlook: Outlook, step: OrderStep, waiting: set[str], beside: Sequence[OrderStep]
) -> Verdict:
    """`beside` are steps that begin at this minute too."""
    if why := _barrier(outlook, step, waiting):
        return _refused(outlook, why)
    others = [op for other in beside for op in _one_after_another(outlook, _whole(outlook, other))]
    grid, operations = outlook.grid, _one_after_another(outlook, _whole(outlook, step))
    busy = [op for op in (*outlook.begun, *others) if op.start <= outlook.minute]
    workload = Workload(grid, (op for op in busy if holds_up(op)))
    breach = refusal(grid, operations[0], workload)
    if breach and breach.rule is Rule.AFTER_SHIFT and step in outlook.committed:
        breach = None
    if breach and (
        breach.rule.number in _AS_IT_STANDS
        or breach.rule is Rule.ALREADY_UNDER_WAY
        or step.action in FIELD_WORK
    ):
        return _refused(outlook, breach.words(grid.network))
    if why := _why_exposed(outlook, operations):
        return _refused(outlook, why)
    if step.action in FIELD_WORK:  # It moves no power.
        return Verdict(allowed=True, start=outlook.minute, end=operations[0].end)
    bound = {other.id for other in outlook.committed} - {step.id, *(other.id for other in beside)}
    others += [other for other in outlook.remaining() if other.id in bound] if bound else []
    if not breach and not step.follows and _only_divides_dead(outlook, step, others):
        return Verdict(allowed=True, start=outlook.minute, end=operations[0].end)
    if step.follows or step.action == "shed":  # Neither may wait for other work to be confirmed.
        return try_as_planned(outlook, operations, others)
    return try_with_mishaps(outlook, operations, others)


def _why_exposed(outlook: Outlook, operations: Sequence[Operation]) -> str | None:
    """Whether automation that is not confirmed blocked could close on to a crew's work."""
    if not any(operation.action in GUARDED_WORK for operation in operations):
        return None
    grid = outlook.grid.copy()
    for operation in operations:
        row = grid.network.target_row(operation)
        if operation.action in GUARDED_WORK and (breach := automation_breach(grid, row)):
            return breach.words(grid.network)
        grid.take_effect([operation])
    return None


def _only_divides_dead(outlook: Outlook, step: OrderStep, others: Sequence[Operation]) -> bool:
    """Whether it opens dead equipment that nothing is about to energise. That needs no flow, and
    a storm begins with a hundred such steps."""
    network, topology = outlook.grid.network, outlook.grid.topology
    bus, piece = network.target_buses(step)[0], topology.piece_of_bus
    if step.action != "open" or topology.live[bus]:
        return False
    feeding = (op for op in (*outlook.begun, *others) if op.action == "close")
    delivering = [peak(curve) > 0 for curve in outlook.grid.delivery]
    ways_in = [*network.infeed_bus[delivering], *network.units.bus[network.units.black_start]]
    ways_in += [end for op in feeding for end in network.target_buses(op)]
    return bool(piece[bus] not in piece[ways_in])


def _barrier(outlook: Outlook, step: OrderStep, waiting: set[str]) -> str | None:
    """What forbids a step, whatever the state of the network."""
    if step.status != "planned":
        told = {"under_way": "is under way", "done": "is done", "failed": "has failed"}
        return f"step {step.id} {told.get(step.status, 'is cancelled: a step before it failed')}"
    if why := next(filter(None, map(outlook.why_forbidden, _whole(outlook, step))), None):
        return why
    status = {other.id: other.status for other in outlook.steps}
    if unconfirmed := [name for name in step.after if status.get(name) != "done"]:
        return f"step {step.id} waits for {some_of(unconfirmed)} to be confirmed done"
    if step in outlook.committed:  # A parallel must not stand for any of the reasons below.
        return None
    for partner in _whole(outlook, step)[1:]:
        if unready := [n for n in partner.after if n != step.id and status.get(n) != "done"]:
            return f"the open that must follow step {step.id} waits for {some_of(unready)}"
    if step.id in outlook.suspended:
        return f"step {step.id} is suspended until security control has ended"
    if step.id in waiting:
        return f"step {step.id} waits while the order is being reviewed"
    if outlook.incident.settings.approval != "optional" and not all(
        one.approved for one in _whole(outlook, step)
    ):
        return "the order has not been approved"
    return None


def _whole(outlook: Outlook, step: OrderStep) -> list[OrderStep]:
    """A step, and the open that must follow it if it begins a hot transfer."""
    return [step, *(other for other in outlook.planned if other.follows == step.id)]


def _one_after_another(outlook: Outlook, operations: Sequence[Operation]) -> list[Operation]:
    network, start, found = outlook.grid.network, outlook.minute, []
    for op in operations:
        end = as_moment(start + duration_min(network.case, op.action, network.target_row(op)))
        fields = op.model_dump(include={"action", "target", *PARTICULARS})
        found.append(Operation(start=start, end=end, **fields))
        start = end
    return found
