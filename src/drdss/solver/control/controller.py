"""The adaptive controller (Hao et al. 2022, figure 2). It decides, and never searches."""

from collections.abc import Sequence
from dataclasses import dataclass

from drdss.solver.control.alternatives import find_alternative, is_open
from drdss.solver.control.conditions import later_conditions
from drdss.solver.control.incident import CONTROLLER, OWN_KEYS, Incident
from drdss.solver.control.outlook import Outlook
from drdss.solver.control.reach import concerned
from drdss.solver.control.viability import Viability, find_viability
from drdss.solver.grid.rules import MW_TOLERANCE
from drdss.solver.model.analysis import Scheme
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.incident import Change, IncidentState
from drdss.solver.model.orders import Condition, Course, Decision, Order
from drdss.solver.model.wording import some_of

MOST_CAUSES_TOLD = 3
# What these bring about stays in the partitions where they happen.
LOCAL_KINDS = ("outage", "switching", "failure", "restriction", "security")


@dataclass(frozen=True)
class _Choice:
    course: Course
    why: str
    scheme: Scheme | None = None
    halts: bool = False
    """Whether the partitions concerned must wait for the new order."""


def decide(
    incident: Incident, state: IncidentState, minute: float, scheduled: bool = False
) -> Decision:
    """What to do about all that has happened since the order was made, and why.

    `scheduled` asks for a search if anything at all has moved since the last full one.
    """
    outlook, order, last = Outlook(incident, state, minute), state.order, state.decision
    if order is None:
        return _decision(outlook, _Choice("reoptimise", "The incident has no order yet."))
    if last and state.awaiting_order and not outlook.undecided and last.course != "retime":
        return last
    later = later_conditions(outlook, order)
    unforeseen = [change for change in outlook.changes if change.kind in ("opening", "switching")]
    settled = bool(unforeseen) or not all(condition.holds for condition in later)
    viability = find_viability(outlook, order, verify=not settled)
    choice = (
        _repair(outlook, order, viability, later, unforeseen)
        or (_review(outlook, order) if scheduled else None)
        or _carry_on(outlook, order, viability)
    )
    return _decision(outlook, choice, (viability.condition, *later), viability)


def is_news(state: IncidentState, decision: Decision) -> bool:
    """Whether a decision says anything that the log does not."""
    last = state.decision
    if last is None or (decision.needs_order and not state.awaiting_order):
        return True
    return (last.course, last.weighed) != (decision.course, decision.weighed)


def choose_scheme(
    incident: Incident, state: IncidentState, minute: float, partition: int, number: int, who: str
) -> Decision:
    """An operator's choice from the order's scheme tables. `recommend` then puts it first."""
    outlook, tables = Outlook(incident, state, minute), state.order.schemes if state.order else ()
    schemes = (s for table in tables if table.partition == partition for s in table.schemes)
    scheme = next((s for s in schemes if s.number == number), None)
    if scheme is None:
        cause = f"the order has no scheme {number} for partition {partition}"
        raise InputError([InputFault(field="number", cause=cause)])
    if not is_open(outlook, scheme):
        cause = f"{scheme.target} is restored already, or this path to it is barred"
        raise InputError([InputFault(field="number", cause=cause)])
    why = f"{who or 'An operator'} chose to restore {_way(scheme)} first."
    decision = _decision(outlook, _Choice("alternative", why, scheme))
    waiting = tuple(step.id for step in outlook.planned if step not in outlook.committed)
    return decision.model_copy(update={"who": who or "operator", "waiting": waiting})


def _way(scheme: Scheme) -> str:
    return scheme.target + (f" by way of {some_of(scheme.path, 8)}" if scheme.path else "")


def _told(changes: Sequence[Change]) -> str:
    words = list(dict.fromkeys(change.words for change in changes))
    more = len(words) - MOST_CAUSES_TOLD
    return " ".join(words[:MOST_CAUSES_TOLD]) + (f" There are {more} more changes." * (more > 0))


def _repair(
    outlook: Outlook,
    order: Order,
    viability: Viability,
    later: Sequence[Condition],
    unforeseen: Sequence[Change],
) -> _Choice | None:
    """Stages 1 to 3: a new order, if this one cannot go on or was made for other circumstances."""
    broken = [c for c in (viability.condition, *later) if not c.holds]
    if not broken and not unforeseen:
        return None
    causes = [f"Condition {c.number} fails: {c.words}" for c in broken]
    why = " ".join([_told(unforeseen), *causes]).strip()
    if broken == [viability.condition] and not unforeseen:
        if viability.only_timing:
            return _Choice("retime", why)
        if viability.barred and outlook.incident.settings.use_alternatives:
            scheme = find_alternative(outlook, order, viability.barred)
            if scheme:
                return _Choice("alternative", f"{why} Next is {_way(scheme)}.", scheme, halts=True)
    return _Choice("reoptimise", why, halts=True)


def _review(outlook: Outlook, order: Order) -> _Choice | None:
    if outlook.changes:
        return _Choice("reoptimise", f"Scheduled review. {_told(outlook.changes)}")
    if not order.basis.searched:
        return _Choice("reoptimise", "Scheduled review of an order that was repaired in haste.")
    return None


def _carry_on(outlook: Outlook, order: Order, viability: Viability) -> _Choice:
    if viability.adrift:
        return _Choice(
            "retime", f"The work is {viability.drift_min:.3g} min from the order's times."
        )
    if outlook.situation.security:
        buses = some_of([one.id for one in outlook.situation.security])
        return _Choice("suspend", f"Restoration waits for security control at bus {buses} to end.")
    if outlook.planned or outlook.under_way:
        return _Choice("continue", "All six conditions hold.")
    dark_mw = float((outlook.grid.network.loads.mw - outlook.grid.loads.served_mw).sum())
    if dark_mw <= MW_TOLERANCE:
        return _Choice("finish", "All load is on, and no step is left.")
    return _Choice("continue", f"No step is left, and {dark_mw:.4g} MW waits for supply or repair.")


def _decision(
    outlook: Outlook,
    choice: _Choice,
    conditions: tuple[Condition, ...] = (),
    viability: Viability | None = None,
) -> Decision:
    partitions, waiting = list(outlook.suspended_partitions), set(outlook.suspended)
    if choice.halts:
        found, steps = concerned(outlook, outlook.changes, viability.barred if viability else ())
        partitions, waiting = found, waiting | steps
    position = outlook.state.position
    return Decision(
        at=outlook.minute,
        key=f"{OWN_KEYS}decision-{position}",
        who=CONTROLLER,
        position=position,
        course=choice.course,
        why=choice.why,
        conditions=conditions,
        weighed=tuple(change.mark for change in outlook.changes),
        partitions=tuple(partitions),
        waiting=tuple(step.id for step in outlook.planned if step.id in waiting),
        local=choice.halts
        and bool(outlook.changes)
        and all(change.kind in LOCAL_KINDS and change.buses for change in outlook.changes),
        scheme=choice.scheme,
    )
