"""The audit log."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response
from pydantic import AwareDatetime

from drdss.app.api.exchange import CsvResponse, PageWanted, TheBackend, answer
from drdss.app.services.access import audit_reading
from drdss.app.services.access.records import AuditFilter, AuditLine
from drdss.app.services.records import Page
from drdss.app.store.access_tables import Outcome

router = APIRouter(tags=["access"])


class AuditPage(Page[AuditLine]):
    """Lines of the audit log, the newest first."""


async def _wanted(
    who: str | None = None,
    action: Annotated[str | None, Query(description="A route's `operationId`.")] = None,
    target: Annotated[str | None, Query(description="Its beginning: `incidents/ID`.")] = None,
    outcome: Outcome | None = None,
    since: AwareDatetime | None = None,
    until: AwareDatetime | None = None,
) -> AuditFilter:
    return AuditFilter(
        who=who, action=action, target=target, outcome=outcome, since=since, until=until
    )


Wanted = Annotated[AuditFilter, Depends(_wanted)]


@router.get("/audit", response_model=AuditPage)
def list_audit(backend: TheBackend, wanted: Wanted, paging: PageWanted) -> Response:
    """Changes, instructions, sign-ins and refusals, the newest first."""
    return answer(audit_reading.list_audit(backend, wanted, paging))


@router.get("/audit.csv", response_class=Response, responses=CsvResponse.DOCUMENTED)
def get_audit_csv(backend: TheBackend, wanted: Wanted) -> Response:
    """The same lines, for a spreadsheet."""
    return CsvResponse(audit_reading.audit_csv(backend, wanted))
