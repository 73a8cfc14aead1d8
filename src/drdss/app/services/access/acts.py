"""What a caller may ask of an incident, where that depends on the body, and under whose name."""

from collections import Counter
from typing import TypeVar

from drdss.app.services.access import audit
from drdss.app.services.access.permissions import FOR_EVENT, Caller, ForbiddenError, require
from drdss.app.services.access.records import RESERVED_NAME, folded
from drdss.app.services.backend import Backend
from drdss.app.services.incidents import webhook
from drdss.app.services.incidents.journal import reading
from drdss.app.services.incidents.requests import LoopChange, LoopSettings, NewIncident
from drdss.solver.model.base import Document
from drdss.solver.model.wording import quoted

Body = TypeVar("Body", bound=Document)

SIGNATURES = ("order_checked", "order_approved")
# The incident's own log has the rest of a large batch.
KEYS_AUDITED = 10


def signed(caller: Caller, body: Body) -> Body:
    """The body, with a `who` that the log can rely on. It goes into the audit log's line too."""
    given = body.model_dump_json(exclude_unset=True, exclude={"who", "webhook", "loop"})
    if given != "{}":
        audit.explain(given)
    if "who" not in type(body).model_fields:
        return body
    who = _name(caller, getattr(body, "who", ""))
    _explain_names(caller, [who])
    return body.model_copy(update={"who": who})


def signed_events(backend: Backend, caller: Caller, incident_id: str, data: object) -> object:
    """One event or a batch, refused whole if the caller may not send any one of them.

    Whatever is malformed is left for validation to refuse.
    """
    items = data if isinstance(data, list) else [data]
    events = [item for item in items if isinstance(item, dict)]
    kinds = Counter(kind if isinstance(kind := e.get("type"), str) else "" for e in events)
    for kind in kinds:
        require(caller, f"send an event of type {quoted(kind)}", FOR_EVENT.get(kind, "operate"))
    if any(kind in SIGNATURES for kind in kinds):
        require_signer(backend, caller, incident_id)
    replacements = [e["replacement"] for e in events if isinstance(e.get("replacement"), dict)]
    for event in events + replacements:
        if caller.is_person or isinstance(event.get("who", ""), str):
            event["who"] = _name(caller, event.get("who", ""))
    audit.explain(", ".join(f"{count} {kind}" for kind, count in kinds.items()))
    audit.explain("keys " + ", ".join(quoted(event.get("key")) for event in events[:KEYS_AUDITED]))
    _explain_names(caller, [e["who"] for e in events if isinstance(e["who"], str)])
    return data


def require_signer(backend: Backend, caller: Caller, incident_id: str) -> None:
    """A token could give two names, so under the second-person rule only people sign."""
    if caller.is_person:
        return
    with reading(backend, incident_id) as journal:
        approval = journal.terms.settings.approval
    if approval == "second_person":
        raise ForbiddenError("Under the second-person rule, only a signed-in user signs an order.")


def require_opening(caller: Caller, wanted: NewIncident) -> None:
    if wanted.loop.model_dump() != LoopSettings().model_dump():
        _require_enabling(caller, wanted.loop)


def require_loop_change(caller: Caller, change: LoopChange) -> None:
    """Going back to open loop, and changing nothing else, enables nothing."""
    if change.mode != "open" or change.model_fields_set - {"mode", "who", "note"}:
        _require_enabling(caller, change)


def _require_enabling(caller: Caller, loop: LoopSettings) -> None:
    require(caller, "enable a loop, set its times or set a webhook", "enable_loop")
    if "mode" in loop.model_fields_set:
        audit.explain(f"{loop.mode} loop")
    if "webhook" in loop.model_fields_set:
        audit.explain(f"webhook {webhook.shown(loop.webhook.url) if loop.webhook else 'none'}")


def _name(caller: Caller, given: str) -> str:
    """A machine may name the person for whom it acts, but may not pass for the controller."""
    if caller.is_person or folded(given) in ("", RESERVED_NAME):
        return caller.name
    return given


def _explain_names(caller: Caller, names: list[str]) -> None:
    if others := [name for name in dict.fromkeys(names) if name != caller.name]:
        audit.explain(f"for {', '.join(others)}")
