import asyncio
from threading import Event

import pytest

from drdss.app.api.together import Together


def test_those_who_ask_during_a_query_share_the_next_and_never_that_one():
    stored, batches, begun, go_on = {"a": "old", "b": "other"}, [], Event(), Event()

    def look_up(_backend, keys):
        found = {key: stored[key] for key in keys if key in stored}
        batches.append(sorted(keys))
        begun.set()
        go_on.wait(60)
        return found

    async def ask():
        together = Together(look_up)
        first = asyncio.create_task(together.find(None, "a"))
        await asyncio.to_thread(begun.wait, 60)
        stored["a"] = "new"
        gone, *later = (asyncio.create_task(together.find(None, key)) for key in "aabac")
        await asyncio.sleep(0)
        gone.cancel()
        go_on.set()
        return await asyncio.gather(first, *later)

    assert asyncio.run(ask()) == ["old", "new", "other", "new", None]
    assert batches == [["a"], ["a", "b", "c"]]


def test_a_failed_query_reaches_its_askers_and_no_later_one():
    errors = [OSError("down")]

    def look_up(_backend, keys):
        if errors:
            raise errors.pop()
        return dict.fromkeys(keys, "up")

    async def ask():
        together = Together(look_up)
        with pytest.raises(OSError, match="down"):
            await together.find(None, "a")
        return await together.find(None, "a")

    assert asyncio.run(ask()) == "up"
