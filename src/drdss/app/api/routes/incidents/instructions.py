"""The loop, and the instructions that it gives a DMS."""

from fastapi import APIRouter, Response

from drdss.app.api.access.callers import TheCaller
from drdss.app.api.exchange import PageWanted, RawBody, TheBackend, answer
from drdss.app.api.problems import documented
from drdss.app.api.routes.incidents.bodies import changes, read
from drdss.app.services.access import acts
from drdss.app.services.incidents import instructions, loop, overview
from drdss.app.services.incidents.records import IncidentView, Instruction, Issued
from drdss.app.services.incidents.requests import Acknowledgement, LoopChange, Signed
from drdss.app.services.records import Page

router = APIRouter()


class InstructionPage(Page[Instruction]):
    """Instructions, the newest first."""


@router.put("/{id}/loop", response_model=IncidentView, **changes(LoopChange))
def set_loop(backend: TheBackend, caller: TheCaller, id: str, body: RawBody) -> Response:
    """Choose open, mixed or closed loop. A stopped loop stays stopped."""
    change = acts.signed(caller, read(LoopChange, body))
    acts.require_loop_change(caller, change)
    loop.set_loop(backend, id, change)
    return answer(overview.view(backend, id))


@router.post("/{id}/loop/stop", response_model=IncidentView, **changes(Signed, required=False))
def stop_loop(backend: TheBackend, caller: TheCaller, id: str, body: RawBody) -> Response:
    """Issue nothing more. What the DMS already has is not called back."""
    loop.stop_loop(backend, id, acts.signed(caller, read(Signed, body)))
    return answer(overview.view(backend, id))


@router.post("/{id}/loop/resume", response_model=IncidentView, **changes(Signed, required=False))
def resume_loop(backend: TheBackend, caller: TheCaller, id: str, body: RawBody) -> Response:
    """Issue instructions again."""
    loop.resume_loop(backend, id, acts.signed(caller, read(Signed, body)))
    return answer(overview.view(backend, id))


@router.get("/{id}/instructions", response_model=InstructionPage, responses=documented(404))
def list_instructions(backend: TheBackend, id: str, paging: PageWanted) -> Response:
    """The record of instructions. Reading it issues nothing."""
    return answer(overview.list_instructions(backend, id, paging))


@router.post("/{id}/instructions/pull", response_model=Issued, responses=documented(404, 409))
def pull_instructions(backend: TheBackend, id: str) -> Response:
    """Recheck and issue all that may go now."""
    return answer(instructions.pull(backend, id))


@router.post(
    "/{id}/instructions/{instruction}/withdraw",
    response_model=IncidentView,
    **changes(Signed, required=False),
)
def withdraw_instruction(
    backend: TheBackend, caller: TheCaller, id: str, instruction: str, body: RawBody
) -> Response:
    """Veto one that has not been issued. Its step then waits for a person to confirm it."""
    instructions.withdraw(backend, id, instruction, acts.signed(caller, read(Signed, body)))
    return answer(overview.view(backend, id))


@router.post(
    "/{id}/instructions/{instruction}/acknowledge",
    response_model=Instruction,
    **changes(Acknowledgement, required=False),
)
def acknowledge_instruction(
    backend: TheBackend, caller: TheCaller, id: str, instruction: str, body: RawBody
) -> Response:
    """Accept an instruction, or reject it, which fails its step and stops the loop."""
    return answer(
        instructions.acknowledge(
            backend, id, instruction, acts.signed(caller, read(Acknowledgement, body))
        )
    )
