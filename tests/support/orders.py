"""Switching orders that fit in a line."""

from drdss.solver.model.plan import Operation


def order(text):
    """Operations from "0-1 open a-b; 1-2 pick_up La 0.5; 2-3 set_tap T 1; 3-5 close c-d failed".

    "0-9 earth R by C" names a crew, and "0-30 connect Ga b" a site.
    """
    steps = (step.partition(" by ") for step in text.split(";") if step.strip())
    return [_operation(*step.split(), crew_id=crew.strip() or None) for step, _, crew in steps]


def _operation(minutes, action, target, extra=None, **fields):
    start, end = map(float, minutes.rsplit("-", 1))
    if extra == "failed":
        fields["outcome"] = extra
    elif action == "connect":
        fields["bus"] = extra
    elif extra is not None:
        fields["position" if action in ("set_tap", "set_shunt") else "mw"] = float(extra)
    return Operation(start=start, end=end, action=action, target=target, **fields)
