"""Where jobs are stored, and how they reach the workers."""

import os
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, ValidationInfo, field_validator
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from drdss.app.settings.group import PREFIX, SettingsGroup

POSTGRESQL = "postgresql+psycopg"


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share") / "drdss"


class JobSettings(SettingsGroup):
    data_dir: Path = Field(default_factory=_default_data_dir)
    postgresql_url: SecretStr | None = Field(None, validation_alias=f"{PREFIX}DATABASE_URL")
    """With `broker_url`, it chooses cluster mode."""
    broker_url: SecretStr | None = Field(None, validate_default=True)
    database_connections: Annotated[int, Field(ge=2, le=1000)] = 8
    """The most that one process opens to PostgreSQL for reading, and as many for writing."""
    lease_s: Annotated[float, Field(ge=1, le=86_400)] = 120
    """How long a silent planning process keeps its task."""
    silence_s: Annotated[float, Field(ge=1, le=86_400)] = 10
    """How long a worker or scheduler may miss its heartbeat before it counts as gone."""
    resend_s: Annotated[float, Field(gt=0, le=86_400)] = 10
    """How long a queued task waits before its message is first sent again."""
    max_attempts: Annotated[int, Field(ge=1, le=100)] = 3
    """How many workers a task may lose before its plan fails."""
    max_solve_s: Annotated[float, Field(gt=0, le=1e7)] = 3600
    """How long one stage of a plan, or one re-plan, may run."""
    max_solve_mb: Annotated[float, Field(gt=0, le=1e8)] = 8192
    """How much memory a planning process may hold while it runs one."""
    study_niceness: Annotated[int, Field(ge=0, le=19)] = 10
    """How far the processes that plan studies give way to the API and to live incidents."""
    stop_grace_s: Annotated[float, Field(gt=0, le=86_400)] = 3
    """How long unwanted work may go on before its worker is replaced."""
    lull_s: Annotated[float, Field(ge=0, le=60)] = 0.3
    """How long an incident's events must pause before it is planned again."""

    @field_validator("data_dir")
    @classmethod
    def _absolute(cls, path: Path) -> Path:
        return Path(os.path.expanduser(path)).absolute()  # noqa: PTH111  never raises

    @field_validator("postgresql_url")
    @classmethod
    def _names_a_database(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None and not _is_postgresql(url.get_secret_value().strip()):
            raise ValueError(
                "give postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with any @ or / in the"
                " password percent-encoded"
            )
        return url and SecretStr(url.get_secret_value().strip())

    @field_validator("broker_url")
    @classmethod
    def _names_a_broker(cls, url: SecretStr | None, info: ValidationInfo) -> SecretStr | None:
        if url is not None and not _is_redis(url.get_secret_value().strip()):
            raise ValueError(
                "give redis://:PASSWORD@HOST:PORT/NUMBER or rediss://..., with any / ? or # in"
                " the password percent-encoded"
            )
        if bool(url) != bool(info.data.get("postgresql_url", url)):
            raise ValueError(f"set it and {PREFIX}DATABASE_URL for a cluster, or neither")
        return url and SecretStr(url.get_secret_value().strip())

    @property
    def is_cluster(self) -> bool:
        return self.postgresql_url is not None

    @property
    def database_file(self) -> Path:
        return self.data_dir / "drdss.sqlite3"

    @property
    def database_url(self) -> URL:
        if self.postgresql_url is not None:
            return make_url(self.postgresql_url.get_secret_value()).set(drivername=POSTGRESQL)
        return URL.create("sqlite", database=str(self.database_file))

    @property
    def broker_dir(self) -> Path:
        return self.data_dir / "broker"


def _is_postgresql(text: str) -> bool:
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        return False
    known = url.drivername in ("postgres", "postgresql", POSTGRESQL)
    return known and bool(url.database) and "@" not in f"{url.host}{url.database}"


def _is_redis(text: str) -> bool:
    try:
        url = urlsplit(text)
        placed = bool(url.hostname) and url.port != 0
    except ValueError:
        return False
    return placed and url.scheme in ("redis", "rediss") and (url.path[1:] or "0").isdecimal()
