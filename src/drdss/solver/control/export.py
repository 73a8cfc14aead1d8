"""An incident as the contract's run: what was done as events unfolded."""

import re
from collections.abc import Sequence

from drdss.solver.control.history import History, history_of
from drdss.solver.control.incident import Incident
from drdss.solver.control.moments import standing_events, tally_of
from drdss.solver.control.positions import opening_situation
from drdss.solver.grid.restoration import RestorationTimes
from drdss.solver.grid.sheets import crew_sheets
from drdss.solver.model import events as e
from drdss.solver.model.incident import AnyLogEntry, Work
from drdss.solver.model.orders import OrderStep, Recommendation
from drdss.solver.model.plan import Operation, Plan, Step, Summary
from drdss.solver.model.sheets import Restoration
from drdss.solver.model.wording import some_of

# A case's timeline can say no more than these.
_REPLAYABLE = e.OperationEvent | e.DeliveryRevised | e.Tagging | e.Holding | e.SecurityControl
_STEP_ID = re.compile(r"\bstep (S\d+)\b")


def as_run(incident: Incident, log: Sequence[AnyLogEntry]) -> Plan:
    """The work that has ended, scored over the case's horizon as if nothing more were done."""
    events = standing_events(log)
    scored = history_of(incident, log, incident.case.settings.horizon_min)
    last_min = max((event.at for event in events), default=0.0)
    whole = scored if last_min <= scored.tally.grid.minute else history_of(incident, log, last_min)
    work = sorted(whole.tally.work, key=lambda one: one.start)
    orders = [entry.order for entry in log if isinstance(entry, Recommendation)]
    steps = {step.id: step for step in orders[-1].steps} if orders else {}
    ended = [one for one in work if one.outcome]
    number_of = {one.step: number for number, one in enumerate(ended, 1) if one.step}

    warnings = [f"Minute {alarm.minute:g}: {alarm.message}" for alarm in whole.tally.alarms]
    if len(ended) < len(work):
        warnings.append(f"{len(work) - len(ended)} operations are under way, and are left out.")
    if beyond := sorted({event.type for event in events if not isinstance(event, _REPLAYABLE)}):
        warnings.append(
            f"No timeline can hold these events, so no check sees them: {some_of(beyond)}."
        )
    case = whole.tally.grid.network.case
    operations = tuple(_step(one, steps.get(one.step or ""), number_of) for one in ended)
    return Plan(
        kind="run",
        name=incident.case.name,
        outage=incident.outage,
        tripped=incident.tripped,
        summary=_summary(incident, scored, ended),
        operations=operations,
        crews=crew_sheets(case, operations),
        restoration=_restoration(incident, events) if case.has_field_work else (),
        dark=orders[-1].dark if orders else (),
        curve=tuple(scored.curve),
        warnings=tuple(warnings),
    )


def _restoration(incident: Incident, events: Sequence[e.AnyFieldEvent]) -> tuple[Restoration, ...]:
    times = RestorationTimes(incident.case)
    last_min = max([incident.case.settings.horizon_min, *(event.at for event in events)])
    opening = opening_situation(incident)
    tally = tally_of(incident, opening, events, last_min, lambda then, _: times.note(then.grid))
    times.note(tally.grid)
    return times.by_minute()


def _step(work: Work, step: OrderStep | None, number_of: dict[str, int]) -> Step:
    fields = work.model_dump(include=set(Operation.model_fields) - {"outcome"})
    if work.outcome == "failed":
        return Step(**fields, outcome="failed", reason=f"It failed{' for good' * work.permanent}.")
    if step is None:
        return Step(**fields, reason="An operator's own step.")
    return Step(
        **fields,
        reason=_STEP_ID.sub(lambda found: _numbered(found[1], number_of), step.reason),
        after=tuple(sorted(number_of[name] for name in step.after if name in number_of)),
        gained_mw=step.gained_mw,
        gained_customers=step.gained_customers,
        margins=step.margins,
    )


def _numbered(name: str, number_of: dict[str, int]) -> str:
    return f"step {number_of[name]}" if name in number_of else "a step that was later dropped"


def _summary(incident: Incident, history: History, ended: Sequence[Work]) -> Summary:
    case, first, last = incident.case, history.curve[0], history.curve[-1]
    demand_mw = sum(load.mw for load in case.loads)
    return Summary(
        outage_cost=history.outage_cost,
        income=history.income,
        net_income=history.income - history.switchings * case.settings.switching_cost,
        demand_mw=demand_mw,
        lost_mw=round(demand_mw - first.served_mw, 9),
        restored_mw=round(last.served_mw - first.served_mw, 9),
        dark_mw=round(demand_mw - last.served_mw, 9),
        lost_customers=sum(load.customers for load in case.loads) - first.served_customers,
        restored_customers=last.served_customers - first.served_customers,
        switchings=history.switchings,
        finished_min=max((work.end for work in ended), default=0),
    )
