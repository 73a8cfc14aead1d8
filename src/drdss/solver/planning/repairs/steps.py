"""The steps that are left of a repair, and who can take them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from drdss.solver.grid.execution import as_moment
from drdss.solver.model.case import Case
from drdss.solver.model.crews import REPAIR_STEPS, Crew, RepairJob
from drdss.solver.model.plan import Operation


@dataclass(frozen=True)
class Remainder:
    """What is left of a repair once some operations have ended."""

    repair: RepairJob
    steps: tuple[tuple[str, float], ...]
    """Each action, with its minutes."""
    since_min: float
    """When the step before them ends."""

    @property
    def minutes(self) -> float:
        return sum(minutes for _, minutes in self.steps)

    @property
    def is_begun(self) -> bool:
        return len(self.steps) < len(REPAIR_STEPS)

    def suits(self, crew: Crew | None) -> bool:
        """Whether a crew has the skill that is still needed. One without a name has every skill."""
        needed = any(action == "repair" for action, _ in self.steps) and self.repair.skill
        return crew is None or not needed or needed in crew.skills

    def ending_at(self, end_min: float, crew_id: str | None) -> list[Operation]:
        """The steps, one straight after another."""
        operations = []
        for action, minutes in reversed(self.steps):
            start_min = end_min - minutes
            operations.append(
                Operation(
                    start=max(0.0, as_moment(start_min)),
                    end=max(0.0, as_moment(end_min)),
                    action=action,
                    target=self.repair.id,
                    crew_id=crew_id if minutes else None,
                )
            )
            end_min = start_min
        return operations[::-1]


def remainders(case: Case, operations: Iterable[Operation]) -> Sequence[Remainder]:
    """For each of a case's repairs, what `operations` leave of it."""
    ends: dict[str, list[float]] = {repair.id: [] for repair in case.repairs}
    for operation in operations:
        if operation.action in REPAIR_STEPS and operation.outcome != "failed":
            ends[operation.target].append(operation.end)
    earth_min, found = as_moment(case.settings.earth_min), []
    for repair in case.repairs:
        minutes = (0.0, earth_min, as_moment(repair.minutes), earth_min, 0.0)
        steps = tuple(zip(REPAIR_STEPS, minutes, strict=True))
        done = repair.steps_done + len(ends[repair.id])
        found.append(Remainder(repair, steps[done:], max(ends[repair.id], default=0.0)))
    return found
