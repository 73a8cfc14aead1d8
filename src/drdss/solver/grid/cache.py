"""Remember what was worked out for a case, without hashing its thousands of rows."""

from collections.abc import Callable, Hashable
from functools import lru_cache, wraps
from typing import Concatenate, ParamSpec, TypeVar

from drdss.solver.model.case import Case

CASES_KEPT = 8

Extra = ParamSpec("Extra")
Result = TypeVar("Result")


class _Identity:
    """Holds the case, so that its id cannot pass to another while it is remembered."""

    def __init__(self, case: Case) -> None:
        self.case = case

    def __hash__(self) -> int:
        return id(self.case)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identity) and other.case is self.case


def per_case(
    compute: Callable[Concatenate[Case, Extra], Result],
) -> Callable[Concatenate[Case, Extra], Result]:
    """Cache `compute` by the identity of its case and the values of its other arguments."""
    call: Callable[..., Result] = compute

    @lru_cache(maxsize=CASES_KEPT)
    def remembered(key: _Identity, *args: Hashable, **kwargs: Hashable) -> Result:
        return call(key.case, *args, **kwargs)

    lookup: Callable[..., Result] = remembered

    @wraps(compute)
    def cached(case: Case, /, *args: Extra.args, **kwargs: Extra.kwargs) -> Result:
        return lookup(_Identity(case), *args, **kwargs)

    return cached
