"""Tells which route a request is for, before it has been routed."""

from collections import defaultdict
from collections.abc import Callable

from fastapi import FastAPI
from starlette.routing import compile_path
from starlette.types import Scope

OperationOf = Callable[[Scope], str | None]


def operation_finder(application: FastAPI) -> OperationOf:
    """A function that gives a request's `operationId`, or None if it has none."""
    by_method = defaultdict(list)
    paths = application.openapi()["paths"]
    for path in sorted(paths, key=lambda path: path.count("{")):  # fixed words before ids
        for method, operation in paths[path].items():
            by_method[method.upper()].append((compile_path(path)[0], operation["operationId"]))

    def operation_of(scope: Scope) -> str | None:
        known = by_method.get(scope["method"], ())
        return next((name for pattern, name in known if pattern.match(scope["path"])), None)

    return operation_of
