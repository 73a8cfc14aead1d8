"""Pushing an instruction to a DMS, signed so that it can tell who sent it, and when."""

import hmac
import time
from collections.abc import Callable

from drdss.app.services.incidents.records import Instruction

TIMEOUT_S = 3


def shown(url: str | None) -> str | None:
    """Some receivers take a key in the query, so that is kept like a secret."""
    return url and url.partition("?")[0]


def with_query(url: str, change: Callable[[str], str]) -> str:
    address, _, query = url.partition("?")
    return f"{address}?{change(query)}" if query else url


def post(url: str, secret: str, instruction: Instruction) -> str | None:
    """Send it once. None if the DMS acknowledged it, and otherwise what went wrong."""
    import httpx

    body, timestamp = instruction.model_dump_json().encode(), str(int(time.time()))
    signature = hmac.new(secret.encode(), f"{timestamp}.".encode() + body, "sha256").hexdigest()
    headers = {
        "Content-Type": "application/json",
        "X-DRDSS-Timestamp": timestamp,
        "X-DRDSS-Signature": f"sha256={signature}",
    }
    try:
        with (
            httpx.Client(timeout=TIMEOUT_S, follow_redirects=False, trust_env=False) as client,
            client.stream("POST", url, content=body, headers=headers) as response,
        ):
            return None if response.is_success else f"The DMS answered {response.status_code}."
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        return f"The DMS gave no answer ({type(error).__name__})."
