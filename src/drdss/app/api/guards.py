"""Checks that come before a request's body is read, and headers for every answer."""

from hashlib import sha256
from hmac import compare_digest

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from drdss.app.api.exchange import answer
from drdss.app.services.records import Problem

# The browser itself then refuses anything from outside. Components set their own styles.
CONTENT_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
BROWSER_HEADERS = {
    "Content-Security-Policy": CONTENT_POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
}


def require_token(app: ASGIApp, *, token: str, under: str) -> ASGIApp:
    """Refuse every path `under` a prefix, known or not, unless the request bears the token."""
    expected = sha256(token.encode()).digest()  # digests, so that even the length stays secret

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["path"].startswith(under):
            scheme, _, given = Headers(scope=scope).get("authorization", "").partition(" ")
            matches = compare_digest(sha256(given.strip().encode()).digest(), expected)
            if scheme.lower() != "bearer" or not matches:
                return await _unauthorised(bool(given))(scope, receive, send)
        return await app(scope, receive, send)

    return guarded


def add_browser_headers(app: ASGIApp) -> ASGIApp:
    async def marked(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(BROWSER_HEADERS)
            await send(message)

        await app(scope, receive, send_marked)

    return marked


def _unauthorised(gave_one: bool) -> ASGIApp:
    need = "Send the header `Authorization: Bearer TOKEN`; `drdss serve` prints the token."
    response = answer(Problem.saying("The token is not right." if gave_one else need), 401)
    response.headers["WWW-Authenticate"] = "Bearer"
    return response
