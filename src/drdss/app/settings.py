"""The service's settings, each read from an environment variable `DRDSS_<NAME>`."""

import os
from pathlib import Path
from typing import Annotated

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict
from sqlalchemy import URL

from drdss.solver.model.errors import InputError, InputFault

PREFIX = "DRDSS_"


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share") / "drdss"


class ServiceSettings(BaseSettings):
    """Shared by the API and the workers."""

    model_config = SettingsConfigDict(
        env_prefix=PREFIX, env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    data_dir: Path = Field(default_factory=_default_data_dir)
    admin_token: SecretStr | None = None
    max_body_mb: Annotated[float, Field(gt=0, le=1000)] = 128
    lease_s: Annotated[float, Field(ge=1, le=86_400)] = 120
    """How long a silent worker keeps its task."""
    resend_s: Annotated[float, Field(gt=0, le=86_400)] = 10
    """How long a queued task waits before its message is first sent again."""
    max_attempts: Annotated[int, Field(ge=1, le=100)] = 3
    """How many workers a task may lose before its plan fails."""
    stop_grace_s: Annotated[float, Field(gt=0, le=86_400)] = 3
    """How long unwanted work may go on before its worker is replaced."""
    lull_s: Annotated[float, Field(ge=0, le=60)] = 0.3
    """How long an incident's events must pause before it is planned again."""

    @field_validator("data_dir")
    @classmethod
    def _absolute(cls, path: Path) -> Path:
        return Path(os.path.expanduser(path)).absolute()  # noqa: PTH111  never raises

    @field_validator("admin_token")
    @classmethod
    def _fits_a_header(cls, token: SecretStr | None) -> SecretStr | None:
        if token is None:
            return None
        text = token.get_secret_value().strip()
        if not is_usable_token(text):
            raise ValueError("a token must be printable ASCII")
        return SecretStr(text)

    @property
    def database_file(self) -> Path:
        return self.data_dir / "drdss.sqlite3"

    @property
    def database_url(self) -> URL:
        return URL.create("sqlite", database=str(self.database_file))

    @property
    def broker_dir(self) -> Path:
        return self.data_dir / "broker"


def is_usable_token(text: str) -> bool:
    """Whether every HTTP client can send it."""
    return bool(text) and text.isascii() and text.isprintable()


def read_settings(data_dir: Path | None = None) -> ServiceSettings:
    """The settings in the environment. A fault names the variable, never its value."""
    try:
        return ServiceSettings() if data_dir is None else ServiceSettings(data_dir=data_dir)
    except ValidationError as error:
        raise InputError(
            InputFault(
                cause=f"{PREFIX}{str(fault['loc'][0]).upper()}: "
                + fault["msg"].removeprefix("Value error, ")
            )
            for fault in error.errors()
        ) from None
