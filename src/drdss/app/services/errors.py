"""Why a request cannot be met, other than bad input."""

from math import ceil


class NotFoundError(LookupError):
    """There is no such scenario, plan or example."""

    def __init__(self, kind: str, name: str) -> None:
        super().__init__(f"There is no {kind} {name!r}.")


class ConflictError(RuntimeError):
    """The plan is not in a state that allows it."""


class TooLargeError(ValueError):
    """The request's body is larger than its route allows."""


class TooManyError(RuntimeError):
    """Too much is being asked at once. The same request may succeed later."""

    def __init__(self, message: str, retry_after_s: float) -> None:
        super().__init__(message)
        self.retry_after_s = max(1, ceil(retry_after_s))
