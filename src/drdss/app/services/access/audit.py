"""Writes the audit log. A line is committed with the change that it records, or not at all.

A request announces itself with `begin_request`. The first transaction that it commits then takes
its line along, so no service has to remember to write one.
"""

import logging
from contextvars import ContextVar
from dataclasses import dataclass, field
from threading import Lock
from time import monotonic

from sqlalchemy import event
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.orm import Session

from drdss.app.logs import without_tokens
from drdss.app.services.backend import Backend
from drdss.app.store.access_tables import AuditRow, Outcome
from drdss.solver.model.wording import printable

log = logging.getLogger(__name__)

LONGEST_TEXT = 2000
REPEAT_AFTER_S = 60
MOST_REFUSALS_REMEMBERED = 1000
NAMED_WHEN_MADE = ("scenarios", "plans", "incidents")


@dataclass(eq=False)
class _Request:
    who: str
    action: str
    target: str
    address: str
    owes_line: bool
    details: list[str] = field(default_factory=list)


_request: ContextVar[_Request | None] = ContextVar("audited_request", default=None)
_refused_at: dict[tuple[object, ...], float] = {}
_refused_lock = Lock()


def record(
    session: Session,
    who: str,
    action: str,
    target: str,
    detail: str = "",
    outcome: Outcome = "done",
) -> None:
    """Add a line in the caller's transaction."""
    request = _request.get()
    texts = {"who": who, "action": action, "target": target, "detail": detail}
    texts["address"] = request.address if request else ""
    stored = {name: printable(without_tokens(text), LONGEST_TEXT) for name, text in texts.items()}
    session.add(AuditRow(outcome=outcome, **stored))


def begin_request(who: str, action: str, target: str, address: str, *, owes_line: bool) -> None:
    """It holds for the rest of the present context, and for copies of that."""
    _request.set(_Request(who, action, target, address, owes_line))


def explain(detail: str) -> None:
    """Add to the present request's line."""
    if request := _request.get():
        request.details.append(detail)


def record_request(session: Session) -> None:
    """Add the present request's line, unless it is committed or in this transaction already."""
    request, carried = _request.get(), session.info.setdefault("audited", [])
    if request and request.owes_line and request not in carried:
        if any(row.__tablename__ in NAMED_WHEN_MADE for row in session.new):
            session.flush()  # which gives them their ids
        made = [f"made {name}" for name in session.info.pop("made", ())]
        detail = "; ".join(request.details + made)
        record(session, request.who, request.action, request.target, detail)
        carried.append(request)


def record_refusal(backend: Backend, reason: str) -> None:
    """The present request was refused. Repeats are left out, so that nobody can fill the disk."""
    request = _request.get()
    if request and _is_news((id(backend), request.who, request.address, request.action)):
        request.owes_line = False
        try:
            with backend.database.writing() as session:
                record(session, request.who, request.action, request.target, reason, "refused")
        except SQLAlchemyError as error:  # The refusal stands all the same.
            log.error("A refusal could not be recorded (%s).", type(error).__name__)


def _is_news(refusal: tuple[object, ...]) -> bool:
    with _refused_lock:
        for old in [key for key, at in _refused_at.items() if monotonic() - at > REPEAT_AFTER_S]:
            del _refused_at[old]
        if refusal in _refused_at or len(_refused_at) >= MOST_REFUSALS_REMEMBERED:
            return False
        _refused_at[refusal] = monotonic()
        return True


@event.listens_for(Session, "after_flush")
def _note_what_was_made(session: Session, _context: object) -> None:
    made = [f"{r.__tablename__}/{r.id}" for r in session.new if r.__tablename__ in NAMED_WHEN_MADE]
    session.info.setdefault("made", []).extend(made)


@event.listens_for(Session, "before_commit")
def _take_line_along(session: Session) -> None:
    if not session.in_nested_transaction():
        record_request(session)


@event.listens_for(Session, "after_commit")
def _settle(session: Session) -> None:
    if not session.in_nested_transaction():
        for request in session.info.pop("audited", ()):
            request.owes_line = False
