"""What a benchmark hands back: its `main(arguments)` returns a list of figures."""

from dataclasses import KW_ONLY, dataclass
from pathlib import Path

SHARED = Path(__file__).parents[2] / "shared"
RESULTS = Path(__file__).parents[1] / "build/benchmarks"


@dataclass(frozen=True)
class Figure:
    """One measured number. Its baseline and its target are in the same unit."""

    name: str
    value: float
    unit: str = ""
    _: KW_ONLY
    baseline: float | None = None
    baseline_is: str = ""
    """In a word or three, such as "greedy rule"."""
    at_most: float | None = None
    at_least: float | None = None

    @property
    def met(self) -> bool | None:
        """None where there is no target."""
        if self.at_most is None and self.at_least is None:
            return None
        return (self.at_most is None or self.value <= self.at_most) and (
            self.at_least is None or self.value >= self.at_least
        )


class MissingError(Exception):
    """The benchmark needs a program or a file that is not here. The message says which."""
