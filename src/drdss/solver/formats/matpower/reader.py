"""From MATPOWER's per-unit tables to a network in engineering units."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from drdss.solver.formats.draft import OUT_OF_SERVICE, Draft, generator_limits, make
from drdss.solver.formats.matpower import columns
from drdss.solver.formats.matpower.script import CaseData, interpret
from drdss.solver.formats.per_unit import assumed_kv
from drdss.solver.formats.record import Record
from drdss.solver.model.case import Branch, Bus, Infeed
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.sizes import MOST_ROWS
from drdss.solver.model.wording import printable

PQ, PV, REF, ISOLATED = columns.BUS_TYPES.values()
# Case files write 9900 or 9999 for "unlimited".
PLACEHOLDERS = (9900, 9999, 99999)
LIMIT_COLUMNS = ("PMIN", "QMIN", "QMAX")
USED_FIELDS = ("version", "baseMVA", "bus", "gen", "branch", "bus_name", "dcline")
SAYS_PER_PHASE = re.compile(r"(?:single|per)[- ]phase (?:[kM]W|power|load)", re.IGNORECASE)


def read_matpower(text: str, draft: Draft) -> None:
    data = interpret(text)
    _require_tables(data)
    reader = _Reader(data, phases=3 if draft.options.per_phase else 1)
    draft.name = printable(data.name)
    draft.read_each(_bus_records(data), reader.read_bus)
    draft.read_each(_branch_records(data), reader.read_branch)
    draft.read_each(_records(data, "gen", columns.GEN), reader.gather_generator)
    draft.read_each(reader.slack_buses(draft), reader.read_infeed)
    draft.read_each([g for at_bus in reader.generators.values() for g in at_bus], reader.read_unit)
    draft.read_each(_records(data, "dcline", columns.DC_LINE), _leave_out_dc_line)
    for name in data.fields:
        if name not in USED_FIELDS:
            draft.notes.leave_out("field", printable(name), "not needed for restoration")
    if draft.options.per_phase is None and _looks_per_phase(text, draft):
        draft.notes.assume(
            "The file seems to hold per-phase MW and phase-to-neutral kV. They are kept as they "
            "are, so every MW and cost is a third of the three-phase figure.",
            "per_phase",
        )


def _require_tables(data: CaseData) -> None:
    missing = [name for name in ("baseMVA", "bus", "gen", "branch") if name not in data.fields]
    if missing:
        raise InputError(InputFault(table=f"mpc.{name}", cause="is missing") for name in missing)


def _records(data: CaseData, name: str, names: Mapping[str, int]) -> list[Record]:
    matrix, table = data.fields.get(name, np.zeros((0, 0))), f"mpc.{name}"
    if not isinstance(matrix, np.ndarray) or len(matrix) > MOST_ROWS:
        cause = f"must be a matrix of numbers with at most {MOST_ROWS:,} rows"
        raise InputError([InputFault(table=table, cause=cause)])
    lines: Sequence[int | None] = data.row_lines.get(name) or [None] * len(matrix)
    if len(matrix) and matrix.shape[1] < len(names):
        cause = f"has {matrix.shape[1]} columns, and needs {len(names)}: {' '.join(names)}"
        raise InputError([InputFault(table=table, line=lines[0], cause=cause)])
    rows = matrix[:, : len(names)].astype(float).tolist()
    return [
        Record(table, dict(zip(names, row, strict=True)), row=number + 1, line=lines[number])
        for number, row in enumerate(rows)
    ]


def _bus_records(data: CaseData) -> list[Record]:
    records, names = _records(data, "bus", columns.BUS), data.fields.get("bus_name")
    if not isinstance(names, tuple) or len(names) != len(records):
        names = ("",) * len(records)
    return [
        replace(bus, id=f"{bus.fields['BUS_I']:.15g}", fields={**bus.fields, "name": str(name)})
        for bus, name in zip(records, [n if isinstance(n, str) else "" for n in names], strict=True)
    ]


def _branch_records(data: CaseData) -> list[Record]:
    """Named FROM-TO, and FROM-TO_2 and so on for parallel branches."""
    seen: Counter[str] = Counter()
    records = []
    for record in _records(data, "branch", columns.BRANCH):
        ends = "{F_BUS:.15g}-{T_BUS:.15g}".format_map(record.fields)
        seen[ends] += 1
        records.append(replace(record, id=ends if seen[ends] == 1 else f"{ends}_{seen[ends]}"))
    return records


def _base_mva(data: CaseData) -> float:
    value = data.fields["baseMVA"]
    if not isinstance(value, np.ndarray) or value.size != 1:
        raise InputError([InputFault(table="mpc.baseMVA", cause="must be one number")])
    return Record("mpc", {"baseMVA": float(value.item())}).positive("baseMVA")


class _Reader:
    def __init__(self, data: CaseData, phases: int) -> None:
        self.phases = phases
        self.base_mva = _base_mva(data) * phases
        self.bus_records: dict[str, Record] = {}
        self.generators: defaultdict[str, list[Record]] = defaultdict(list)

    def read_bus(self, draft: Draft, record: Record) -> None:
        bus_id = str(record.whole("BUS_I"))
        if bus_id in draft.buses or bus_id in draft.absent_buses:
            raise record.fault("BUS_I", f"bus {bus_id} is listed twice")
        draft.absent_buses.add(bus_id)
        if record.whole("BUS_TYPE") not in columns.BUS_TYPES.values():
            raise record.fault("BUS_TYPE", f"must be 1, 2, 3 or 4, not {record.whole('BUS_TYPE')}")
        demand = self._mva(record, "PD", "QD")
        if record.whole("BUS_TYPE") == ISOLATED:
            draft.notes.leave_out(record.table, bus_id, f"{OUT_OF_SERVICE} (type 4)", demand.real)
            return
        kv = record.non_negative("BASE_KV") * math.sqrt(self.phases) or assumed_kv(draft)
        bus = draft.add_bus(make(Bus, id=bus_id, kv=kv, name=record.text("name")))
        self.bus_records[bus_id] = record
        if demand:
            draft.add_demand(f"load{bus_id}", bus, demand)
        if drawn := self._mva(record, "GS", "BS").conjugate():
            draft.add_shunt(f"shunt{bus_id}", bus, drawn, max_step=1)

    def read_branch(self, draft: Draft, record: Record) -> None:
        closed = record.number("BR_STATUS") != 0
        ends = draft.buses_of(record, "F_BUS", "T_BUS", in_service=closed or draft.keeps_ties)
        if not ends:
            return
        base_ohm = ends[0].kv ** 2 / self.base_mva
        ratio, shift_deg = record.non_negative("TAP") or 1, math.fmod(record.number("SHIFT"), 360)
        transforms = ratio != 1 or shift_deg or ends[0].kv != ends[1].kv
        branch = make(
            Branch,
            id=record.id,
            from_bus=ends[0].id,
            to_bus=ends[1].id,
            r_ohm=record.number("BR_R") * base_ohm,
            x_ohm=record.number("BR_X") * base_ohm,
            b_us=record.number("BR_B") / base_ohm * 1e6 or None,
            rating_mva=self._limit(record, "RATE_A") or None,
            closed=None if closed else False,
            kind="transformer" if transforms else None,
            ratio=None if ratio == 1 else ratio,
            shift_deg=shift_deg or None,
        )
        draft.branches.append(branch)

    def gather_generator(self, draft: Draft, record: Record) -> None:
        record = replace(record, id=f"gen{record.row}")
        running, mw = record.number("GEN_STATUS") > 0, self._mva(record, "PG", "QG").real
        for bus in draft.buses_of(record, "GEN_BUS", in_service=running, mw=mw):
            self.generators[bus.id].append(record)

    def slack_buses(self, draft: Draft) -> list[Record]:
        """As in MATPOWER: those of type 3 that have a generator, or else the first of type 2."""
        buses = self.bus_records
        for bus_type, most in ((REF, None), (PV, 1)):
            found = [b for b in buses if b in self.generators and self._type(b) == bus_type][:most]
            if found and bus_type == PV:
                draft.notes.assume(f"No slack bus has a generator; bus {found[0]} is the infeed.")
            if found:
                return [buses[bus] for bus in found]
        return []

    def read_infeed(self, draft: Draft, record: Record) -> None:
        bus_id = str(record.whole("BUS_I"))
        generators = self.generators.pop(bus_id)
        limits = [self._limit(generator, "PMAX") for generator in generators]
        infeed = make(
            Infeed,
            id=f"infeed{bus_id}",
            bus=bus_id,
            delivery_mw=0 if None in limits else max(0, sum(mw or 0 for mw in limits)),
            v_pu=generators[-1].number("VG"),
            angle_deg=math.fmod(record.number("VA"), 360) or None,
        )
        draft.infeeds.append(infeed)

    def read_unit(self, draft: Draft, record: Record) -> None:
        bus = draft.buses[str(record.whole("GEN_BUS"))]
        mva, rated_mw = self._mva(record, "PG", "QG"), self._limit(record, "PMAX") or 0
        limits = generator_limits(mva.real, *(self._limit(record, c) for c in LIMIT_COLUMNS))
        # Where generators share a bus, MATPOWER takes the set point of the last.
        voltage = {"holds_voltage": True, "v_pu": self.generators[bus.id][-1].number("VG")}
        held = voltage if self._type(bus.id) != PQ else {}
        draft.add_unit(str(record.id), bus, mva, rated_mw, **limits, **held)

    def _type(self, bus_id: str) -> int:
        return self.bus_records[bus_id].whole("BUS_TYPE")

    def _mva(self, record: Record, active: str, reactive: str) -> complex:
        return complex(record.number(active), record.number(reactive)) * self.phases

    def _limit(self, record: Record, column: str) -> float | None:
        stated = record.limit(column, placeholder=max(PLACEHOLDERS))
        return None if stated is None or abs(stated) in PLACEHOLDERS else stated * self.phases


def _leave_out_dc_line(draft: Draft, record: Record) -> None:
    mw = abs(record.number("PF")) if record.number("BR_STATUS") else 0
    draft.notes.leave_out(record.table, f"row {record.row}", "not supported", mw)


def _looks_per_phase(text: str, draft: Draft) -> bool:
    def is_round(kv: float) -> bool:
        return abs(kv - round(kv, 2)) < 1e-6

    levels = {bus.kv for bus in draft.buses.values()}
    by_root_3 = all(is_round(kv * math.sqrt(3)) and not is_round(kv) for kv in levels)
    return by_root_3 or bool(SAYS_PER_PHASE.search(text))
