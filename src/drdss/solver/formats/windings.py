"""Parts of transformers that several formats describe."""

from collections.abc import Sequence

from drdss.solver.formats.draft import Draft, make
from drdss.solver.model.case import Bus, TapChanger

LARGEST_STEP = 0.2


def tap_changer(
    draft: Draft, ratio: float, per_step: float, positions: tuple[int, int, int]
) -> TapChanger | None:
    """`positions` are the present one, at which the branch has `ratio`, the lowest and highest."""
    position, lowest, highest = positions
    reach = min((end - position) * per_step for end in (lowest, highest))
    if abs(per_step) > LARGEST_STEP or ratio + reach <= 0:
        return None  # No real tap changer: converters state a fixed ratio as one large step.
    if draft.options.operable_taps is None:
        draft.notes.assume("Transformer taps stay where they are.", "operable_taps")
    operable = bool(draft.options.operable_taps)
    steps = {"position": position, "lowest": lowest, "highest": highest}
    return make(TapChanger, **steps, ratio_per_step=per_step, operable=operable)


def add_star_point(draft: Draft, bus_id: str, ends: Sequence[Bus]) -> Bus:
    """Where the windings meet, at the highest of their voltages."""
    high = max(ends, key=lambda bus: bus.kv)
    star = draft.add_bus_between(bus_id, high, ends[-1], 0.5)
    return draft.add_bus(star.model_copy(update={"internal": True}))
