"""Remember what was worked out, for a case or for some arrays."""

from collections.abc import Callable, Hashable
from copy import copy
from functools import lru_cache, wraps
from hashlib import sha256
from threading import Lock
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

from cachetools import LRUCache
from numpy.typing import NDArray

CASES_KEPT = 8
ARRAY_BYTES_KEPT, BYTES_PER_ENTRY = 96 * 2**20, 400

Extra = ParamSpec("Extra")
Frozen = TypeVar("Frozen")
Result = TypeVar("Result")
Array = TypeVar("Array", bound=NDArray[Any] | None)

_arrays = LRUCache[bytes, Any](
    ARRAY_BYTES_KEPT, lambda found: BYTES_PER_ENTRY + getattr(found, "nbytes", 0)
)
_arrays_lock = Lock()


class _Same:
    """A key for one object. It holds the object, so that its id cannot pass to another."""

    def __init__(self, held: object) -> None:
        self.held: Any = held

    def __hash__(self) -> int:
        return id(self.held)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.held is self.held


def per_case(
    compute: Callable[Concatenate[Frozen, Extra], Result],
) -> Callable[Concatenate[Frozen, Extra], Result]:
    """Cache `compute` by the identity of a case or a table, which spares hashing its thousands of
    rows, and by the values of the other arguments."""
    call: Callable[..., Result] = compute

    @lru_cache(maxsize=CASES_KEPT)
    def remembered(key: _Same, *args: Hashable, **kwargs: Hashable) -> Result:
        return call(key.held, *args, **kwargs)

    lookup: Callable[..., Result] = remembered

    @wraps(compute)
    def cached(case: Frozen, /, *args: Extra.args, **kwargs: Extra.kwargs) -> Result:
        return lookup(_Same(case), *args, **kwargs)

    return cached


def digest(name: bytes, *arrays: NDArray[Any]) -> bytes:
    """What stands for some arrays' contents. `name` says what is made of them."""
    whole = sha256(name)
    for array in arrays:
        whole.update(array.nbytes.to_bytes(8))
        whole.update(array.tobytes())
    return whole.digest()


def remembered_array(key: bytes, compute: Callable[[], Array]) -> Array:
    """Orders are replayed again and again, with few of their islands changed."""
    with _arrays_lock:
        known, found = key in _arrays, _arrays.get(key)
    if not known:
        found = compute()
        with _arrays_lock:
            _arrays[key] = found
    return cast(Array, copy(found))


def forget_arrays() -> None:
    """For a benchmark, so that one run does not profit from the last."""
    with _arrays_lock:
        _arrays.clear()
