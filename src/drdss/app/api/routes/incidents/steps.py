"""What an operator does with the order. Each change answers with the new view."""

from fastapi import APIRouter, Response

from drdss.app.api.access.callers import TheCaller
from drdss.app.api.exchange import RawBody, TheBackend, answer
from drdss.app.api.routes.incidents.bodies import changes, read
from drdss.app.services.access import acts
from drdss.app.services.incidents import overview, steps
from drdss.app.services.incidents.records import IncidentView
from drdss.app.services.incidents.requests import (
    OwnStep,
    SchemeChoice,
    Signed,
    Signing,
    StepAct,
    StepEnd,
    StepFailure,
)
from drdss.solver.model.reports import Verdict

router = APIRouter()


@router.post(
    "/{id}/steps/{step}/confirm", response_model=IncidentView, **changes(StepAct, required=False)
)
def confirm_step(
    backend: TheBackend, caller: TheCaller, id: str, step: str, body: RawBody
) -> Response:
    """Recheck a step and begin it, or release it to the DMS. A 409 says why not, or who did."""
    steps.confirm(backend, id, step, acts.signed(caller, read(StepAct, body)))
    return answer(overview.view(backend, id))


@router.post(
    "/{id}/steps/{step}/done", response_model=IncidentView, **changes(StepEnd, required=False)
)
def complete_step(
    backend: TheBackend, caller: TheCaller, id: str, step: str, body: RawBody
) -> Response:
    """A confirmed step took effect. In training, only the simulated field says so."""
    steps.end(backend, id, step, acts.signed(caller, read(StepEnd, body)))
    return answer(overview.view(backend, id))


@router.post(
    "/{id}/steps/{step}/failed", response_model=IncidentView, **changes(StepFailure, required=False)
)
def fail_step(
    backend: TheBackend, caller: TheCaller, id: str, step: str, body: RawBody
) -> Response:
    """A confirmed step ended without effect."""
    steps.end(backend, id, step, acts.signed(caller, read(StepFailure, body)))
    return answer(overview.view(backend, id))


@router.post("/{id}/previews", response_model=Verdict, **changes(OwnStep))
def preview_own_step(backend: TheBackend, caller: TheCaller, id: str, body: RawBody) -> Response:
    """What an operator's own step would do, or which rule it would break. Nothing changes."""
    return answer(steps.preview_own(backend, id, acts.signed(caller, read(OwnStep, body))))


@router.post("/{id}/own-steps", response_model=IncidentView, **changes(OwnStep))
def adopt_own_step(backend: TheBackend, caller: TheCaller, id: str, body: RawBody) -> Response:
    """Recheck and begin it. End it with a `done` or `failed` event for its action and target."""
    steps.adopt_own(backend, id, acts.signed(caller, read(OwnStep, body)))
    return answer(overview.view(backend, id))


@router.post("/{id}/order/check", response_model=IncidentView, **changes(Signing))
def check_incident_order(
    backend: TheBackend, caller: TheCaller, id: str, body: RawBody
) -> Response:
    """Sign the order as checked."""
    acts.require_signer(backend, caller, id)
    steps.sign(backend, id, "order_checked", acts.signed(caller, read(Signing, body)))
    return answer(overview.view(backend, id))


@router.post("/{id}/order/approve", response_model=IncidentView, **changes(Signing))
def approve_incident_order(
    backend: TheBackend, caller: TheCaller, id: str, body: RawBody
) -> Response:
    """Sign a checked order as approved."""
    acts.require_signer(backend, caller, id)
    steps.sign(backend, id, "order_approved", acts.signed(caller, read(Signing, body)))
    return answer(overview.view(backend, id))


@router.post("/{id}/scheme", response_model=IncidentView, **changes(SchemeChoice))
def choose_scheme(backend: TheBackend, caller: TheCaller, id: str, body: RawBody) -> Response:
    """Have the order made again around another scheme of a partition."""
    steps.choose(backend, id, acts.signed(caller, read(SchemeChoice, body)))
    return answer(overview.view(backend, id))


@router.post("/{id}/replan/cancel", response_model=IncidentView, **changes(Signed, required=False))
def cancel_replan(backend: TheBackend, caller: TheCaller, id: str, body: RawBody) -> Response:
    """Stop the search for a new order. Steps that wait for it go on waiting."""
    steps.cancel_replan(backend, id, acts.signed(caller, read(Signed, body)))
    return answer(overview.view(backend, id))


@router.post("/{id}/replan/retry", response_model=IncidentView, **changes(Signed, required=False))
def retry_replan(backend: TheBackend, caller: TheCaller, id: str, body: RawBody) -> Response:
    """Begin again a search that failed or was cancelled."""
    steps.retry_replan(backend, id, acts.signed(caller, read(Signed, body)))
    return answer(overview.view(backend, id))
