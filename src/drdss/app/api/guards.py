"""What keeps a browser from being turned against the service: a Host check, and headers."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from ipaddress import ip_address

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from drdss.app.api.exchange import answer
from drdss.app.services.records import Problem
from drdss.solver.model.wording import quoted

# Nothing from outside, and no inline script or eval. Components set their own styles.
CONTENT_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; font-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
BROWSER_HEADERS = {
    "Content-Security-Policy": CONTENT_POLICY,
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",  # With none at all, a browser may withhold `Origin` too.
}
STAY_ON_TLS = "max-age=31536000"
# Probes come by whatever address a container happens to have.
FOR_ANY_HOST = ("/healthz", "/readyz")
HOST = re.compile(r"(\[[0-9a-f:.]+\]|[a-z0-9_.-]+?)\.?(:[0-9]*)?")


def add_browser_headers(app: ASGIApp) -> ASGIApp:
    async def marked(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(BROWSER_HEADERS)
                headers.setdefault("Cache-Control", "no-store")
                if scope["scheme"] == "https":
                    headers["Strict-Transport-Security"] = STAY_ON_TLS
            await send(message)

        await app(scope, receive, send_marked)

    return marked


def check_host(app: ASGIApp, *, allowed: Sequence[str]) -> ASGIApp:
    """Refuse a name that some other site has pointed at this machine (DNS rebinding)."""

    async def checked(scope: Scope, receive: Receive, send: Send) -> None:
        host, own = Headers(scope=scope).get("host", ""), (scope.get("server") or [""])[0]
        if scope["path"] in FOR_ANY_HOST or is_allowed_host(host, own, allowed):
            return await app(scope, receive, send)
        detail = f"This service does not answer to {quoted(host)}: add it to DRDSS_ALLOWED_HOSTS."
        return await answer(Problem.saying(detail), 400)(scope, receive, send)

    return checked


def is_allowed_host(header: str, own_address: str, allowed: Sequence[str]) -> bool:
    """Loopback, and the address that took the connection, are always allowed."""
    if not (found := HOST.fullmatch(header.lower())):
        return False
    name = found[1].strip("[]")
    if name in ("localhost", own_address) or any(fnmatchcase(name, a.strip("[]")) for a in allowed):
        return True
    try:
        return ip_address(name).is_loopback
    except ValueError:
        return False
