"""The words for what a step does, to what, and who does it."""

from drdss.app.cli.printing.figures import power
from drdss.solver.model.case import Case
from drdss.solver.model.crews import REPAIR_STEPS
from drdss.solver.model.plan import Operation, Step

VERBS = {"unearth": "remove earths", "untag": "lift tag"}
WORKED_BY = {"remote": "remote", "manual": "crew", "none": ""}


class Commands:
    def __init__(self, case: Case) -> None:
        self._switches = {branch.id: WORKED_BY[branch.switch] for branch in case.branches}
        self._repairs = {repair.id: repair for repair in case.repairs}

    def verb(self, step: Operation) -> str:
        return VERBS.get(step.action, step.action).replace("_", " ").upper()

    def worker(self, step: Step) -> str:
        """Nobody is named for what the control room does itself."""
        if step.crew_id is not None:
            return step.crew_id
        if step.crew is not None and self._repairs:
            return f"crew {step.crew}"
        return self._switches[step.target] if step.action in ("open", "close") else ""

    def device(self, step: Operation) -> str:
        if step.action in REPAIR_STEPS:
            repair = self._repairs[step.target]
            return f"{repair.branch or f'bus {repair.bus}'} (repair {repair.id})"
        if step.action == "connect":
            return f"{step.target} at bus {step.bus}"
        if step.position is not None:
            return f"{step.target} to position {step.position}"
        return step.target if step.mw is None else f"{step.target} ({power(step.mw)})"
