"""When the controller must next look, if no event comes first."""

import math

from drdss.solver.control.incident import Incident
from drdss.solver.control.moments import next_change_min
from drdss.solver.control.outlook import Outlook
from drdss.solver.control.viability import review_min
from drdss.solver.grid.execution import as_moment
from drdss.solver.model.incident import IncidentState


def next_wake_min(incident: Incident, state: IncidentState, minute: float) -> float:
    """The next minute at which a step or a review falls due; infinite if none ever does."""
    outlook, order, settings = Outlook(incident, state, minute), state.order, incident.settings
    if order is None:
        return math.inf
    minutes = [step.start for step in outlook.planned]
    overdue = (s for s in outlook.planned if s.start <= minute and s.id not in outlook.suspended)
    if any(overdue):
        minutes += [minute + settings.retime_after_min, next_change_min(outlook.grid)]
    if outlook.changes or not order.basis.searched:
        periods = math.floor(minute / settings.review_every_min + 1e-6) + 1
        minutes.append(periods * settings.review_every_min)
    minutes.append(review_min(outlook, order) or math.inf)
    return min((t for t in map(as_moment, minutes) if t > minute), default=math.inf)
