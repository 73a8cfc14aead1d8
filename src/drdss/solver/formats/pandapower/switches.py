"""Switches. One at the end of a line becomes a branch of its own, with a bus behind it."""

import math
from collections import defaultdict
from collections.abc import Sequence

from drdss.solver.formats.draft import Draft, make
from drdss.solver.formats.pandapower.tables import Net
from drdss.solver.formats.record import Record
from drdss.solver.model.case import Branch, Bus
from drdss.solver.model.wording import quoted

ELEMENT_TABLES = {"l": "line", "t": "trafo", "t3": "trafo3w"}
END_COLUMNS = ("from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus")
# pandapower's default `switch_rx_ratio` of 2, as a share of the impedance.
SWITCH_IMPEDANCE = complex(2, 1) / math.sqrt(5)
# Converters write 99999 kA and the like for "unlimited".
PLACEHOLDER_KA = 100


def rating_mva(record: Record, column: str, bus: Bus) -> float | None:
    limit_ka = record.limit(column, PLACEHOLDER_KA)
    return math.sqrt(3) * bus.kv * record.non_negative(column) if limit_ka else None


class Switches:
    """Holds each switch of a line or transformer until that element is read."""

    def __init__(self, net: Net) -> None:
        self._elements = {
            table: {record.id: record for record in net.table(table)}
            for table in ELEMENT_TABLES.values()
        }
        self._waiting: defaultdict[tuple[str, str | None], list[Record]] = defaultdict(list)

    def read(self, draft: Draft, record: Record) -> None:
        kind = record.text("et")
        if (record.text("type") or "").upper() == "DS":
            draft.disconnectors.add(f"switch{record.id}")
        if kind == "b":
            if ends := draft.buses_of(record, "bus", "element"):
                z_ohm = record.non_negative("z_ohm", 0) * SWITCH_IMPEDANCE
                draft.branches.append(_switch(record, ends[0], ends[1], z_ohm))
            return
        if kind not in ELEMENT_TABLES:
            raise record.fault("et", f"must be b, l, t or t3, not {quoted(kind)}")
        table, number = ELEMENT_TABLES[kind], str(record.whole("element"))
        element = self._elements[table].get(number)
        if element is None:
            raise record.fault("element", f"there is no {table} {number}")
        if record.whole("bus") not in [element.fields.get(column) for column in END_COLUMNS]:
            raise record.fault("bus", f"{table} {number} does not end at bus {record.whole('bus')}")
        self._waiting[table, number].append(record)

    def terminals(self, draft: Draft, element: Record, ends: Sequence[Bus]) -> list[Bus]:
        """Add the element's switches, and return the buses at which it ends behind them."""
        switches = self._waiting.pop((element.table, element.id), [])
        terminals = list(ends)
        for side, end in enumerate(ends):
            for record in switches:
                if str(record.whole("bus")) == end.id:
                    bus_id = f"{element.table}{element.id}_switch{record.id}"
                    behind = draft.add_bus_between(bus_id, terminals[side], ends[side - 1])
                    draft.branches.append(_switch(record, terminals[side], behind))
                    terminals[side] = behind
        return terminals

    def report_unused(self, draft: Draft) -> None:
        for (table, _), records in self._waiting.items():
            for record in records:
                draft.notes.leave_out("switch", str(record.id), f"its {table} is left out")


def _switch(record: Record, one: Bus, other: Bus, z_ohm: complex = 0j) -> Branch:
    return make(
        Branch,
        id=f"switch{record.id}",
        from_bus=one.id,
        to_bus=other.id,
        r_ohm=z_ohm.real,
        x_ohm=z_ohm.imag,
        rating_mva=rating_mva(record, "in_ka", one),
        kind="switch",
        switch="remote",
        closed=None if record.flag("closed", True) else False,
        # Other kinds are left to the rule that takes the switch at a feeder's head as its breaker.
        protection=(record.text("type") or "").upper() == "CB" or None,
        name=record.text("name"),
    )
