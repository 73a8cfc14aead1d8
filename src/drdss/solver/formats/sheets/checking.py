"""Checks a case that was made from rows, and places each fault in the sheet that it came from."""

import re
from collections.abc import Mapping, Sequence

from drdss.solver.formats.sheets.records import Record
from drdss.solver.model.case import Case
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.validation import validate_case

Origins = Mapping[str, Sequence[Record | None]]
"""For each table of the case, the record behind each of its rows."""

_REPEAT = re.compile(r"row \d+ repeats the id of row (\d+)")


def checked(data: Mapping[str, object], origins: Origins) -> Case:
    try:
        return validate_case(data)
    except InputError as error:
        raise InputError(_placed(fault, origins) for fault in error.faults) from None


def _placed(fault: InputFault, origins: Origins) -> InputFault:
    records = origins.get(fault.table or "settings", ())
    if fault.table is None and not (records and records[0] and fault.field in records[0].fields):
        return fault
    position = (fault.row or 1) - 1
    if position >= len(records) or (record := records[position]) is None:
        return fault
    cause = fault.cause.replace("null", "none") if "'" not in fault.cause else fault.cause
    if (repeat := _REPEAT.fullmatch(cause)) and (first := records[int(repeat[1]) - 1]):
        cause = f"repeats the id of row {first.row}"
    return record.fault(fault.field, cause)
