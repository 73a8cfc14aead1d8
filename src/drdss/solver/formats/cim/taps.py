"""What tap changers do to a winding, by the equations that PowSyBl's CGMES import also uses."""

import cmath
import math
from dataclasses import dataclass

from drdss.solver.formats.cim.model import Resource
from drdss.solver.formats.cim.network import Network

PHASE_CHANGERS = tuple(
    f"PhaseTapChanger{kind}" for kind in ("Linear", "Symmetrical", "Asymmetrical", "Tabular")
)


@dataclass(frozen=True, slots=True)
class Tap:
    factor: complex
    """Multiplies the rated voltage of its winding."""
    deviations: tuple[float, ...] = (1, 1, 1, 1)
    """Multiply r, x, g and b."""
    x_ohm: float | None = None
    """Takes the place of the winding's reactance."""
    positions: tuple[int, int, int] | None = None
    """Present, lowest and highest, if it moves on load and each step adds the same."""
    step: float = 0


def taps_of(network: Network, end: Resource) -> list[Tap]:
    return [
        _tap(network, changer, end)
        for kind in ("RatioTapChanger", *PHASE_CHANGERS)
        for changer in network.model.referring(kind, "TransformerEnd", end.id)
    ]


def report_stray_taps(network: Network) -> None:
    for changer in network.model.every("RatioTapChanger", *PHASE_CHANGERS):
        end = network.model.target(changer, "TransformerEnd")
        if end is None or end.table != "PowerTransformerEnd":
            network.leave_out(changer, "names no end of a transformer")


def _position(network: Network, changer: Resource) -> float:
    solved = network.model.first("SvTapStep", "TapChanger", changer.id)
    if (step := network.present_step(changer, "step", solved, "position")) is not None:
        return step
    return changer.number("normalStep" if changer.has("normalStep") else "neutralStep")


def _tap(network: Network, changer: Resource, end: Resource) -> Tap:
    position = _position(network, changer)
    is_ratio = changer.table == "RatioTapChanger"
    tap = _from_table(network, changer, position, "Ratio" if is_ratio else "Phase")
    if tap is None:
        tap = _ratio_tap(changer, position) if is_ratio else _phase_tap(changer, position, end)
    if not 0.1 <= abs(tap.factor) <= 10 or (is_ratio and tap.factor.real < 0):
        raise changer.fault("step", "is further from neutral than any winding allows")
    return tap


def _from_table(network: Network, changer: Resource, position: float, kind: str) -> Tap | None:
    field = f"{kind}TapChangerTable"
    if not changer.has(field):
        return None
    table = network.model.target(changer, field)
    for point in network.model.points(f"{field}Point", field, table) if table else ():
        if point.number("step") == round(position):
            factor = cmath.rect(
                point.number("ratio", 1) or 1, math.radians(point.number("angle", 0))
            )
            return Tap(factor, tuple(1 + point.number(part, 0) / 100 for part in "rxgb"))
    network.draft.notes.warn(
        f"The table of tap changer {changer.name or changer.id} lacks step {position:g}, "
        "so its step size is used, or else its neutral position."
    )
    return None


def _ratio_tap(changer: Resource, position: float) -> Tap:
    step = changer.number("stepVoltageIncrement", 0) / 100
    if not step:
        return Tap(1)
    factor = 1 + (position - changer.number("neutralStep")) * step
    if position % 1 or not changer.flag("ltcFlag", True):
        return Tap(factor)
    reach = [int(position), *(changer.whole(f, int(position)) for f in ("lowStep", "highStep"))]
    return Tap(factor, positions=(reach[0], min(reach), max(reach)), step=step)


def _phase_factor(changer: Resource, position: float) -> complex:
    steps = position - changer.number("neutralStep", position)
    added = steps * changer.number("voltageStepIncrement", 0) / 100
    if changer.table == "PhaseTapChangerAsymmetrical":
        return 1 + cmath.rect(added, math.radians(changer.number("windingConnectionAngle")))
    even_rad = steps * math.radians(changer.number("stepPhaseShiftIncrement", 0))
    return cmath.rect(1, even_rad or 2 * math.atan(added / 2))


def _phase_tap(changer: Resource, position: float, end: Resource) -> Tap:
    """The reactance grows from `xMin` to `xMax` with the square of the voltage that is added."""
    factor = _phase_factor(changer, position)
    x_min, x_max = changer.number("xMin", 0) or end.number("x", 0), changer.number("xMax", 0)
    ends = (changer.number(field, position) for field in ("lowStep", "highStep"))
    most_added = max(abs(_phase_factor(changer, step) - 1) for step in (position, *ends))
    if not (0 < x_min <= x_max and most_added):
        return Tap(factor)
    return Tap(factor, x_ohm=x_min + (x_max - x_min) * (abs(factor - 1) / most_added) ** 2)
