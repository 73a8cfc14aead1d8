"""One warning for all the loops of a process that find the database down."""

import logging
from time import monotonic

from sqlalchemy.exc import OperationalError

from drdss.app.store.database import reason

log = logging.getLogger(__name__)

WARN_EVERY_S = 10

_quiet_until = 0.0


def report_outage(error: OperationalError) -> None:
    global _quiet_until
    if monotonic() >= _quiet_until:
        _quiet_until = monotonic() + WARN_EVERY_S
        log.warning("The database cannot be used, and will be tried again: %s", reason(error))
