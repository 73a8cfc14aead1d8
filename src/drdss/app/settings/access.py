"""Who may use the service."""

from pydantic import SecretStr, field_validator

from drdss.app.settings.group import SettingsGroup


class AccessSettings(SettingsGroup):
    admin_token: SecretStr | None = None

    @field_validator("admin_token")
    @classmethod
    def _fits_a_header(cls, token: SecretStr | None) -> SecretStr | None:
        if token is None:
            return None
        text = token.get_secret_value().strip()
        if not is_usable_token(text):
            raise ValueError("a token must be printable ASCII")
        return SecretStr(text)


def is_usable_token(text: str) -> bool:
    """Whether every HTTP client can send it."""
    return bool(text) and text.isascii() and text.isprintable()
