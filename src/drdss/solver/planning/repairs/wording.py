"""The reasons for the steps of a repair, and for connecting a mobile generator."""

from drdss.solver.model.crews import RepairJob


def item_words(repair: RepairJob) -> str:
    table, name = repair.equipment
    return f"bus {name}" if table == "buses" else name


def repair_reason(repair: RepairJob, action: str, gain: str | None) -> str:
    """`gain` is the load that waits for the repair, if any does."""
    item = item_words(repair)
    if action == "tag":
        return f"Tags {item}, which is isolated: nothing may make it live until the tag is lifted."
    if action == "earth":
        return f"Proves {item} dead and earths it, so that it is safe to work on."
    if action == "unearth":
        return f"Takes the earths off {item}, once the work is done."
    if action == "untag":
        return f"Lifts the tag: {item} is healthy and clear of earths, and may be made live."
    if gain:
        return f"Repairs {item}, so that {gain} can come back."
    return f"Repairs {item}. No load in this order waits for it."


def connect_reason(bus: str | None, gain: str | None) -> str:
    return f"Connects the mobile generator at bus {bus}" + (f", to supply {gain}." if gain else ".")
