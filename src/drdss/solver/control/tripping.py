"""Protection during an incident: for a new fault, and for an old one that is made live."""

import math

from drdss.solver.control.incident import OWN_KEYS
from drdss.solver.control.tally import Tally
from drdss.solver.grid.protection import apply_outage
from drdss.solver.grid.snapshot import snapshot
from drdss.solver.model.curves import peak
from drdss.solver.model.options import Outage
from drdss.solver.model.wording import some_of


def trip(tally: Tally, outage: Outage, key: str | None) -> None:
    """Open and stop what protection would for `outage`, and for any fault that is live."""
    grid = tally.grid
    before = snapshot(grid, tally.incident.case.settings.horizon_min)
    after = apply_outage(before, outage)
    grid.closed[[grid.network.row_of["branches"][name] for name in after.tripped]] = False
    for row, infeed in enumerate(after.case.infeeds):
        if peak(before.infeeds[row].delivery_mw) and not peak(infeed.delivery_mw):
            tally.deliver(row, ((grid.minute, 0.0),))
    for row, unit in enumerate(after.case.units):
        if not unit.running:
            grid.online_from_min[row] = math.inf
    grid.settle()
    opened = [f"Protection opened {some_of(after.tripped)}."] if after.tripped else []
    if words := " ".join((*opened, *after.warnings)):
        tally.alarm("tripped", words, key)


def trip_live_faults(tally: Tally, key: str | None, by_operation: bool) -> None:
    grid, network = tally.grid, tally.grid.network
    live, ends = grid.topology.live, network.branches.from_bus
    branches = (network.branches.faulted & grid.closed & live[ends]).nonzero()[0].tolist()
    buses = (network.bus_faulted & live).nonzero()[0].tolist()
    if not (branches or buses):
        return
    names = [f"branch {network.id_of('branches', row)}" for row in branches]
    names += [f"bus {network.id_of('buses', row)}" for row in buses]
    words = f"The fault on {some_of(names)} was made live."
    tally.alarm("faulted_branch_live" if branches else "faulted_bus_live", words, key, by_operation)
    change_key = f"{OWN_KEYS}trip-{grid.minute!r}-{names[0]}"
    tally.note_at([*buses, *ends[branches].tolist()], change_key, "outage", names[0], words)
    trip(tally, Outage(), key)
