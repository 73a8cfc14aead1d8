"""What is logged, and how long things are kept."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from drdss.app.settings.group import SettingsGroup


class UpkeepSettings(SettingsGroup):
    log_format: Literal["json", "text"] | None = None
    """By default, JSON in a cluster and text otherwise."""
    log_level: Literal["debug", "info", "warning", "error"] | None = None
    """By default, `info` in a cluster and `warning` otherwise."""
    keep_jobs_days: Annotated[float, Field(ge=0, le=36_500)] = 90
    """How long a plan or a scan is kept once it has ended; 0 is for ever."""

    @field_validator("log_format", "log_level", mode="before")
    @classmethod
    def _in_either_case(cls, word: object) -> object:
        return word.strip().lower() if isinstance(word, str) else word
