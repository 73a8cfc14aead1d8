"""What one process keeps at hand, shared by its threads."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from threading import Lock
from typing import Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


class Memory(Generic[Key, Value]):
    """The values last used. Unlike `lru_cache`, threads that want the same one make it once."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, Lock()
        self._values = OrderedDict[Key, Value]()
        self._coming: dict[Key, Future[Value]] = {}

    def get(self, key: Key) -> Value | None:
        with self._lock:
            return self._used(key)

    def put(self, key: Key, value: Value) -> Value:
        with self._lock:
            self._values[key] = value
            self._values.move_to_end(key)
            if len(self._values) > self._size:
                self._values.popitem(last=False)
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
        if key in self._values:
            self._values.move_to_end(key)
        return self._values.get(key)
