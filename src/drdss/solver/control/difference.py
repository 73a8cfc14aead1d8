"""How one order differs from the last."""

from collections import defaultdict
from collections.abc import Sequence
from difflib import SequenceMatcher

from drdss.solver.model.orders import Difference, OrderStep
from drdss.solver.model.wording import some_of


def find_difference(
    earlier: Sequence[OrderStep], later: Sequence[OrderStep], gain: float | None
) -> Difference:
    """Only steps that have not begun are compared, and their order only within a partition."""
    old = {step.id: step for step in earlier if step.status in ("planned", "cancelled")}
    new = {step.id: step for step in later if step.status == "planned"}
    added = tuple(name for name in new if name not in old)
    removed = tuple(step for name, step in old.items() if name not in new)
    sequences: dict[str | None, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for side, (these, others) in enumerate(((old, new), (new, old))):
        for name in (name for name in these if name in others):
            sequences[new[name].partition][side].append(name)
    moved = {name for pair in sequences.values() for name in _out_of_sequence(*pair)}
    reordered = tuple(name for name in new if name in moved)
    parts = (("adds", added), ("drops", [step.id for step in removed]), ("moves", reordered))
    words = "; ".join(f"{verb} {some_of(ids)}" for verb, ids in parts if ids)
    if words:
        words = f"It {words}." if earlier else f"It has {len(added)} step{'s' * (len(added) > 1)}."
    return Difference(
        added=added,
        removed=removed,
        reordered=reordered,
        gain=gain,
        words=words or ("Its steps are as they were." if new else "It has no step to take."),
    )


def _out_of_sequence(old: list[str], new: list[str]) -> set[str]:
    runs = SequenceMatcher(None, old, new, autojunk=False).get_matching_blocks()
    return set(new) - {name for run in runs for name in new[run.b : run.b + run.size]}
