"""Numbers and lists as an operator reads them."""

from collections.abc import Sequence


def power(mw: float) -> str:
    """Small load is given in kW, so that it never reads as none."""
    if 1e-6 < abs(mw) < 0.1:
        return f"{mw * 1000:.3g} kW"
    return f"{mw:z,.2f} MW"


def money(value: float) -> str:
    return f"{value:z,.0f}" if abs(value) >= 100 else f"{value:z.2f}"


def minutes(value: float) -> str:
    return f"{value:z.2f}".rstrip("0").rstrip(".")


def span(start: float, end: float) -> str:
    return minutes(start) + (f"-{minutes(end)}" if end > start else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def power_and_customers(mw: float, customers: int) -> str:
    return f"{power(mw)}, {counted(customers, 'customer')}" if customers else power(mw)


def some(ids: Sequence[str], most: int = 8) -> str:
    """The first few of a long list, and how many more there are."""
    more = f" and {len(ids) - most:,} more" if len(ids) > most else ""
    return ", ".join(ids[:most]) + more
