"""A plan made from now, as steps of the incident: its clock, stable ids, partitions and crews."""

import re
from collections import defaultdict, deque
from collections.abc import Mapping, Sequence

from drdss.solver.control.outlook import Outlook
from drdss.solver.grid.automation import with_blocks
from drdss.solver.grid.execution import as_moment
from drdss.solver.grid.network import INSTANT
from drdss.solver.grid.sheets import crews_of
from drdss.solver.model.case import Case
from drdss.solver.model.orders import OrderStep
from drdss.solver.model.plan import Operation, Step
from drdss.solver.model.wording import renumbered
from drdss.solver.planning.finishing.allotment import partitions_of
from drdss.solver.planning.finishing.trace import Trace, trace_operations

Signature = tuple[str, str, float | None, int | None, str | None, str | None]
_ONLINE_MINUTE = re.compile(r"(?<=online from minute )[\d.e+]*\d")


def signature(operation: Operation) -> Signature:
    """Equal for two operations that do the same, whenever they do it."""
    mw = None if operation.mw is None else round(operation.mw, 6)
    return (
        operation.action,
        operation.target,
        mw,
        operation.position,
        operation.crew_id,
        operation.bus,
    )


def number_steps(outlook: Outlook, planned: Sequence[Step]) -> tuple[list[OrderStep], int]:
    """The steps of a plan that begins with the outset's work, and how many ids are now given out.

    An operator's own work under way is no step, and is left out.
    """
    fixed_ids = [work.step for work in outlook.begun] + [step.id for step in outlook.committed]
    traces = trace_operations(outlook.case, planned)
    partitions, follows = partitions_of(traces), _transfers(planned, traces)
    steps = with_blocks(outlook.case, planned, len(fixed_ids), outlook.held)
    blocks = len(steps) - len(planned)
    partitions[len(fixed_ids) : len(fixed_ids)] = [None] * blocks
    new_ids, numbered = _identify(outlook, steps[len(fixed_ids) :])
    ids = [*fixed_ids, *new_ids]
    unblocked_ids = [*fixed_ids, *new_ids[blocks:]]
    follows_of = {unblocked_ids[one]: unblocked_ids[close] for one, close in follows.items()}

    earlier, found = {step.id: step for step in outlook.steps}, []
    for position, (name, step) in enumerate(zip(ids, steps, strict=True)):
        times = {t: as_moment(getattr(step, t) + outlook.minute) for t in ("start", "end")}
        if name in earlier and (position < len(fixed_ids) or earlier[name].status == "under_way"):
            found.append(earlier[name].model_copy(update=times))
        elif name and position >= len(fixed_ids):
            fields = (
                step.model_dump(exclude={"start", "end", "after", "reason", "partition", "crew"})
                | times
            )
            found.append(
                OrderStep(
                    **fields,
                    id=name,
                    reason=_reason(step, ids, outlook.minute),
                    after=tuple(filter(None, (ids[number - 1] for number in step.after))),
                    follows=follows_of.get(name),
                    partition=partitions[position],
                )
            )
    end_of = {step.id: step.end for step in found}
    found = [_interlocked(step, end_of) for step in sorted(found, key=lambda step: step.start)]
    return _with_crews(outlook.case, found), numbered


def _interlocked(step: OrderStep, end_of: Mapping[str, float]) -> OrderStep:
    """A plan lets a step overlap those that it relies on, which no interlock can."""
    relied_on = dict.fromkeys((*step.after, *step.beside, *filter(None, [step.follows])))
    beside = tuple(
        name for name in relied_on if end_of.get(name, 0) > step.start and name != step.follows
    )
    after = tuple(name for name in relied_on if name not in beside)
    return step.model_copy(update={"after": after, "beside": beside})


def _identify(outlook: Outlook, steps: Sequence[Step]) -> tuple[list[str], int]:
    """A step that the last order also had, and that has not begun, keeps its id."""
    order, free = outlook.state.order, defaultdict[Signature, deque[str]](deque)
    taken = {work.step for work in outlook.begun} | {step.id for step in outlook.committed}
    for step in outlook.steps:
        blocking = step.status == "under_way" and step.action in INSTANT
        if (step.status in ("planned", "cancelled") or blocking) and step.id not in taken:
            free[signature(step)].append(step.id)
    ids, numbered = [], order.steps_numbered if order else 0
    for operation in steps:
        waiting = free[signature(operation)]
        numbered += not waiting
        ids.append(waiting.popleft() if waiting else f"S{numbered}")
    return ids, numbered


def _reason(step: Step, ids: Sequence[str | None], minute: float) -> str:
    def label(number: int) -> object:
        return (ids[number - 1] or "under way") if 0 < number <= len(ids) else number

    reason = renumbered(step.reason, label)
    return _ONLINE_MINUTE.sub(lambda found: f"{float(found[0]) + minute:g}", reason)


def _transfers(steps: Sequence[Step], traces: Sequence[Trace]) -> dict[int, int]:
    """For each open that begins as a close between live ends does, that close."""
    closes = defaultdict(list)
    for position, (step, trace) in enumerate(zip(steps, traces, strict=True)):
        if step.action == "close" and not trace.energised:
            closes[as_moment(step.end)].append(position)
    found: dict[int, int] = {}
    for position, (step, trace) in enumerate(zip(steps, traces, strict=True)):
        beside = closes.get(as_moment(step.start), []) if step.action == "open" else []
        free = (n for n in beside if traces[n].partner is None and n not in found.values())
        near = (n for n in free if not set(traces[n].leaders).isdisjoint(trace.leaders))
        close = trace.partner if trace.partner in beside else next(near, None)
        if close is not None:
            found[position] = close
    return found


def _with_crews(case: Case, steps: Sequence[OrderStep]) -> list[OrderStep]:
    """Work under way keeps its crew. Every other job gets its own, or the first that is free."""
    busy_until = {s.crew: s.end for s in steps if s.crew and s.status == "under_way"}
    waiting = [step for step in steps if step.status != "under_way"]
    crews = iter(crews_of(case, waiting, busy_until))
    return [
        step if step.status == "under_way" else step.model_copy(update={"crew": next(crews)})
        for step in steps
    ]
