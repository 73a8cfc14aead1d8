"""What formats in per-unit values have in common."""

from drdss.solver.formats.draft import Draft

ASSUMED_KV = 10.0


def assumed_kv(draft: Draft) -> float:
    """For a bus whose base voltage is 0."""
    if draft.options.base_kv is None:
        draft.notes.assume(
            f"Buses whose base kV is 0 are at {ASSUMED_KV:g} kV; no per-unit result depends on it.",
            "base_kv",
        )
    return draft.options.base_kv or ASSUMED_KV
