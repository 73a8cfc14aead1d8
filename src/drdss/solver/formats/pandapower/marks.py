"""Reads the `drdss_` columns of a file that DRDSS wrote, which give back its ids and faults.

They hold nothing electrical, so whatever was changed in pandapower meanwhile counts.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import TypeVar

from drdss.solver.formats.draft import Draft, make
from drdss.solver.formats.pandapower.switches import ELEMENT_TABLES
from drdss.solver.formats.pandapower.tables import Net
from drdss.solver.formats.record import Record
from drdss.solver.model.base import Document
from drdss.solver.model.case import Branch, Unit
from drdss.solver.model.errors import InputError
from drdss.solver.model.wording import quoted

Row = TypeVar("Row", bound=Document)

WRITTEN_BY = "written_by_drdss"
TABLES = ("line", "trafo", "switch", "load", "sgen", "gen", "ext_grid", "shunt")


class Marks:
    def __init__(self, net: Net) -> None:
        self.present = net.values.fields.get(WRITTEN_BY) is True
        tables = TABLES if self.present else ()
        self._rows = {f"{t}{row.id}": row for t in tables for row in net.table(t)}
        self._buses = {str(row.id): row for row in net.table("bus")} if self.present else {}
        at_ends = defaultdict(list)
        for switch in net.table("switch") if self.present else ():
            key = f"{ELEMENT_TABLES.get(str(switch.text('et')))}{switch.text('element')}"
            if key in self._rows and (_id(switch) or "") == _id(self._rows[key]):
                at_ends[key].append(switch)
        self._pairs = {
            key: pair
            for key, pair in at_ends.items()
            if len(pair) == 2 and pair[0].fields.get("closed") == pair[1].fields.get("closed")
        }
        self.folded = {switch.id for pair in self._pairs.values() for switch in pair}
        """Switches at both ends of a branch that stand for its own one, and still agree."""
        for key in at_ends.keys() - self._pairs.keys():
            for switch in at_ends[key]:
                self._rows.pop(f"switch{switch.id}", None)

    def restore(self, draft: Draft) -> None:
        if not self.present or draft.faults:
            return
        # It has the switches that its case had, and no more are to be assumed.
        unset = draft.options.model_dump(include={"feeder_breakers", "switch_every_branch"})
        chosen = {name: False for name, value in unset.items() if value is None}
        draft.options = draft.options.model_copy(update=chosen)
        for infeed in [i for i in draft.infeeds if i.id.startswith("gen")]:
            draft.infeeds.remove(infeed)
            fields = infeed.model_dump(include={"id", "bus", "v_pu", "name"})
            leads = {"black_start": True, "running": True}
            draft.units.append(make(Unit, **fields, **leads, rated_mw=infeed.delivery_mw))
        buses = [self._marked(bus, self._buses.get(bus.id), {}) for bus in draft.buses.values()]
        draft.buses = {bus.id: bus for bus in buses}
        if len(draft.buses) < len(buses):
            raise InputError("two buses have the same drdss_id; clear it on the one that is new")
        draft.branches = [self._branch(branch) for branch in draft.branches]
        for name in ("loads", "infeeds", "units", "shunts"):
            rows = getattr(draft, name)
            rows[:] = [self._marked(row, self._rows.get(row.id), {}) for row in rows]

    def _branch(self, branch: Branch) -> Branch:
        record, fields = self._rows.get(branch.id), dict[str, object]()
        if pair := self._pairs.get(branch.id):
            fields = {
                "switch": "remote",
                "closed": branch.closed and pair[0].flag("closed", True),
                "protection": pair[0].text("type") == "CB" or None,
            }
        elif record and record.flag("drdss_fixed", False):
            fields = {"switch": "none"}
        return self._marked(branch, record, fields)

    def _marked(self, row: Row, record: Record | None, changes: Mapping[str, object]) -> Row:
        fields = row.model_dump(exclude_unset=True) | dict(changes)
        for name in fields.keys() & {"bus", "from_bus", "to_bus"}:
            fields[name] = _id(self._buses.get(str(fields[name]))) or fields[name]
        if record and (own := _id(record)):
            fields["id"] = own
            if record.fields.get("name") == own:
                fields["name"] = None
            fields |= {f: True for f in ("faulted", "internal") if record.flag(f"drdss_{f}", False)}
            fields["kind"] = record.text("drdss_kind") or fields.get("kind")
        return make(type(row), **fields)


def _id(record: Record | None) -> str | None:
    if record is None or not record.has("drdss_id"):
        return None
    value = record.fields["drdss_id"]
    if not isinstance(value, str):
        raise record.fault("drdss_id", f"must be text, not {quoted(value)}")
    return value
