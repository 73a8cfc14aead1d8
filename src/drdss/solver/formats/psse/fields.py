"""Ids, codes and ratings, as every section has them."""

from collections import Counter
from dataclasses import replace

from drdss.solver.formats.draft import Draft
from drdss.solver.formats.record import Record
from drdss.solver.model.wording import printable

# PSS/E's default for a limit is 9999.
PLACEHOLDER = 9999


def identified(
    records: list[Record], prefix: str, seen: Counter[str], draft: Draft
) -> list[Record]:
    """Each with an id such as `load5`, or `5-7_2` for circuit 2. Circuit 1 goes without saying."""
    found = []
    for record in records:
        fields = dict(record.fields)
        if isinstance(other := fields.get("J"), float):
            fields["J"] = abs(other)  # The sign marks the metered end.
        ends = (fields[end] for end in "IJK" if fields.get(end))
        name = prefix + "-".join(f"{x:.15g}" if isinstance(x, float) else "?" for x in ends)
        label = record.text("CKT") or record.text("ID") or "1"
        name += "" if label == "1" else f"_{printable(label, 20)}"
        seen[name] += 1
        if seen[name] > 1:
            name += f"#{seen[name]}"
            draft.notes.assume("Records that repeat an id are each read, with #2 and so on added.")
        found.append(replace(record, id=name, fields=fields))
    return found


def status(record: Record, field: str, most: int = 1) -> int:
    value = record.whole(field, 1)
    if not 0 <= value <= most:
        raise record.fault(field, f"must be from 0 to {most}, not {value}")
    return value


def code(record: Record, field: str, most: int) -> int:
    value = record.whole(field, 1)
    if not 1 <= value <= most:
        raise record.fault(field, f"must be from 1 to {most}, not {value}")
    return value


def pair(record: Record, real: str, imaginary: str) -> complex:
    return complex(record.number(real, 0), record.number(imaginary, 0))


def rating_mva(record: Record, field: str) -> float | None:
    stated = record.non_negative(field, 0)
    return stated if 0 < stated < 99_999 and stated not in (9900, PLACEHOLDER) else None
