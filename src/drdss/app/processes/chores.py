"""What a scheduler does. Each act is taken under a row's lock, so several may run at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event
from time import monotonic

from sqlalchemy.exc import OperationalError

from drdss.app.processes.tending import Duty, attempt
from drdss.app.services import presence, sweeper
from drdss.app.services.backend import Backend
from drdss.app.services.background import alongside
from drdss.app.services.incidents.schedule import beating
from drdss.app.services.incidents.timekeeper import keeping_time
from drdss.app.services.upkeep.retention import prune

SWEEP_EVERY_S = 0.5
PRUNE_EVERY_S = 3600


@contextmanager
def scheduling(backend: Backend) -> Iterator[Duty]:
    """Keep time on threads. Gives the sweep, which the caller is to repeat."""

    def keep_pruning(ended: Event) -> None:
        while True:
            attempt(lambda: prune(backend))
            attempt(lambda: presence.forget_the_dead(backend))
            if ended.wait(PRUNE_EVERY_S):
                return

    with (
        presence.attending(backend, "scheduler"),
        keeping_time(backend),
        beating(backend),
        alongside(keep_pruning, "retention"),
    ):
        yield Sweeps(backend).sweep


class Sweeps:
    """Remembers what one sweep cannot see: how long a silence or a stall has lasted."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._swept_at = self._in_touch_since = monotonic()
        self._stranded: set[str] = set()

    def sweep(self) -> None:
        backend = self._backend
        if monotonic() - self._swept_at < SWEEP_EVERY_S:
            return
        try:
            self._stranded = sweeper.resend_stranded(backend, self._stranded)
            # While the database was away, nobody could have been heard.
            if monotonic() - self._in_touch_since > backend.settings.silence_s:
                sweeper.take_back_from_the_dead(backend)
                sweeper.sweep(backend)
        except OperationalError:
            self._in_touch_since = monotonic()
            raise
        finally:
            self._swept_at = monotonic()
