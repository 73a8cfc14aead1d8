"""How much a request may ask."""

from typing import Annotated

from pydantic import Field

from drdss.app.settings.group import SettingsGroup


class LimitSettings(SettingsGroup):
    max_body_mb: Annotated[float, Field(gt=0, le=1000)] = 128
