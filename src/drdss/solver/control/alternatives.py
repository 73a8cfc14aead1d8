"""Stage 3 of Hao et al. 2022, III-B-3: a way round a barred path, from the scheme tables."""

from collections.abc import Sequence

from drdss.solver.control.outlook import Outlook
from drdss.solver.model.analysis import Scheme
from drdss.solver.model.orders import Order, OrderStep


def find_alternative(outlook: Outlook, order: Order, barred: Sequence[OrderStep]) -> Scheme | None:
    """Another path to the target that was barred, or else the partition's best other scheme."""
    switches = {step.target for step in barred if step.action == "close"}
    if len(switches) < len(barred):
        return None
    targets = _targets_behind(order, barred)
    found: list[tuple[bool, float, int, int, Scheme]] = []
    for table in order.schemes:
        blocked = [scheme for scheme in table.schemes if not switches.isdisjoint(scheme.path)]
        wanted = targets | {scheme.target for scheme in blocked}
        cut_off = {scheme.number for scheme in blocked}
        for scheme in table.schemes:  # Parents come first.
            same = scheme.target in wanted
            if scheme.parent in cut_off or scheme.number in cut_off:
                cut_off.add(scheme.number)
            elif (same or blocked) and is_open(outlook, scheme):
                found.append((not same, scheme.start_min, scheme.rank, len(found), scheme))
    return min(found)[-1] if found else None


def _targets_behind(order: Order, barred: Sequence[OrderStep]) -> set[str]:
    """The first load or unit that the barred steps lead to."""
    behind = {step.id for step in barred}
    for step in order.steps:
        if not behind.isdisjoint(step.after):
            behind.add(step.id)
            if step.action in ("pick_up", "start"):
                return {step.target}
    return set()


def is_open(outlook: Outlook, scheme: Scheme) -> bool:
    """Whether a scheme's target is still to be restored, and nothing forbids its path."""
    grid, network = outlook.grid, outlook.grid.network
    path = [network.row_of["branches"][name] for name in scheme.path]
    unswitched = (network.case.branches[row].id for row in path if not grid.closed[row])
    devices = [("branches", name) for name in unswitched] + [(scheme.target_table, scheme.target)]
    if any(device in outlook.forbidden for device in devices):
        return False
    if network.branches.faulted[path].any():
        return False
    row = network.row_of[scheme.target_table][scheme.target]
    if scheme.target_table == "loads":
        return bool(grid.loads.served_mw[row] < network.loads.mw[row])
    if scheme.target_table == "units":
        return bool(grid.online_from_min[row] == float("inf"))
    return not grid.topology.live[row] and scheme.target not in outlook.held
