"""How much a request may ask."""

from typing import Annotated

from pydantic import Field

from drdss.app.settings.group import SettingsGroup


class LimitSettings(SettingsGroup):
    max_body_mb: Annotated[float, Field(gt=0, le=1000)] = 128
    """The largest network, or exported incident, in a request."""
    max_requests_per_s: Annotated[float, Field(ge=0.1, le=1e6)] = 500
    """Reads by one caller from one API process, and as many changes."""
    max_queued_jobs: Annotated[int, Field(ge=1, le=1_000_000)] = 1000
    """Plans and scans that may be queued or running."""
