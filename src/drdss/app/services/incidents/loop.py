"""Open, mixed and closed loop, and the operator's stop."""

from functools import partial

from pydantic import SecretStr

from drdss.app.services.access.sealing import seal
from drdss.app.services.backend import Backend
from drdss.app.services.errors import ConflictError
from drdss.app.services.incidents import outbox, webhook
from drdss.app.services.incidents.control import acting
from drdss.app.services.incidents.journal import writing
from drdss.app.services.incidents.requests import LoopChange, LoopSettings, Signed
from drdss.app.store.incident_tables import IncidentRow


def sealed(backend: Backend, settings: LoopSettings) -> LoopSettings:
    """The settings, with the webhook's secret and query as they are to be stored."""
    if settings.webhook is None:
        return settings
    secret = SecretStr(seal(backend, settings.webhook.secret.get_secret_value()))
    url = webhook.with_query(settings.webhook.url, partial(seal, backend))
    stored = settings.webhook.model_copy(update={"secret": secret, "url": url})
    return settings.model_copy(update={"webhook": stored})


def configure(row: IncidentRow, settings: LoopSettings) -> None:
    """What is not given stays as it was. Settings with a webhook must be `sealed` first."""
    given = settings.model_fields_set if row.loop else set(LoopSettings.model_fields)
    if "mode" in given:
        row.loop = settings.mode
    if "acknowledge_within_s" in given:
        row.acknowledge_within_s = settings.acknowledge_within_s
    if "veto_s" in given:
        row.veto_s = settings.veto_s
    if "webhook" in given:
        row.webhook_url = settings.webhook.url if settings.webhook else None
        row.webhook_secret = (
            settings.webhook.secret.get_secret_value() if settings.webhook else None
        )


def set_loop(backend: Backend, incident_id: str, change: LoopChange) -> None:
    with acting(backend, incident_id) as journal:
        row = journal.row
        if row.clock == "training" and (change.mode != "open" or change.webhook):
            raise ConflictError("A training incident never sends an instruction.")
        configure(row, sealed(backend, change))
        address = webhook.shown(row.webhook_url)
        way = f"pushed to {address}" if address else "pulled by the DMS"
        words = f"The loop is {row.loop}" + f", and instructions are {way}" * (row.loop != "open")
        journal.notify(change.who, f"{words}.", change.note)


def stop_loop(backend: Backend, incident_id: str, by: Signed) -> None:
    """It asks nothing of the controller, so that no fault there can keep it from working."""
    with writing(backend, incident_id) as journal:
        if not journal.row.stopped:
            outbox.stop(journal, by.who, "The loop was stopped.", by.note)
            outbox.keep_up(journal)


def resume_loop(backend: Backend, incident_id: str, by: Signed) -> None:
    with acting(backend, incident_id) as journal:
        if journal.row.stopped:
            journal.row.stopped = False
            journal.notify(by.who, "The loop was resumed.", by.note)
