"""From plain data to a checked document, or to every fault in it."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from drdss.solver.model.base import Document
from drdss.solver.model.case import CASE_FORMAT, Case
from drdss.solver.model.collector import seldom_collected
from drdss.solver.model.consistency import inconsistencies
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.field_faults import FieldFault, explain, unfit_values
from drdss.solver.model.plan import PLAN_FORMAT, SwitchingOrder
from drdss.solver.model.sizes import MOST_FAULTS, MOST_FAULTS_COUNTED
from drdss.solver.model.slices import built_in_slices
from drdss.solver.model.wording import printable

Model = TypeVar("Model", bound=BaseModel)


@seldom_collected()
def validate_case(data: object, source: str | None = None) -> Case:
    """A case that is sound in every field, row and reference. `source` names it in messages."""
    if _format_of(data) == PLAN_FORMAT:
        raise InputError("this is a plan, where a case or a network is expected", source)
    return validate_document(Case, data, source)


def validate_order(data: object, source: str | None = None) -> SwitchingOrder:
    """Anyone's plan, sound in form. Whether it keeps the rules is for `grid.audit` to say."""
    if _format_of(data) == CASE_FORMAT:
        raise InputError("this is a case, where a plan is expected", source)
    return validate_document(SwitchingOrder, data, source)


def validate_document(model: type[Model], data: object, source: str | None = None) -> Model:
    """`data` as a `model`, or an InputError with every fault."""
    if isinstance(data, dict) and "$schema" in data:  # Editors use it to offer completion.
        data = {key: value for key, value in data.items() if key != "$schema"}
    faults = list(islice(unfit_values(model, data), MOST_FAULTS_COUNTED))
    if len(faults) == MOST_FAULTS_COUNTED or any(fault.ends_checking for fault in faults):
        raise _refusal(faults, data, source)
    built, whole = built_in_slices(model, data)
    document = None
    try:
        document = model.model_validate(built)
    except ValidationError as error:
        reported = {fault.path for fault in faults}
        faults += [fault for fault in explain(model, data, error) if fault.path not in reported]
    if model is Case and whole:
        found = inconsistencies(data if faults else document, tuple(faults))
        faults += islice(found, MOST_FAULTS_COUNTED)
    if document is None or faults or not whole:
        raise _refusal(faults, data, source, whole=whole)
    return document


def require_fit(data: object) -> None:
    """For input that is no document: refuse what no document may hold either."""
    if faults := list(islice(unfit_values(Document, data), MOST_FAULTS)):
        raise _refusal(faults, data, None)


def capped(faults: Iterable[InputFault], count: int) -> list[InputFault]:
    """The faults, or as many as anyone could read and a count of the rest."""
    shown = list(islice(faults, MOST_FAULTS))
    more = count - len(shown)
    return [*shown, InputFault(cause=f"and {more:,} more faults")] if more else shown


def _refusal(
    faults: list[FieldFault], data: object, source: str | None, *, whole: bool = True
) -> InputError:
    shown = capped((_placed(fault, data) for fault in _in_order(faults)), len(faults))
    if not whole or len(faults) >= MOST_FAULTS_COUNTED:
        shown.append(InputFault(cause="there are so many faults that the rest were not counted"))
    return InputError(shown, source)


def _format_of(data: object) -> object:
    return data.get("format") if isinstance(data, Mapping) else None


def _in_order(faults: list[FieldFault]) -> list[FieldFault]:
    """Table by table and row by row, as someone would mend them."""
    tables = {head: n for n, head in enumerate(dict.fromkeys(fault.path[:1] for fault in faults))}

    def place(fault: FieldFault) -> tuple[int, int]:
        row = fault.path[1] if len(fault.path) > 1 else None
        return tables[fault.path[:1]], row if isinstance(row, int) else -1

    return sorted(faults, key=place)


def _placed(fault: FieldFault, data: object) -> InputFault:
    path, table, row, row_id = fault.path, None, None, None
    if len(path) > 1:
        table, path = str(path[0]), path[1:]
        if isinstance(path[0], int):
            row, row_id, path = path[0] + 1, _id_of(data, table, path[0]), path[1:]
    steps = [f"step {step + 1}: " for step in path if isinstance(step, int)]
    return InputFault(
        cause="".join(steps[:1]) + fault.cause,
        table=table and printable(table),
        id=row_id,
        row=row,
        field=printable(".".join(step for step in path if isinstance(step, str))) or None,
    )


def _id_of(data: object, table: str, number: int) -> str | None:
    rows = data.get(table) if isinstance(data, Mapping) else getattr(data, table, None)
    row = rows[number] if isinstance(rows, list | tuple) else None
    found = row.get("id") if isinstance(row, Mapping) else getattr(row, "id", None)
    if type(found) is int and abs(found) < 10**18:
        return str(found)
    return printable(found) if isinstance(found, str) and found else None
