"""Switching orders that fit in a line."""

from drdss.solver.model.plan import Operation


def order(text):
    """Operations from "0-1 open a-b; 1-2 pick_up La 0.5; 2-3 set_tap T 1; 3-5 close c-d failed"."""
    return [_operation(*step.split()) for step in text.split(";") if step.strip()]


def _operation(minutes, action, target, extra=None):
    start, end = map(float, minutes.rsplit("-", 1))
    fields = {}
    if extra == "failed":
        fields["outcome"] = extra
    elif extra is not None:
        fields["position" if action in ("set_tap", "set_shunt") else "mw"] = float(extra)
    return Operation(start=start, end=end, action=action, target=target, **fields)
