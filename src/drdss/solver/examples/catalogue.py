"""The list of built-in cases, and how they are stored."""

import gzip
from functools import cache
from importlib.resources import files

from drdss.solver.model.base import Document
from drdss.solver.model.case import Case
from drdss.solver.model.errors import InputError


class Example(Document):
    """A built-in case."""

    name: str
    title: str
    description: str
    faults: tuple[str, ...] = ()
    """Branches worth faulting. Empty if the case already holds an outage."""


_EXAMPLES = (
    Example(
        name="town",
        title="Market town",
        description="A synthetic 11 kV town: two substations, six feeders, six ties, a hospital "
        "and one crew. Healthy until you fault a line.",
        faults=("B4-B5",),
    ),
    Example(
        name="town-storm",
        title="Market town after a storm",
        description="The same town with four faults to repair, two named crews with different "
        "skills and shifts, and a mobile generator. The hospital is cut off.",
    ),
    Example(
        name="hao-123",
        title="123-bus blackout",
        description="A total blackout with three infeeds and four units. A reconstruction of the "
        "study in Hao et al. 2022: the paths, units and times that the paper names are kept, and "
        "the rest is assumed. A plan counts only on the supply announced at minute 0.",
    ),
    *(
        Example(
            name=f"blackout-20{letter}",
            title=f"20-bus blackout {letter.upper()}",
            description="A synthetic blackout with two infeeds and one unit, small enough to "
            "solve exactly.",
        )
        for letter in "abc"
    ),
    Example(
        name="storm-2k",
        title="Storm over 1,668 buses",
        description="A synthetic 20 kV utility after a storm: six faults, remote and manual "
        "switches, two crews and cold load.",
    ),
)


def list_examples() -> tuple[Example, ...]:
    """Every built-in case, the easiest first."""
    return _EXAMPLES


def find_example(name: str) -> Example | None:
    """The example of that name, if there is one."""
    return next((example for example in _EXAMPLES if example.name == name), None)


@cache
def load_example(name: str) -> Case:
    """The case of that name, without its suggested faults."""
    if find_example(name) is None:
        names = ", ".join(example.name for example in _EXAMPLES)
        raise InputError(f"there is no example named {name!r}; choose from {names}")
    folder = files("drdss.solver.examples") / "cases"
    plain, packed = folder / f"{name}.json", folder / f"{name}.json.gz"
    content = plain.read_bytes() if plain.is_file() else gzip.decompress(packed.read_bytes())
    return Case.model_validate_json(content)
