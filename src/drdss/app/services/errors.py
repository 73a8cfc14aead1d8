"""Why a request cannot be met, other than bad input."""


class NotFoundError(LookupError):
    """There is no such scenario, plan or example."""

    def __init__(self, kind: str, name: str) -> None:
        super().__init__(f"There is no {kind} {name!r}.")


class ConflictError(RuntimeError):
    """The plan is not in a state that allows it."""
