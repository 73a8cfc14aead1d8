"""Where each terminal is connected, and the state of its equipment."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from drdss.solver.formats.cim.graph import Link, pieces
from drdss.solver.formats.cim.model import Model, Resource
from drdss.solver.formats.draft import OUT_OF_SERVICE, Draft
from drdss.solver.model.case import Bus
from drdss.solver.model.errors import InputError

SWITCHES = (
    "Breaker", "Recloser", "DisconnectingCircuitBreaker", "ProtectedSwitch", "LoadBreakSwitch",
    "Sectionaliser", "Disconnector", "Switch", "Fuse", "Jumper", "Cut",
)  # fmt: skip
BUSBARS = ("BusbarSection", "Junction")
HIGHEST_KV = 2000
MOST_TERMINALS = 16


class Network:
    """A node is a connectivity node where a terminal has one, and otherwise a topological node."""

    def __init__(self, model: Model, draft: Draft) -> None:
        self.model, self.draft = model, draft
        self.node_of: dict[str, str] = {}
        """By the id of a terminal."""
        self.terminals_at: defaultdict[str, list[Resource]] = defaultdict(list)
        self.topological: dict[str, str] = {}
        """By node, the id of its topological node, to which solved voltages belong."""
        self._find_nodes()
        bases = [base.limit("nominalVoltage") or 0 for base in model.every("BaseVoltage")]
        in_si_units = max(bases, default=0) > HIGHEST_KV
        self.to_kv, self.to_mw = (1e-3, 1e-6) if in_si_units else (1.0, 1.0)
        if in_si_units:
            draft.notes.assume("Base voltages are in volts, so powers are taken to be in watts.")

    def _find_nodes(self) -> None:
        terminals = list(self.model.every("Terminal"))
        standing_for: dict[str, str] = {}
        for terminal in terminals:
            if node := terminal.fields.get("ConnectivityNode"):
                described = self.model.find(node) or terminal
                group = (described if described.has("TopologicalNode") else terminal).fields
                if "TopologicalNode" in group:
                    self.topological[node] = group["TopologicalNode"]
                    standing_for.setdefault(group["TopologicalNode"], node)
        for terminal in terminals:
            node = terminal.fields.get("ConnectivityNode")
            if not node and (topological := terminal.fields.get("TopologicalNode")):
                node = standing_for.get(topological, topological)
                self.topological[node] = topological
            if node:
                self.node_of[terminal.id] = node
                self.terminals_at[node].append(terminal)

    def read_each(self, resources: Iterable[Resource], read: Callable[[Resource], None]) -> None:
        by_id = {resource.id: resource for resource in resources}
        self.draft.read_each(by_id.values(), lambda _, record: read(by_id[str(record.id)]))

    def terminals(self, equipment: Resource) -> list[Resource]:
        found = self.model.referring("Terminal", "ConductingEquipment", equipment.id)
        if len(found) > MOST_TERMINALS:
            raise equipment.fault(None, f"has {len(found):,} terminals")
        return sorted(found, key=lambda terminal: terminal.number("sequenceNumber", 1))

    def equipment(self, terminal: Resource) -> Resource | None:
        return self.model.target(terminal, "ConductingEquipment")

    def nodes(self, equipment: Resource) -> list[str]:
        return [self.node_of[t.id] for t in self.terminals(equipment) if t.id in self.node_of]

    def bus(self, terminal: Resource | None) -> Bus | None:
        return self.draft.buses.get(self.node_of.get(terminal.id, "")) if terminal else None

    def in_service(self, equipment: Resource) -> bool:
        if equipment.has("inService"):
            return equipment.flag("inService", True)
        normally = equipment.flag("normallyInService", True)
        status = self.model.first("SvStatus", "ConductingEquipment", equipment.id)
        # Exporters also give a status of false to what is only dead, or open.
        if status is None or self.draft.has_switches:
            return normally
        is_set = any(terminal.has("connected") for terminal in self.terminals(equipment))
        return normally if is_set else status.flag("inService", normally)

    def is_open(self, switch: Resource) -> bool:
        solved = self.model.first("SvSwitch", "Switch", switch.id)
        normally = switch.flag("normalOpen", False)
        return switch.flag("open", solved.flag("open", normally) if solved else normally)

    def is_closed(self, switch: Resource) -> bool:
        connected = all(t.flag("connected", True) for t in self.terminals(switch))
        return connected and self.in_service(switch) and not self.is_open(switch)

    def is_detached(self, terminal: Resource) -> bool:
        """Whether a terminal is disconnected, and no open switch of the file accounts for that."""
        if terminal.flag("connected", True):
            return False
        joint = self.joint_of.get(self.node_of.get(terminal.id, ""))
        return joint not in self._behind_open_switches

    @cached_property
    def joint_of(self) -> dict[str, str]:
        """By node, one that stands for all to which closed switches join it."""
        closed = (s for s in self.model.every(*SWITCHES) if self.is_closed(s))
        return pieces(self.links(closed), self.terminals_at)

    @cached_property
    def _behind_open_switches(self) -> set[str]:
        """Joints that hold one piece of equipment at most, and that an open switch bounds."""
        bounded: set[str] = set()
        others: defaultdict[str, int] = defaultdict(int)
        for node, terminals in self.terminals_at.items():
            for equipment in filter(None, map(self.equipment, terminals)):
                if equipment.table not in (*SWITCHES, *BUSBARS):
                    others[self.joint_of[node]] += 1
                elif equipment.table in SWITCHES and not self.is_closed(equipment):
                    bounded.add(self.joint_of[node])
        return {joint for joint in bounded if others[joint] <= 1}

    def links(self, equipment: Iterable[Resource]) -> list[Link]:
        ends = map(self.nodes, equipment)
        return [(nodes[0], other) for nodes in ends for other in nodes[1:]]

    def islands(self) -> dict[str, str]:
        """By bus, one that stands for its island, among the branches that have been read."""
        closed = ((b.from_bus, b.to_bus) for b in self.draft.branches if b.closed)
        return pieces(closed, self.draft.buses)

    def solved_voltage(self, node: str) -> Resource | None:
        solved = self.model.first("SvVoltage", "TopologicalNode", self.topological.get(node))
        return solved if solved and solved.number("v", 0) > 0 else None

    def present_step(
        self, device: Resource, field: str, solved: Resource | None, solved_field: str
    ) -> float | None:
        """Of a tap changer or a shunt. If it regulates, the set step is only where it began."""
        regulates = device.flag("controlEnabled", False)
        if regulates:
            self.draft.notes.assume(
                "Taps and shunts do not regulate. Those that would stay at their solved step (SV), "
                "or else where they are set."
            )
        if solved and solved.has(solved_field) and (regulates or not device.has(field)):
            return solved.number(solved_field)
        return device.number(field) if device.has(field) else None

    def leave_out(self, equipment: Resource, reason: str, mw: float | None = None) -> None:
        self.draft.notes.leave_out(equipment.table, equipment.id, reason, mw)

    def bus_of(self, equipment: Resource, mw: float | None = None) -> Bus | None:
        """For equipment with one terminal. None if it is left out, which is reported."""
        terminal = next(iter(self.terminals(equipment)), None)
        bus = self.bus(terminal)
        if not self.in_service(equipment):
            self.leave_out(equipment, OUT_OF_SERVICE, mw)
        elif terminal is None or bus is None:
            self.leave_out(equipment, "not connected to any node", mw)
        elif self.is_detached(terminal):
            self.leave_out(equipment, "disconnected", mw)
        else:
            return bus
        return None

    def two_terminals(self, equipment: Resource) -> Sequence[Resource]:
        terminals = self.terminals(equipment)
        if len(terminals) > 2:
            raise equipment.fault(None, f"has {len(terminals)} terminals, where 2 are expected")
        return terminals


def require_connections(network: Network) -> None:
    """Say which profile is missing, if the files are not enough to make a network."""
    terminals = list(network.model.every("Terminal"))
    if not any(terminal.has("ConductingEquipment") for terminal in terminals):
        raise InputError(
            "the CIM files hold no equipment with terminals; "
            "give the equipment (EQ) file with them, in one folder or zip"
        )
    if not network.node_of:
        raise InputError(
            "no terminal is connected to a node; a bus-branch model needs its topology (TP) "
            "file, so give all its files in one folder or zip"
        )
    if lost := [terminal for terminal in terminals if network.equipment(terminal) is None]:
        cause = (
            f"its equipment is in none of the files ({len(lost):,} such terminals); "
            "an equipment (EQ) file is missing, or is of another version"
        )
        raise lost[0].fault("ConductingEquipment", cause)
