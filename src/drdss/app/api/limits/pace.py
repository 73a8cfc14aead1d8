"""Keeps one caller from using up the service.

Each caller has separate shares: for reads, for changes, and for each urgent route. So a
runaway script cannot keep anyone from stopping a loop, not even someone who uses the same token.
"""

from dataclasses import dataclass, field
from time import monotonic

from anyio import Semaphore
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from drdss.app.api.limits.operations import OperationOf
from drdss.app.api.limits.refusals import refusal
from drdss.app.services.errors import TooManyError

BURST_S = 4
MOST_OPEN = 1000
MOST_AT_WORK = 48  # well below the number of threads
URGENT = ("stop_loop", "withdraw_instruction", "get_health", "get_readiness")
SHARE = "drdss.share"


@dataclass
class _Share:
    """A token bucket, and the requests that are under way."""

    tokens: float
    filled_at_s: float
    open: int = 0
    at_work: Semaphore = field(default_factory=lambda: Semaphore(MOST_AT_WORK, fast_acquire=True))


class Callers:
    """The shares of those who have called lately. Only the event loop touches it."""

    def __init__(self, per_s: float, operation_of: OperationOf) -> None:
        self._per_s, self._burst = per_s, max(1, per_s * BURST_S)
        self._operation_of = operation_of
        self._shares: dict[tuple[str, str, str], _Share] = {}
        self._tidied_at_s = monotonic()

    def admit(self, scope: Scope) -> _Share:
        """Charge a request to its caller's share, or raise `TooManyError`."""
        now_s, key = monotonic(), self._key(scope)
        self._forget_the_idle(now_s)
        share = self._shares.get(key) or self._shares.setdefault(key, _Share(self._burst, now_s))
        share.tokens, share.filled_at_s = self._tokens(share, now_s), now_s
        if share.tokens < 1:
            cause = f"Too many requests: the limit is {self._per_s:g} a second."
            raise TooManyError(cause, (1 - share.tokens) / self._per_s)
        if share.open >= MOST_OPEN:
            raise TooManyError(f"Too many requests: {MOST_OPEN:,} are still open.", 1)
        share.tokens -= 1
        return share

    def _key(self, scope: Scope) -> tuple[str, str, str]:
        operation = self._operation_of(scope) or ""
        usual = "read" if scope["method"] in ("GET", "HEAD") else "change"
        name = scope.get("state", {}).get("caller_name") or ""
        address = "" if name else (scope.get("client") or [""])[0]
        return name, address, operation if operation in URGENT else usual

    def _tokens(self, share: _Share, now_s: float) -> float:
        return min(self._burst, share.tokens + (now_s - share.filled_at_s) * self._per_s)

    def _forget_the_idle(self, now_s: float) -> None:
        if now_s - self._tidied_at_s > BURST_S:
            self._tidied_at_s = now_s
            self._shares = {
                key: share
                for key, share in self._shares.items()
                if share.open or self._tokens(share, now_s) < self._burst
            }


def limit_rate(app: ASGIApp, *, callers: Callers) -> ASGIApp:
    async def limited(scope: Scope, receive: Receive, send: Send) -> None:
        try:
            scope[SHARE] = share = callers.admit(scope)
        except TooManyError as error:
            return await refusal(error)(scope, receive, send)
        share.open += 1
        try:
            return await app(scope, receive, send)
        finally:
            share.open -= 1

    return limited


def take_turns(app: ASGIApp) -> ASGIApp:
    """Work on only so many of a share's requests at once, which leaves threads for the others."""

    async def in_turn(scope: Scope, receive: Receive, send: Send) -> None:
        turns: Semaphore = scope[SHARE].at_work
        await turns.acquire()
        working = True

        def give_way() -> None:
            nonlocal working
            if working:
                working = False
                turns.release()

        async def sending(message: Message) -> None:
            give_way()  # as soon as the answer begins, since a stream never ends
            await send(message)

        try:
            await app(scope, receive, sending)
        finally:
            give_way()

    return in_turn
