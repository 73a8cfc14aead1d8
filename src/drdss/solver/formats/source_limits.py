"""How much each infeed may deliver. Many files state nothing, or a figure that nobody meant."""

import math

from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.report import Notes
from drdss.solver.model.base import LARGEST
from drdss.solver.model.case import Case
from drdss.solver.model.curves import peak

# Room over the normal draw for the higher losses of a back-feed.
LOSS_MARGIN = 1.1
# With more units that hold a voltage, a flow takes far longer than reading the file. A limit that
# is too low is then left to the allowance for the normal state.
MOST_VOLTAGE_HOLDERS = 100
OPTION = "source_limit_mw"


def settle_source_limits(case: Case, options: ImportOptions, notes: Notes) -> Case:
    """`case` has a `delivery_mw` of 0 wherever its file states no limit."""
    if not case.infeeds:
        return case
    if options.source_limit_mw is not None:
        return _with_limits(case, [options.source_limit_mw] * len(case.infeeds))
    demand_mw = sum(load.mw for load in case.loads)
    demand_mw += sum(abs(unit.output_mw or 0) for unit in case.units)
    ample_mw = min(LARGEST, 10.0 ** math.ceil(math.log10(10 * max(1, demand_mw))))
    stated = [peak(infeed.delivery_mw) for infeed in case.infeeds]
    if not all(stated):
        text = f"An infeed with no stated limit gets {ample_mw:,.0f} MW, which is never reached."
        notes.assume(text, OPTION)
    limits = [mw or ample_mw for mw in stated]
    quick = sum(unit.holds_voltage for unit in case.units) <= MOST_VOLTAGE_HOLDERS
    if quick and any(mw < 2 * demand_mw for mw in limits):
        for row, drawn_mw in enumerate(_normal_draw_mw(_with_limits(case, limits))):
            if drawn_mw > limits[row]:
                limits[row] = min(LARGEST, round(LOSS_MARGIN * drawn_mw, 6))
                notes.assume(
                    f"Infeed {case.infeeds[row].id} is limited to {stated[row]:g} MW but normally "
                    f"gives {drawn_mw:.5g} MW, so its limit is raised to {limits[row]:.5g} MW.",
                    OPTION,
                )
    return _with_limits(case, limits)


def _with_limits(case: Case, limits_mw: list[float]) -> Case:
    pairs = zip(case.infeeds, limits_mw, strict=True)
    infeeds = tuple(infeed.model_copy(update={"delivery_mw": float(mw)}) for infeed, mw in pairs)
    return case.model_copy(update={"infeeds": infeeds})


def _normal_draw_mw(case: Case) -> list[float]:
    """By infeed; 0 where the flow has no solution, so that the stated limit stands."""
    from drdss.solver.grid.view import network_state  # Slow to import, and often not needed.

    return [source.mw or 0 for source in network_state(case).sources[: len(case.infeeds)]]
