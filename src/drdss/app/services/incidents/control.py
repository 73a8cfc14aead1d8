"""What follows every change, in its transaction: the field reports, and the controller decides."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from drdss.app.services.backend import Backend
from drdss.app.services.incidents import outbox, replans
from drdss.app.services.incidents.journal import Journal, writing
from drdss.app.services.incidents.records import Standing
from drdss.solver.control.admission import admit
from drdss.solver.control.controller import decide, is_news
from drdss.solver.control.field import FieldSimulator
from drdss.solver.control.incident import CONTROLLER, Incident
from drdss.solver.control.issuing import due_steps
from drdss.solver.control.log import fold
from drdss.solver.model.events import AnyFieldEvent
from drdss.solver.model.incident import IncidentState
from drdss.solver.model.orders import OrderStep

log = logging.getLogger(__name__)

Answer = TypeVar("Answer")

CONTROLLER_FAILED = (
    "The controller failed, so no step is offered and the loop is stopped. "
    "Events are still recorded. The service's log has the cause."
)


@contextmanager
def acting(backend: Backend, incident_id: str, *, scheduled: bool = False) -> Iterator[Journal]:
    """Change an incident. What the block appends is committed with the decision on it."""
    with writing(backend, incident_id) as journal:
        hear_field(journal)
        yield journal
        settle(journal, scheduled=scheduled)


def review(backend: Backend, incident_id: str) -> None:
    """The scheduled re-optimisation. If nothing has moved, nothing is written."""
    with acting(backend, incident_id, scheduled=True):
        pass


def settle(journal: Journal, *, scheduled: bool = False) -> None:
    hear_field(journal)
    if _is_review_due(journal):
        scheduled, journal.row.reviewed_min = True, journal.minute
    decision = _ask(journal, partial(decide, scheduled=scheduled))
    if decision and is_news(journal.state, decision):
        journal.append(decision)
    replans.follow_decision(journal, retry=scheduled or journal.heard)
    due = _ask(journal, due_steps) if decision else None
    standing = standing_of(journal.incident, journal.state, due or ())
    if standing != journal.standing:
        journal.row.standing_json, journal.changed = standing.model_dump_json(), True
    outbox.keep_up(journal)


def is_stirring(journal: Journal) -> bool:
    """Whether the passing of time has given `settle` anything to do. It takes no lock."""
    return (
        bool(_field_news(journal))
        or _is_review_due(journal)
        or is_news(journal.state, decide(journal.incident, journal.state, journal.minute))
        or _standing(journal) != journal.standing
    )


def hear_field(journal: Journal) -> None:
    """In training, all that the case's timeline has made happen by now."""
    row = journal.row
    for event in _field_news(journal):
        admission = admit(journal.incident, journal.log, journal.state, event)
        if admission.verdict == "accepted":  # The instructor may have forestalled it.
            journal.append(admission.event, logged_min=max(event.at, row.field_min))
    if row.clock == "training":
        row.field_min = journal.clock_min


def opening(incident: Incident) -> tuple[IncidentState, Standing]:
    state = fold(incident, ())
    return state, standing_of(incident, state, ())


def _ask(
    journal: Journal, question: Callable[[Incident, IncidentState, float], Answer]
) -> Answer | None:
    """A fault in the controller stops the loop, but must not cost the log a tag or a hold."""
    try:
        return question(journal.incident, journal.state, journal.minute)
    except Exception:
        log.exception("The controller failed on incident %s", journal.row.id)
        told = journal.notices and journal.notices[-1].words.startswith(CONTROLLER_FAILED)
        if not told:
            outbox.stop(journal, CONTROLLER, CONTROLLER_FAILED)
        return None


def _field_news(journal: Journal) -> list[AnyFieldEvent]:
    if journal.row.clock != "training":
        return []
    under_way = journal.state.situation.under_way
    return FieldSimulator(journal.case).events(under_way, journal.row.field_min, journal.clock_min)


def _is_review_due(journal: Journal) -> bool:
    """Beat keeps real time, so any other clock is reviewed by its own minutes."""
    row = journal.row
    then, now = (
        math.floor(minute / row.review_every_min + 1e-6)
        for minute in (row.reviewed_min, journal.minute)
    )
    return row.clock != "wall" and now > then


def _standing(journal: Journal) -> Standing:
    due = due_steps(journal.incident, journal.state, journal.minute)
    return standing_of(journal.incident, journal.state, due)


def standing_of(incident: Incident, state: IncidentState, due: Sequence[OrderStep]) -> Standing:
    return Standing(
        finished=state.finished,
        order_number=state.order.number if state.order else None,
        served_mw=state.situation.served_mw,
        served_customers=state.situation.served_customers,
        total_mw=sum(load.mw for load in incident.case.loads),
        total_customers=sum(load.customers for load in incident.case.loads),
        due=tuple(step.id for step in due),
    )
