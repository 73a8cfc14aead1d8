"""Where jobs are stored, and how they reach the workers."""

import os
from pathlib import Path
from typing import Annotated

from pydantic import Field, field_validator
from sqlalchemy import URL

from drdss.app.settings.group import SettingsGroup


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share") / "drdss"


class JobSettings(SettingsGroup):
    data_dir: Path = Field(default_factory=_default_data_dir)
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

    @property
    def database_file(self) -> Path:
        return self.data_dir / "drdss.sqlite3"

    @property
    def database_url(self) -> URL:
        return URL.create("sqlite", database=str(self.database_file))

    @property
    def broker_dir(self) -> Path:
        return self.data_dir / "broker"
