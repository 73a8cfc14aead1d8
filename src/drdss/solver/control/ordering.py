"""A plan made from now, as the incident's next order."""

from collections.abc import Sequence
from dataclasses import dataclass

from drdss.solver.control.briefing import order_restoration, order_sheets
from drdss.solver.control.difference import find_difference
from drdss.solver.control.incident import CONTROLLER
from drdss.solver.control.numbering import number_steps
from drdss.solver.control.outlook import Outlook
from drdss.solver.control.roads import bearings
from drdss.solver.grid.execution import as_moment
from drdss.solver.model.analysis import Analysis, SchemeTable
from drdss.solver.model.events import PARTICULARS
from drdss.solver.model.orders import Basis, Course, Decision, Order, OrderStep, Signature
from drdss.solver.model.plan import Plan


@dataclass(frozen=True)
class Outcome:
    """What came of planning, on the clock of the outlook's case."""

    course: Course
    plan: Plan
    gain: float | None = None
    """Over carrying on as before, if that was possible."""
    searched: bool = False
    analysis: Analysis | None = None


def next_order(outlook: Outlook, decision: Decision, outcome: Outcome) -> Order:
    last, plan, minute = outlook.state.order, outcome.plan, outlook.minute
    steps, numbered = number_steps(outlook, plan.operations)
    kept = {step.id for step in steps}
    ended = [_as_it_went(outlook, step) for step in outlook.steps if step.outcome]
    running = [s for s in outlook.steps if s.status == "under_way" and s.id not in kept]
    difference = find_difference(outlook.steps, steps, outcome.gain)
    same = last is not None and not (difference.added or difference.removed or difference.reordered)
    # New times alone do not make an order forget why it was made.
    retimed = last if same and outcome.course == "retime" else None
    tables = outcome.analysis.scheme_tables if outcome.analysis else None
    finished_min = max((step.end for step in (*ended, *steps)), default=minute)
    return Order(
        number=(last.number if last else 0) + (not same),
        made_min=minute,
        position=outlook.state.position,
        cause=retimed.cause if retimed else decision.why,
        difference=retimed.difference if retimed else difference,
        steps=(*ended, *running, *steps),
        steps_ended=len(ended),
        steps_numbered=numbered,
        summary=plan.summary.model_copy(update={"finished_min": finished_min}),
        dark=plan.dark,
        curve=tuple(
            p.model_copy(update={"minute": as_moment(p.minute + minute)}) for p in plan.curve
        ),
        supply=tuple(
            p.model_copy(update={"minute": as_moment(p.minute + minute)}) for p in plan.supply
        ),
        crews=order_sheets(outlook, (*ended, *running, *steps)),
        restoration=order_restoration(outlook, plan),
        schemes=last.schemes if last and tables is None else _later(tables or (), minute),
        warnings=plan.warnings,
        basis=_basis(outlook, outcome, same),
        prepared=Signature(who=decision.who or CONTROLLER, minute=minute),
    )


def _as_it_went(outlook: Outlook, step: OrderStep) -> OrderStep:
    work = next(work for work in outlook.situation.work if work.step == step.id)
    fields = {name: getattr(work, name) for name in ("start", "end", *PARTICULARS)}
    return step.model_copy(update=fields)


def _later(tables: Sequence[SchemeTable], minutes: float) -> tuple[SchemeTable, ...]:
    return tuple(
        SchemeTable(
            partition=table.partition,
            schemes=tuple(
                s.model_copy(
                    update={"start_min": s.start_min + minutes, "end_min": s.end_min + minutes}
                )
                for s in table.schemes
            ),
        )
        for table in tables
    )


def _basis(outlook: Outlook, outcome: Outcome, same: bool) -> Basis:
    """Without a search, small changes still add up against what the last search knew."""
    situation, last = outlook.situation, outlook.state.order
    every = (*situation.changes, *outlook.state.corrections)
    fresh = Basis(
        weighed=tuple(change.mark for change in every),
        forecasts=situation.amendments.forecasts,
        delivery_plans=tuple(supply.plan_mw for supply in situation.supplies),
        deliveries=tuple(supply.delivery_mw for supply in situation.supplies),
        until_min=outlook.minute + outlook.look_ahead_min,
        progress=situation.progress,
        searched=outcome.searched,
        bearings=tuple(bearings(outlook.reported, outlook.grid)),
    )
    if last is None or outcome.course == "reoptimise":
        return fresh
    fields = {
        name: getattr(fresh, name) for name in ("weighed", "until_min", "progress", "bearings")
    }
    unmoved = outcome.course == "retime" and same and not outlook.changes
    searched = outcome.searched or (last.basis.searched and unmoved)
    return last.basis.model_copy(update=fields | {"searched": searched})
