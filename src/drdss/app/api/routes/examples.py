"""The built-in examples."""

from fastapi import APIRouter

from drdss.app.api.exchange import PageWanted, TheBackend
from drdss.app.api.problems import documented
from drdss.app.api.schemas import ExamplePage
from drdss.app.services import examples
from drdss.app.services.records import ScenarioSummary
from drdss.solver.examples import list_examples as built_in

router = APIRouter(prefix="/examples", tags=["examples"])


@router.get("")
def list_examples(paging: PageWanted) -> ExamplePage:
    """The built-in cases, with faults worth trying."""
    items = built_in()[paging.offset :][: paging.limit]
    return ExamplePage(items=items, total=len(built_in()), **dict(paging))


@router.post("/{name}/scenarios", status_code=201, responses=documented(404))
def open_example(backend: TheBackend, name: str) -> ScenarioSummary:
    """Store an example as a new scenario."""
    return examples.open_example(backend, name)
