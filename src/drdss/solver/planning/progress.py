"""How long work tells its caller where it is."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called with a stage's name and the share of the work done. It may raise to cancel."""


def unreported(stage: str, share: float) -> None:
    """For callers that do not follow progress."""
