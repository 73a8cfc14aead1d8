"""The report of an incident: who did what and when, and what the outage has cost."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from drdss.solver.control.chronicle import Chronicle
from drdss.solver.control.history import History
from drdss.solver.control.incident import Incident
from drdss.solver.control.outlook import Outlook
from drdss.solver.control.wording import describe
from drdss.solver.grid.arrays import Floats
from drdss.solver.grid.rules import MW_TOLERANCE
from drdss.solver.model.events import Correction
from drdss.solver.model.incident import AnyLogEntry, IncidentState
from drdss.solver.model.reports import Act, InfeedUse, LoadOutage, Report


def incident_report(
    incident: Incident,
    log: Sequence[AnyLogEntry],
    state: IncidentState,
    minute: float,
    *,
    chronicle: Chronicle | None = None,
    acts: bool = True,
) -> Report:
    """Up to `minute`. An interruption that has not ended counts with its length so far."""
    outlook, case = Outlook(incident, state, minute), incident.case
    history = (chronicle or Chronicle(incident)).history(log, outlook.minute)
    customers, interruptions = sum(load.customers for load in case.loads), history.interruptions
    sustained_min = history.sustained_customer_minutes
    uses = zip(case.infeeds, history.delivery_mw, history.demand_mw, strict=True)
    return Report(
        name=case.name,
        minute=outlook.minute,
        income=history.income,
        outage_cost=history.outage_cost,
        switchings=history.switchings,
        energy_not_served_mwh=float(history.unserved_mwh.sum()),
        customers=customers,
        customer_minutes=float(history.customer_minutes.sum()),
        customer_interruptions=interruptions,
        saidi_min=sustained_min / customers if customers else None,
        saifi=interruptions / customers if customers else None,
        caidi_min=sustained_min / interruptions if interruptions else None,
        loads=tuple(_loads(outlook, history)),
        curve=tuple(history.curve),
        infeeds=tuple(
            InfeedUse(infeed=infeed.id, delivery_mw=tuple(given), demand_mw=tuple(drawn))
            for infeed, given, drawn in uses
        ),
        acts=tuple(_acts(log)) if acts else (),
        alarms=state.situation.alarms,
    )


def _estimated_min(outlook: Outlook) -> Floats:
    """By load row, from when the order has it wholly on for good; NaN if it never does."""
    since_min = np.full(len(outlook.incident.case.loads), np.nan)
    for minute, grid in outlook.future():
        whole = grid.loads.connected & (grid.loads.served_mw > grid.network.loads.mw - MW_TOLERANCE)
        since_min[~whole] = np.nan
        since_min[whole & np.isnan(since_min)] = minute
    return since_min


def _loads(outlook: Outlook, history: History) -> Iterator[LoadOutage]:
    order, estimated_min = outlook.state.order, _estimated_min(outlook)
    details = {dark.load: dark.detail for dark in order.dark} if order else {}
    for row in history.was_off.nonzero()[0].tolist():
        load, restored_min = outlook.incident.case.loads[row], _known(history.restored_min[row])
        estimate = _known(estimated_min[row]) if restored_min is None else None
        yield LoadOutage(
            load=load.id,
            customers=load.customers,
            off_mw=max(load.mw - float(outlook.grid.loads.served_mw[row]), 0.0),
            energy_not_served_mwh=float(history.unserved_mwh[row]),
            customer_minutes=float(history.customer_minutes[row]),
            restored_min=restored_min,
            estimated_min=estimate,
            detail=details.get(load.id, "") if restored_min is None and estimate is None else "",
        )


def _known(minute: float) -> float | None:
    return None if math.isnan(minute) else float(minute)


def _acts(log: Sequence[AnyLogEntry]) -> Iterator[Act]:
    corrected = {entry.corrects for entry in log if isinstance(entry, Correction)}
    for position, entry in sorted(enumerate(log, 1), key=lambda pair: pair[1].at):
        yield act_of(entry, position, entry.key in corrected)


def act_of(entry: AnyLogEntry, position: int, corrected: bool) -> Act:
    return Act(
        position=position,
        minute=entry.at,
        key=entry.key,
        type=entry.type,
        who=entry.who,
        what=describe(entry),
        note=entry.note,
        corrected=corrected,
    )
