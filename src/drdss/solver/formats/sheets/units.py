"""The units that a heading or a cell may state, and their size in the case's own."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple


class Unit(NamedTuple):
    quantity: str
    size: float = 1.0
    """In MW, Mvar, MVA, kV, ohms, microsiemens, minutes, km/h, degrees or kilometres."""


# Letter case is lost, so "mW" is MW. "mΩ" can only be milliohms on a network.
_SPELLINGS: dict[str, dict[str, float]] = {
    "active power": {"mw": 1, "kw": 1e-3, "w": 1e-6, "gw": 1e3, "мвт": 1, "квт": 1e-3},
    "reactive power": {"mvar mvars": 1, "kvar kvars": 1e-3, "var": 1e-6},
    "apparent power": {"mva": 1, "kva": 1e-3, "va": 1e-6},
    "voltage": {"kv": 1, "v volt volts": 1e-3},
    "impedance": {"ohm ohms ω": 1, "mohm mω milliohm milliohms": 1e-3},
    "admittance": {"us μs microsiemens": 1, "ms millisiemens": 1e3, "s siemens": 1e6},
    "time": {
        "min mins minute minutes": 1,
        "s sec secs second seconds": 1 / 60,
        "ms": 1 / 60_000,
        "h hr hrs hour hours": 60,
        "d day days": 1440,
    },
    "clock": {"hhmm hmm hhmmss hmmss clock": 1, "mmss": 1 / 60},
    "speed": {"kmh kmperh kph": 1, "mph": 1.609344, "mpers": 3.6},
    "angle": {"deg degree degrees °": 1, "rad radians": 57.29577951308232},
    "ramp": {"mwpermin": 1, "kwpermin": 1e-3, "mwperh mwperhour": 1 / 60, "mwpers": 60},
    "price": {"permwh": 1, "perkwh": 1e3},
    "rate": {"perhour perh": 1, "perday": 1 / 24, "peryear pera peryr": 1 / 8760},
    "ratio": {"pu": 1, "% percent pct": 0.01},
    "place": {"km": 1, "m metres meters": 1e-3},
    # No field takes these, but they must not be passed over as if they were remarks.
    "current": {"a ka amps": 1},
    "energy": {"mwh kwh": 1},
    "impedance per length": {"ohmperkm ωperkm ohmsperkm": 1},
}
UNITS: dict[str, list[Unit]] = {}
for _quantity, _sizes in _SPELLINGS.items():
    for _spellings, _size in _sizes.items():
        for _word in _spellings.split():
            UNITS.setdefault(_word, []).append(Unit(_quantity, _size))

_WORD = re.compile(r"[^\W_]+|[%°]")
_CURRENCY = re.compile(r"\b(?:eur|usd|gbp|chf|sek|nok|dkk|pln|cad|aud)(?= ?(?:/|per))")


def words(text: str) -> tuple[str, ...]:
    """Without letter case or punctuation: `Value [€/kWh]` gives value, per and kwh."""
    return _words(text[:300])


@lru_cache(maxsize=4096)
def _words(text: str) -> tuple[str, ...]:
    folded = _CURRENCY.sub("", unicodedata.normalize("NFKC", text).casefold())
    return tuple(_WORD.findall(folded.replace("/", " per ")))


def key(text: str) -> str:
    return "".join(words(text))


def unit_of(spelling: str, quantity: str | None) -> Unit | None:
    """The unit with this `key`, if it measures `quantity`."""
    fitting = (quantity, "clock") if quantity == "time" else (quantity,)
    return next((unit for unit in UNITS.get(spelling, ()) if unit.quantity in fitting), None)


def some_units(quantity: str | None) -> str:
    return ", ".join(spelt.split()[0] for spelt in list(_SPELLINGS.get(quantity or "", ()))[:4])


def scaled(number: float, size: float) -> float:
    """Rounded, so that 150 kW is the very number that 0.15 MW is."""
    return number if size == 1 else float(f"{number * size:.15g}")
