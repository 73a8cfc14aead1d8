"""The bodies that these routes validate themselves, and their place in the OpenAPI document."""

from typing import Annotated, Any, TypeVar, Union, get_args

from pydantic import Field, RootModel, create_model

from drdss.app.api.exchange import takes
from drdss.app.api.problems import documented
from drdss.app.services.incidents import requests
from drdss.solver.formats.text import parse_json
from drdss.solver.model.base import Document
from drdss.solver.model.events import AnyEvent, Minute
from drdss.solver.model.validation import validate_document

Body = TypeVar("Body", bound=Document)

_NOW: Any = (Minute | None, Field(None, description="When it happened. By default, now."))
_UNTIMED: Any = tuple(
    create_model(f"New{kind.__name__}", __base__=kind, __doc__=kind.__doc__, at=_NOW)
    for kind in get_args(AnyEvent)
)
_ANY_UNTIMED: Any = Annotated[Union[_UNTIMED], Field(discriminator="type")]  # noqa: UP007
NewEvent: Any = create_model("NewEvent", __base__=RootModel[_ANY_UNTIMED], __doc__="An event.")
NewEvents: Any = create_model(
    "NewEvents", __base__=RootModel[NewEvent | list[NewEvent]], __doc__="One event, or a batch."
)

BODIES = (
    NewEvents,
    requests.Acknowledgement,
    requests.ClockChange,
    requests.LoopChange,
    requests.NewIncident,
    requests.OwnStep,
    requests.SchemeChoice,
    requests.Signed,
    requests.Signing,
    requests.StepAct,
    requests.StepEnd,
    requests.StepFailure,
)


def read(model: type[Body], body: bytes) -> Body:
    return validate_document(model, parse_json(body) if body.strip() else {})


def changes(model: Any, *, required: bool = True) -> Any:
    """The arguments of a route that takes a body and may meet a conflict."""
    return {
        "responses": documented(404, 409, 413),
        "openapi_extra": takes(model, required=required),
    }
