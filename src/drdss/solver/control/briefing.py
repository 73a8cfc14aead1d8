"""An order's crew sheets and restoration times, on the incident's clock."""

from collections.abc import Sequence

from drdss.solver.control.outlook import Outlook
from drdss.solver.grid.execution import as_moment
from drdss.solver.grid.sheets import crew_sheets
from drdss.solver.grid.snapshot import Row, shifted
from drdss.solver.model.orders import OrderStep
from drdss.solver.model.plan import Plan
from drdss.solver.model.sheets import CrewSheet, Restoration, SheetJob


def order_sheets(outlook: Outlook, steps: Sequence[OrderStep]) -> tuple[CrewSheet, ...]:
    """The jobs among an order's `steps` that have not ended."""
    if not outlook.case.has_field_work:
        return ()
    work = {one.step: one for one in outlook.begun}
    running = [s.model_copy(update={"crew_id": work[s.id].crew_id, "bus": work[s.id].bus})
               for s in steps if s.id in work]  # fmt: skip
    left = [*running, *(step for step in steps if step.status == "planned")]
    number_of, minute = {step.id: n for n, step in enumerate(steps, 1)}, outlook.minute

    def line(job: SheetJob) -> SheetJob:
        name = left[job.step - 1].id
        leg = job.travel and _later(job.travel, minute, "depart_min", "arrive_min")
        fields = {"step": number_of[name], "step_id": name, "travel": leg}
        return _later(job, minute, "start", "end").model_copy(update=fields)

    return tuple(
        _later(sheet, minute, "from_min", "until_min").model_copy(
            update={"jobs": tuple(map(line, sheet.jobs))}
        )
        for sheet in crew_sheets(outlook.case, shifted(left, -minute), len(running))
    )


def order_restoration(outlook: Outlook, plan: Plan) -> tuple[Restoration, ...]:
    return tuple(_later(one, outlook.minute, "minute") for one in plan.restoration)


def _later(row: Row, minutes: float, *names: str) -> Row:
    times = {n: as_moment(t + minutes) for n in names if (t := getattr(row, n)) is not None}
    return row.model_copy(update=times)
