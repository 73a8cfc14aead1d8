"""Keeps NUL, which PostgreSQL cannot even compare, out of paths and queries."""

from starlette.datastructures import QueryParams
from starlette.types import ASGIApp, Receive, Scope, Send

from drdss.app.api.exchange import answer
from drdss.app.services.records import Problem
from drdss.solver.model.errors import InputError
from drdss.solver.model.validation import require_fit


def refuse_nul(app: ASGIApp) -> ASGIApp:
    async def checked(scope: Scope, receive: Receive, send: Send) -> None:
        if "\0" in scope["path"]:
            return await answer(Problem.saying("Nothing has that name."), 404)(scope, receive, send)
        try:
            for name, value in QueryParams(scope["query_string"]).multi_items():
                require_fit({name: value})
        except InputError as error:
            return await answer(Problem.of(error), 422)(scope, receive, send)
        return await app(scope, receive, send)

    return checked
