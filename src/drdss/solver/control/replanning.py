"""The slow half of control: a new order for a decision, and whether it still fits the log."""

from dataclasses import dataclass

from drdss.solver.control.controller import decide
from drdss.solver.control.incident import CONTROLLER, OWN_KEYS, Incident
from drdss.solver.control.ordering import next_order
from drdss.solver.control.outlook import Outlook
from drdss.solver.control.progress import with_work
from drdss.solver.control.replanner import Replanner
from drdss.solver.model.analysis import Analysis
from drdss.solver.model.incident import IncidentState
from drdss.solver.model.orders import Decision, Recommendation
from drdss.solver.planning.progress import Progress


@dataclass(frozen=True)
class Recommended:
    recommendation: Recommendation
    analysis: Analysis | None
    """Of the search, if there was one. Its minutes count from `order.made_min`."""


def recommend(
    incident: Incident,
    state: IncidentState,
    decision: Decision,
    minute: float,
    progress: Progress | None = None,
) -> Recommended:
    """The order that a decision asks for. If nothing is safe, it has no steps and says why."""
    outlook = Outlook(incident, state, minute)
    planner = Replanner(outlook, decision)
    outcome = planner.without_search() or planner.with_search(progress)
    recommendation = Recommendation(
        at=outlook.minute,
        key=f"{OWN_KEYS}order-{state.position}",
        who=CONTROLLER,
        course=outcome.course,
        replaces=state.recommendation,
        order=next_order(outlook, decision, outcome),
    )
    return Recommended(recommendation, outcome.analysis)


def is_overtaken(
    incident: Incident, state: IncidentState, recommendation: Recommendation, minute: float
) -> bool:
    """Whether the log has moved in a way that matters since the recommendation was made."""
    if recommendation.replaces != state.recommendation:
        return True
    if recommendation.order.position == state.position:
        return False
    last = state.decision
    if last and last.who != CONTROLLER and last.position >= recommendation.order.position:
        return True  # An operator has chosen a scheme since.
    order = with_work(recommendation.order, state.situation.work)
    status = {step.id: step.status for step in order.steps}
    if any(work.step and work.step not in status for work in state.situation.work):
        return True
    started = (step for step in order.steps[order.steps_ended :] if step.begun_min is not None)
    if any(status.get(name) == "planned" for step in started for name in step.after):
        return True
    adopted = state.model_copy(update={"order": order, "decision": None, "awaiting_order": False})
    decision = decide(incident, adopted, minute)
    broken = any(not condition.holds for condition in decision.conditions)
    return broken or decision.course in ("alternative", "reoptimise")
