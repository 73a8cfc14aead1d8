"""Logs on standard error: JSON lines for a collector, or text for a person.

Every record, a library's too, is cleared of secrets and of characters that could forge a line.
"""

import json
import logging
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from types import MappingProxyType
from urllib.parse import unquote

from pydantic import SecretStr

from drdss.app.settings import ServiceSettings

Fields = Mapping[str, str | float | None]

HIDDEN = "***"
# A secret as short as a word would blank that word everywhere, and so give itself away.
SHORTEST_SECRET = 8
URL_PASSWORD = re.compile(r"(://[^\s:/@]*:)(\S{1,500})(?=@)")
NAMED_SECRET = re.compile(
    r"((?:password|secret|token|first-run)=|\bbearer )('[^'\n]*'|[^\s&'\"]+)", re.IGNORECASE
)
TOKEN_MARK = "drdss_"  # Lets a scanner for leaked secrets know a token.
TOKEN = re.compile(TOKEN_MARK + "[A-Za-z0-9_-]{43}")

_ids: ContextVar[Fields] = ContextVar("log_ids", default=MappingProxyType({}))


def configure_logging(settings: ServiceSettings) -> None:
    """Call it as a process starts. Libraries are heard only from `warning` up."""
    form = settings.log_format or ("json" if settings.is_cluster else "text")
    level = settings.log_level or ("info" if settings.is_cluster else "warning")
    handler = logging.StreamHandler()
    handler.setFormatter(SafeFormatter(_secrets(settings), as_json=form == "json"))
    own_level = logging.getLevelNamesMapping()[level.upper()]
    logging.basicConfig(level=max(own_level, logging.WARNING), handlers=[handler], force=True)
    logging.getLogger("drdss").setLevel(own_level)
    logging.captureWarnings(True)


@contextmanager
def log_context(**ids: str | float | None) -> Iterator[None]:
    """Add fields, such as `request_id` or `job_id`, to whatever is logged within the block."""
    before = _ids.set({**_ids.get(), **ids})
    try:
        yield
    finally:
        _ids.reset(before)


def without_tokens(text: str) -> str:
    """People paste a token where its id belongs."""
    return TOKEN.sub(TOKEN_MARK + HIDDEN, text)


class SafeFormatter(logging.Formatter):
    def __init__(self, secrets: Iterable[str], *, as_json: bool) -> None:
        super().__init__()
        long_enough = (secret for secret in secrets if len(secret) >= SHORTEST_SECRET)
        self._secrets = sorted(long_enough, key=len, reverse=True)
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        message = self._hide(record.getMessage())
        trace = self._hide(self.formatException(record.exc_info)) if record.exc_info else None
        fields = {
            name: self._hide(value) if isinstance(value, str) else value
            for name, value in _ids.get().items()
            if value is not None
        }
        if self._as_json:
            head = {"time": time, "level": record.levelname.lower(), "logger": record.name}
            tail = {"exception": trace} if trace else {}
            return json.dumps({**head, "message": message, **fields, **tail})
        pairs = (f"{name}={value}" for name, value in fields.items())
        lines = [" ".join((time, record.levelname, message, *pairs))]
        # Indented, so that nothing in an error's own words can pass for a record.
        lines += [f"    {line}" for line in trace.split("\n")] if trace else []
        return "\n".join(map(_escaped, lines))

    def _hide(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, HIDDEN)
        text = URL_PASSWORD.sub(rf"\1{HIDDEN}", without_tokens(text))
        return NAMED_SECRET.sub(rf"\1{HIDDEN}", text)


def _escaped(line: str) -> str:
    if line.isprintable():
        return line
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in line)


def _secrets(settings: ServiceSettings) -> Iterator[str]:
    """Each secret setting; of an address, its password too."""
    for _, value in settings:
        if isinstance(value, SecretStr):
            yield value.get_secret_value()
            if found := URL_PASSWORD.search(value.get_secret_value()):
                yield from (found[2], unquote(found[2]))
