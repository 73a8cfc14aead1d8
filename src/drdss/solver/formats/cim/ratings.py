"""How much a branch may carry for good."""

import math
from collections.abc import Iterable, Iterator

from drdss.solver.formats.cim.model import Resource
from drdss.solver.formats.cim.network import Network

LIMITS = ("CurrentLimit", "ApparentPowerLimit", "ActivePowerLimit")
# Exporters write 99999 A and the like for "unlimited".
PLACEHOLDER = 99_999


def amperes_as_mva(amperes: float, kv: float) -> float:
    return math.sqrt(3) * kv * amperes / 1000


def rating_mva(
    network: Network, equipment: Resource | None, terminals: Iterable[Resource]
) -> float | None:
    """The lowest permanent limit; with none, the lowest of any kind.

    A limit on the `equipment` as a whole holds at the first terminal.
    """
    model, equipment_id = network.model, equipment.id if equipment else None
    found: list[tuple[bool, float]] = []
    for terminal in terminals:
        sets = list(model.referring("OperationalLimitSet", "Terminal", terminal.id))
        whole = model.referring("OperationalLimitSet", "Equipment", equipment_id)
        sets += [limit_set for limit_set in whole if not limit_set.has("Terminal")]
        equipment_id = None
        if bus := network.bus(terminal):
            found += [limit for limit_set in sets for limit in _limits(network, limit_set, bus.kv)]
    return min(found)[1] if found else None


def _limits(network: Network, limit_set: Resource, kv: float) -> Iterator[tuple[bool, float]]:
    """Each with whether it is temporary, in MVA."""
    for kind in LIMITS:
        scale = 1 if kind == "CurrentLimit" else network.to_mw
        for limit in network.model.referring(kind, "OperationalLimitSet", limit_set.id):
            field = "value" if limit.has("value") else "normalValue"
            value = (limit.limit(field, PLACEHOLDER / scale) or 0) * scale
            limit_type = network.model.target(limit, "OperationalLimitType") or limit
            if value > 0 and limit_type.choice("direction") != "low":
                mva = amperes_as_mva(value, kv) if kind == "CurrentLimit" else value
                yield not _is_permanent(limit_type), mva


def _is_permanent(limit_type: Resource) -> bool:
    kind = limit_type.choice("limitType") or limit_type.choice("kind")
    if kind:
        return kind == "patl"
    named = (limit_type.name or "").lower() == "patl"
    return named or limit_type.flag("isInfiniteDuration", not limit_type.has("acceptableDuration"))
