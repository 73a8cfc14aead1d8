"""What routes take from a request, and how they answer.

Routes do their work on threads. They get their bodies as bytes and return them
as bytes, so that no document is parsed or written on the event loop.
"""

from typing import Annotated, Any, ClassVar

from fastapi import Depends, Query, Request, Response

from drdss.app.services.backend import Backend
from drdss.app.services.records import Paging, WithStored
from drdss.solver.model.base import Document

LARGEST_PAGE = 200


async def _backend(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


async def _body(request: Request) -> bytes:
    return await request.body()


async def _paging(
    limit: Annotated[int, Query(ge=1, le=LARGEST_PAGE)] = 50,
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
) -> Paging:
    return Paging(limit=limit, offset=offset)


TheBackend = Annotated[Backend, Depends(_backend)]
RawBody = Annotated[bytes, Depends(_body)]
PageWanted = Annotated[Paging, Depends(_paging)]


def takes(model: type[Document], *, required: bool = True) -> dict[str, object]:
    """The OpenAPI entry for a body that the route validates itself."""
    schema = {"$ref": f"#/components/schemas/{model.__name__}"}
    content = {"application/json": {"schema": schema}}
    return {"requestBody": {"required": required, "content": content}}


class CsvResponse(Response):
    """A table to save. The byte order mark makes spreadsheets read it as UTF-8."""

    DOCUMENTED: ClassVar[dict[int | str, dict[str, Any]]] = {
        200: {"content": {"text/csv": {"schema": {"type": "string"}}}}
    }

    def __init__(self, table: str, filename: str = "") -> None:
        named = f"; filename={filename}" if filename else ""
        headers = {"Cache-Control": "no-store", "Content-Disposition": f"attachment{named}"}
        super().__init__(table.encode("utf-8-sig"), 200, headers, "text/csv")


def answer(content: Document | WithStored | str | bytes, status: int = 200) -> Response:
    """A JSON response. Text or bytes are JSON already."""
    if isinstance(content, Document):
        content = content.model_dump_json()
    elif isinstance(content, WithStored):
        content = content.to_json()
    return Response(content, status, {"Cache-Control": "no-store"}, "application/json")
