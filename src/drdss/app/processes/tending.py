"""The main loop of every process, which outlasts any outage of the database."""

import logging
from collections.abc import Callable
from time import sleep

from sqlalchemy.exc import OperationalError

from drdss.app.processes.signals import ShouldStop
from drdss.app.services.outages import report_outage

log = logging.getLogger(__name__)

TEND_EVERY_S = 0.2

Duty = Callable[[], object]


def tend(should_stop: ShouldStop, *duties: Duty) -> None:
    while not should_stop():
        for duty in duties:
            attempt(duty)
        sleep(TEND_EVERY_S)


def attempt(duty: Duty) -> bool:
    """False if it must be tried again."""
    try:
        duty()
    except OperationalError as error:
        report_outage(error)
    except OSError as error:
        log.warning("Could not look after the service, and will try again: %s", error)
    else:
        return True
    return False


def persevere(should_stop: ShouldStop, duty: Duty) -> bool:
    """Try until it is done. False if the process was told to stop first."""
    while not should_stop():
        if attempt(duty):
            return True
        sleep(TEND_EVERY_S)
    return False
