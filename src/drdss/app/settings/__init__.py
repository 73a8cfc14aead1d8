"""The service's settings, each read from an environment variable `DRDSS_<NAME>`."""

from pathlib import Path

from pydantic import ValidationError

from drdss.app.settings.access import AccessSettings
from drdss.app.settings.group import PREFIX
from drdss.app.settings.jobs import JobSettings
from drdss.app.settings.limits import LimitSettings
from drdss.app.settings.upkeep import UpkeepSettings
from drdss.solver.model.errors import InputError, InputFault


class ServiceSettings(UpkeepSettings, JobSettings, LimitSettings, AccessSettings):
    """Shared by the API and the workers."""


def read_settings(data_dir: Path | None = None) -> ServiceSettings:
    """The settings in the environment. A fault names the variable, never its value."""
    try:
        return ServiceSettings() if data_dir is None else ServiceSettings(data_dir=data_dir)
    except ValidationError as error:
        raise InputError(
            InputFault(
                cause=f"{PREFIX}{str(fault['loc'][0]).upper().removeprefix(PREFIX)}: "
                + fault["msg"].removeprefix("Value error, ")
            )
            for fault in error.errors()
        ) from None
