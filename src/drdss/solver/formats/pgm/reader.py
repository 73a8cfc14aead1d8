"""Reads an input dataset, component by component."""

from functools import partial

from drdss.solver.formats.draft import OUT_OF_SERVICE, Draft, make
from drdss.solver.formats.pgm import appliances, branches, transformers
from drdss.solver.formats.pgm.dataset import components
from drdss.solver.formats.record import Record
from drdss.solver.model.case import Bus
from drdss.solver.model.errors import InputError

READERS = {
    "line": branches.read_line,
    "asym_line": branches.read_line,
    "link": branches.read_link,
    "generic_branch": branches.read_generic_branch,
    "transformer": transformers.read_transformer,
    "three_winding_transformer": transformers.read_three_winding_transformer,
    "source": appliances.read_source,
    "sym_load": appliances.read_load,
    "asym_load": appliances.read_load,
    "shunt": appliances.read_shunt,
}
GENERATORS = ("sym_gen", "asym_gen")
REASONS = {
    "transformer_tap_regulator": "controllers are not run",
    "fault": "a fault for a short-circuit study is not an outage",
}


def read_pgm(data: object, draft: Draft) -> None:
    tables = components(data)
    if not tables.get("node"):
        raise InputError("the dataset has no node")
    if not any(node.has("u_rated") for node in tables["node"]):
        raise InputError("no node has a u_rated: these are results or updates, not the input")
    draft.read_each(tables.pop("node"), _read_node)
    for name, read in READERS.items():
        draft.read_each(tables.pop(name, ()), read)
    generators = [record for name in GENERATORS for record in tables.pop(name, ())]
    regulators: dict[str | None, Record] = {}
    gather = partial(_gather_regulator, {record.id for record in generators}, regulators)
    draft.read_each(tables.pop("voltage_regulator", ()), gather)
    draft.read_each(generators, partial(appliances.read_generator, regulators))
    for name, records in tables.items():
        reason = "not needed for restoration" if name.endswith("_sensor") else REASONS.get(name)
        for record in records:
            draft.notes.leave_out(name, str(record.id), reason or "not supported")
        if records and not reason:
            draft.notes.warn(f"The flow is without the {name} components, which are left out.")


def _read_node(draft: Draft, record: Record) -> None:
    if record.id in draft.buses:
        raise record.fault("id", "is used twice")
    draft.absent_buses.add(str(record.id))
    kv = record.positive("u_rated") / 1000
    draft.add_bus(make(Bus, id=record.id, kv=kv, name=record.text("name")))


def _gather_regulator(
    generators: set[str | None], found: dict[str | None, Record], draft: Draft, record: Record
) -> None:
    regulated = str(record.whole("regulated_object"))
    if not branches.is_on(record, "status"):
        draft.notes.leave_out(record.table, str(record.id), OUT_OF_SERVICE)
    elif regulated in generators:
        found[regulated] = record
    else:
        draft.notes.leave_out(record.table, str(record.id), "only a generator holds a voltage")
