"""Feeder breakers for networks whose files leave them out."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from drdss.solver.formats.draft import Draft, make
from drdss.solver.model.case import Branch

MEDIUM_VOLTAGE_KV = 1


def add_feeder_breakers(draft: Draft) -> list[str]:
    """Put a breaker at the head of each feeder that has no switch there; return the lines' ids.

    Without it, a fault on one feeder would take the whole substation out.
    """
    rows_at: defaultdict[str, list[int]] = defaultdict(list)
    for row, branch in enumerate(draft.branches):
        rows_at[branch.from_bus].append(row)
        rows_at[branch.to_bus].append(row)
    heads = list(_bare_heads(draft, rows_at))
    for row, bus_id in heads:
        _insert_breaker(draft, row, bus_id)
    return list(dict.fromkeys(draft.branches[row].id for row, _ in heads))


def _bare_heads(draft: Draft, rows_at: Mapping[str, Sequence[int]]) -> Iterator[tuple[int, str]]:
    """Lines without a switch, each with the busbar that it leaves."""
    busbars = list(dict.fromkeys([*(infeed.bus for infeed in draft.infeeds), *_secondaries(draft)]))
    seen = set(busbars)
    for bus_id in busbars:
        for row in rows_at[bus_id]:
            branch = draft.branches[row]
            beyond = branch.to_bus if branch.from_bus == bus_id else branch.from_bus
            if branch.kind == "line" and branch.switch == "none":
                yield row, bus_id
            elif branch.kind == "switch" and beyond not in seen:
                onward = [draft.branches[other].kind for other in rows_at[beyond] if other != row]
                if onward != ["line"]:  # Or else this switch is that line's own.
                    seen.add(beyond)
                    busbars.append(beyond)


def _secondaries(draft: Draft) -> Iterator[str]:
    """The low sides of transformers that feed medium voltage or stand at an infeed."""
    fed = {infeed.bus for infeed in draft.infeeds}
    for branch in draft.branches:
        ends = draft.buses[branch.from_bus], draft.buses[branch.to_bus]
        low, high = sorted(ends, key=lambda bus: bus.kv)
        steps_down = branch.kind == "transformer" and low.kv < high.kv
        if steps_down and (low.kv >= MEDIUM_VOLTAGE_KV or high.id in fed):
            yield low.id
        elif ends[0].internal and ends[0].id in fed:  # The source's own impedance.
            yield ends[1].id


def _insert_breaker(draft: Draft, row: int, busbar: str) -> None:
    line = draft.branches[row]
    end, far = ("from_bus", line.to_bus) if line.from_bus == busbar else ("to_bus", line.from_bus)
    breaker_id = f"{line.id}_breaker"
    if breaker_id in draft.buses:  # The line joins two busbars.
        breaker_id += "2"
    behind = draft.add_bus_between(breaker_id, draft.buses[busbar], draft.buses[far])
    draft.branches[row] = line.model_copy(update={end: behind.id})
    breaker = make(
        Branch,
        id=breaker_id,
        from_bus=busbar,
        to_bus=behind.id,
        r_ohm=0,
        x_ohm=0,
        kind="switch",
        switch="remote",
        protection=True,
        name=f"Assumed breaker of {line.name or line.id}",
    )
    draft.branches.append(breaker)
