"""What one process keeps at hand, shared by its threads."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from threading import Lock
from time import monotonic
from typing import Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")

IN_USE_S = 60


class Memory(Generic[Key, Value]):
    """The values last used. Unlike `lru_cache`, threads that want the same one make it once.

    It grows from `size` to `most_in_use` rather than drop a value that was used a moment ago:
    whoever goes round one value too many would otherwise never find any.
    """

    def __init__(self, size: int, most_in_use: int = 0) -> None:
        self._size, self._most, self._lock = size, max(size, most_in_use), Lock()
        self._values = OrderedDict[Key, tuple[Value, float]]()
        self._coming: dict[Key, Future[Value]] = {}

    def get(self, key: Key) -> Value | None:
        with self._lock:
            return self._used(key)

    def put(self, key: Key, value: Value) -> Value:
        with self._lock:
            self._keep(key, value)
        return value

    def recall(self, key: Key, make: Callable[[], Value]) -> Value:
        mine = Future[Value]()
        with self._lock:
            if (value := self._used(key)) is not None:
                return value
            coming = self._coming.setdefault(key, mine)
        if coming is mine:
            try:
                mine.set_result(self.put(key, make()))
            except BaseException as error:
                mine.set_exception(error)
            with self._lock:
                del self._coming[key]
        return coming.result()

    def _used(self, key: Key) -> Value | None:
        return self._keep(key, self._values[key][0]) if key in self._values else None

    def _keep(self, key: Key, value: Value) -> Value:
        self._values[key] = value, monotonic()
        self._values.move_to_end(key)
        while len(self._values) > self._size:
            _, used_s = next(iter(self._values.values()))
            if len(self._values) <= self._most and monotonic() - used_s < IN_USE_S:
                break
            self._values.popitem(last=False)
        return value
