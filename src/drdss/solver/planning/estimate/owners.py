"""Who supplies each bus in the normal state: the fixed partitions of Hao et al. 2022, IV-C."""

from itertools import compress

from drdss.solver.grid.sections import label_components
from drdss.solver.model.case import Case
from drdss.solver.model.curves import peak


def normal_owners(case: Case) -> tuple[str | None, ...]:
    """By bus row, the id of the source whose normal-state tree holds it; None if there is none.

    Under fixed partitions an island may supply a bus only if that bus has the same owner as its
    leader's bus. So a black-start unit shares the tree of the infeed that it stands in, and owns
    only a tree that has no infeed. A standby unit behind an open breaker, with no load on its own
    side, counts as part of the tree beyond that breaker.
    """
    row = {bus.id: number for number, bus in enumerate(case.buses)}
    ends = [(row[branch.from_bus], row[branch.to_bus]) for branch in case.branches]
    joined = (b.closed if b.switch == "none" else b.is_normally_closed for b in case.branches)
    tree = label_components(len(row), compress(ends, joined))

    ranked = [(0, -peak(i.delivery_mw), i.id, i.bus) for i in case.infeeds]
    ranked += [(1, -u.rated_mw, u.id, u.bus) for u in case.units if u.black_start]
    owner = {tree[row[bus]]: source for _, _, source, bus in sorted(ranked, reverse=True)}

    settled = {tree[row[i.bus]] for i in case.infeeds} | {tree[row[x.bus]] for x in case.loads}
    owned = settled & owner.keys()
    adopted: dict[int, str] = {}
    for (one, other), branch in zip(ends, case.branches, strict=True):
        for bare, beyond in ((tree[one], tree[other]), (tree[other], tree[one])):
            if branch.switch != "none" and bare not in settled and beyond in owned:
                adopted.setdefault(bare, owner[beyond])
    owner |= adopted
    return tuple(owner.get(number) for number in tree)
