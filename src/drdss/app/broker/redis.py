"""Kombu's Redis transport, with options under which a dead Redis holds nobody up."""

import ssl
from urllib.parse import parse_qsl, urlsplit

from kombu.transport import redis

TIMEOUT_S = 1
TLS_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")
OPTIONS: dict[str, object] = {
    "global_keyprefix": "drdss:",
    "queue_order_strategy": "sorted",  # "incidents" comes before "planning"
    "priority_steps": [0],
    "ack_emulation": False,  # the sweeper takes up lost work, from the database
    "max_retries": 0,
    "socket_connect_timeout": TIMEOUT_S,
    "socket_timeout": TIMEOUT_S,
    "socket_keepalive": True,
}


class Transport(redis.Transport):
    """Blocking, so that a worker asks for a message only when it is free to run it."""

    implements = redis.Transport.implements.extend(asynchronous=False)


def tls_options(url: str) -> dict[str, object] | None:
    """For rediss://, the server's certificate is always checked, which Kombu alone would not do."""
    parts = urlsplit(url)
    files = {name: path for name, path in parse_qsl(parts.query) if name in TLS_FILES}
    checks = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}
    return {**files, **checks} if parts.scheme == "rediss" else None
