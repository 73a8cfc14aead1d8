"""Whether requests can be stored, and whether anything is there to work on them."""

from typing import Literal

from sqlalchemy.exc import SQLAlchemyError

from drdss.app.services.backend import Backend
from drdss.app.services.presence import present
from drdss.app.store.migrate import require_current
from drdss.solver.model.base import Document
from drdss.solver.model.errors import InputError


class Readiness(Document):
    """The parts that the service stands on."""

    status: Literal["ready", "degraded", "unready"]
    """`degraded`: requests are stored, but wait for the broker, a worker or a scheduler."""
    database: Literal["up", "down"]
    tables: Literal["current", "other_release", "unknown"]
    broker: Literal["up", "down"]
    workers: int | None
    """Those that are alive; null if the database cannot say."""
    schedulers: int | None


def readiness(backend: Backend) -> Readiness:
    unready = Readiness(
        status="unready",
        database="down",
        tables="unknown",
        broker="up" if backend.broker_is_up() else "down",
        workers=None,
        schedulers=None,
    )
    try:
        require_current(backend.database)
        alive = present(backend)
    except InputError:
        return unready.model_copy(update={"database": "up", "tables": "other_release"})
    except SQLAlchemyError:
        return unready
    is_whole = unready.broker == "up" and alive.workers and alive.schedulers
    return Readiness(
        status="ready" if is_whole else "degraded",
        database="up",
        tables="current",
        broker=unready.broker,
        workers=alive.workers,
        schedulers=alive.schedulers,
    )
