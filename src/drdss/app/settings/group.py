"""What every group of settings shares."""

from pydantic_settings import BaseSettings, SettingsConfigDict

PREFIX = "DRDSS_"


class SettingsGroup(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix=PREFIX, env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )
