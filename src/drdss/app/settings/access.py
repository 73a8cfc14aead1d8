"""Who may use the service."""

import re
from ipaddress import ip_network
from typing import Annotated

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import NoDecode

from drdss.app.settings.group import SettingsGroup

SHORTEST_KEY, SHORTEST_TOKEN = 32, 16
HOST_PATTERN = re.compile(r"\*|(\*\.)?[a-z0-9_.-]+|\[[0-9a-f:.]+\]")


class AccessSettings(SettingsGroup):
    admin_token: SecretStr | None = None
    secret_key: SecretStr | None = None
    """Seals webhook secrets. Every process of a cluster needs the same one."""
    session_hours: Annotated[float, Field(gt=0, le=8784)] = 16
    """How long a sign-in lasts: by default, longer than a shift."""
    allowed_hosts: Annotated[tuple[str, ...], NoDecode] = ()
    """The names under which the service is reached, beside those of loopback."""
    trusted_proxies: Annotated[tuple[str, ...], NoDecode] = ()
    """Addresses and networks whose `X-Forwarded-For` and `X-Forwarded-Proto` are believed."""

    @field_validator("admin_token")
    @classmethod
    def _fits_a_header(cls, token: SecretStr | None) -> SecretStr | None:
        if token is None:
            return None
        text = token.get_secret_value().strip()
        if not is_usable_token(text):
            raise ValueError("a token must be printable ASCII")
        if len(text) < SHORTEST_TOKEN:  # Guesses at a token are not throttled.
            raise ValueError(f"give at least {SHORTEST_TOKEN} random characters")
        return SecretStr(text)

    @field_validator("secret_key")
    @classmethod
    def _is_long_enough(cls, key: SecretStr | None) -> SecretStr | None:
        if key is not None and len(key.get_secret_value().strip()) < SHORTEST_KEY:
            raise ValueError(f"give at least {SHORTEST_KEY} random characters")
        return key

    @field_validator("allowed_hosts", "trusted_proxies", mode="before")
    @classmethod
    def _listed(cls, value: object) -> object:
        return value.lower().replace(",", " ").split() if isinstance(value, str) else value

    @field_validator("allowed_hosts")
    @classmethod
    def _are_hosts(cls, hosts: tuple[str, ...]) -> tuple[str, ...]:
        if not all(map(HOST_PATTERN.fullmatch, hosts)):
            raise ValueError("give host names with commas between them, and no scheme or port")
        return hosts

    @field_validator("trusted_proxies")
    @classmethod
    def _are_networks(cls, proxies: tuple[str, ...]) -> tuple[str, ...]:
        try:
            return tuple(str(ip_network(proxy, strict=False)) for proxy in proxies)
        except ValueError:
            raise ValueError("give addresses or networks, such as 127.0.0.1,10.0.0.0/24") from None


def is_usable_token(text: str) -> bool:
    """Whether every HTTP client can send it."""
    return bool(text) and text.isascii() and text.isprintable()
