"""Events that come at the same time share one transaction, and one decision on them all."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextvars import Context, copy_context
from dataclasses import dataclass, field
from threading import Condition
from time import monotonic, sleep, thread_time

from sqlalchemy.exc import SQLAlchemyError

from drdss.app.services.access import audit
from drdss.app.services.backend import Backend
from drdss.app.services.incidents.control import acting
from drdss.app.services.incidents.journal import MOST_INCIDENTS_IN_USE, Journal
from drdss.app.services.memory import Memory

# In a flood the controller rests between decisions, so that screens and operators get their turn.
REST_PER_BUSY_S, LONGEST_REST_S = 3, 0.4


@dataclass
class _Delivery:
    keys: Sequence[str]
    append: Callable[[Journal], None]
    context: Context = field(default_factory=copy_context)
    stored: Future[Journal] = field(default_factory=Future)


@dataclass
class _Queue:
    turn: Condition = field(default_factory=Condition)
    waiting: list[_Delivery] = field(default_factory=list)
    busy: bool = False
    rest_until_s: float = 0


_queues = Memory[str, _Queue](4 * MOST_INCIDENTS_IN_USE)


def gathered(
    backend: Backend, incident_id: str, keys: Sequence[str], append: Callable[[Journal], None]
) -> Journal:
    """Run `append`, all or none, and give the journal as it was committed.

    It may be run again, if the first transaction is given up. `keys` are those it will look for.
    """
    queue, mine = _queues.recall(incident_id, _Queue), _Delivery(keys, append)
    with queue.turn:
        queue.waiting.append(mine)
        queue.turn.wait_for(lambda: mine.stored.done() or not queue.busy)
        leading = not mine.stored.done()
        queue.busy |= leading
    if leading:
        _lead(backend, incident_id, queue)
    return mine.stored.result()


def _lead(backend: Backend, incident_id: str, queue: _Queue) -> None:
    sleep(max(queue.rest_until_s - monotonic(), 0))
    with queue.turn:
        deliveries, queue.waiting = queue.waiting, []
    began_s = thread_time()
    try:
        Context().run(_store, backend, incident_id, deliveries)  # on behalf of no one request
    finally:
        with queue.turn:
            rest_s = min(REST_PER_BUSY_S * (thread_time() - began_s), LONGEST_REST_S)
            crowded = len(deliveries) + len(queue.waiting) > 1
            queue.busy, queue.rest_until_s = False, monotonic() + rest_s * crowded
            queue.turn.notify_all()


def _store(backend: Backend, incident_id: str, deliveries: Sequence[_Delivery]) -> None:
    """Nobody is answered before the commit: a refusal may rest on another's event."""
    folding = False
    try:
        with acting(backend, incident_id) as journal:
            journal.log.look_up([key for delivery in deliveries for key in delivery.keys])
            refusals = [_refusal(journal, delivery) for delivery in deliveries]
            folding = True
            journal.catch_up()
            folding = False
    except Exception as error:
        if folding and len(deliveries) > 1 and not isinstance(error, SQLAlchemyError):
            for delivery in deliveries:  # Nothing says whose event it was, so each goes alone.
                _store(backend, incident_id, [delivery])
            return
        refusals = [error] * len(deliveries)
    for delivery, refusal in zip(deliveries, refusals, strict=True):
        if refusal:
            delivery.stored.set_exception(refusal)
        else:
            delivery.stored.set_result(journal)


def _refusal(journal: Journal, delivery: _Delivery) -> Exception | None:
    try:
        with journal.all_or_none():
            delivery.context.run(delivery.append, journal)
    except SQLAlchemyError:
        raise  # The transaction is lost to all.
    except Exception as error:  # Even a fault of ours must not cost another sender a hold.
        return error
    delivery.context.run(audit.record_request, journal.session)
    return None
