"""What is logged, and how long things are kept."""

from drdss.app.settings.group import SettingsGroup


class UpkeepSettings(SettingsGroup):
    pass
