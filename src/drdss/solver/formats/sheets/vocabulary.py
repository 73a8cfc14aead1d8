"""What people call tables, columns and values, besides the names of the case format."""

from drdss.solver.formats.sheets.units import words

TABLE_NAMES = {
    "settings": "setting parameters case",
    "buses": "bus busses busbars node nodes",
    "branches": "branch lines",
    "loads": "load",
    "infeeds": "infeed sources",
    "units": "unit generators",
    "shunts": "shunt capacitors",
    "crews": "crew teams",
    "repairs": "repair",
    "curves": "curve profiles",
    "timeline": "",
    "switches": "switch",
    "faults": "fault outage outages",
    "delivery": "deliveries deliveryplan deliveryplans",
}

_BUS = "node busbar busid nodeid busname busno busnumber"
_WHEN = "time when clock clocktime from start timestamp datetime"
_EVERYWHERE = {"id": "identifier", "name": "label", "bus": _BUS, "x": "easting", "y": "northing"}
# A word after "!" says the opposite of its column.
_BRANCH = {
    "from_bus": "from fromnode bus1 node1",
    "to_bus": "to tonode bus2 node2",
    "r_ohm": "resistance",
    "x_ohm": "reactance",
    "rating_mva": "s capacity",
    "switch": "switchkind switchtype control",
    "kind": "type",
    "closed": "status state position isclosed !open !isopen",
    "normally_closed": "normalstate normalstatus !normallyopen !openpoint",
    "operate_min": "operating operatingtime operationtime operatetime switching switchingtime "
    "switchtime time duration minutes",
}
_WORK = {
    "branch": "line cable branchid lineid faultedbranch faultedline branchname linename",
    "bus": f"{_BUS} faultedbus",
    "minutes": "duration repair repairtime repairduration",
}
_ALIASES = {
    "buses": {"id": f"bus {_BUS}", "kv": "voltage nominalvoltage vn un v u base"},
    "branches": _BRANCH | {"id": "branch branchid line lineid switchid device"},
    "loads": {
        "id": "load loadid",
        "name": "loadname",
        "mw": "p load demand power activepower peak peakload peakdemand maxload maxdemand "
        "maximumdemand",
        "power_factor": "pf cosphi cosφ",
        "mvar": "q reactive reactivepower load demand",
        "value": "voll loadvalue valueoflostload",
        "customers": "customer customercount numberofcustomers noofcustomers consumers",
    },
    "infeeds": {"id": "infeed source", "delivery_mw": "limit capacity"},
    "units": {"id": "unit generator", "rated_mw": "rating capacity"},
    "shunts": {"id": "shunt", "mvar": "q"},
    "crews": {
        "id": "crew crewid team",
        "name": "crewname",
        "bus": "location depot base",
        "from_min": "start shiftstart availablefrom available",
        "until_min": "to end shiftend availableuntil",
        "skills": "skill",
    },
    "repairs": _WORK | {"id": "repair repairid job"},
    "curves": {"curve": "id name profile", "minute": _WHEN, "value": "factor"},
    "faults": _WORK
    | {"id": "fault faultid faultno outage outageid", "kind": "type table"}
    | {"equipment": "element asset device location faultlocation faultedequipment"}
    | {end: _BRANCH[end] for end in ("from_bus", "to_bus")},
    "delivery": {
        "infeed": "id infeedid source name",
        "minute": _WHEN,
        "delivery_mw": "limit capacity power available availablepower delivery p",
        "at": "announced knownat",
    },
}
_ALIASES["switches"] = _ALIASES["branches"]

YES = {"yes", "y", "true", "t", "1", "ja", "wahr", "oui", "vrai", "si", "sí", "да", "是"}
NO = {"no", "n", "false", "f", "0", "nein", "falsch", "non", "faux", "nee", "нет", "否"}
NOTHING = {"none", "null", "n/a", "na", "nan", "-", "\u2013", "\u2014"}
CHOICES = {
    "remote": "scada remotecontrol remotecontrolled remotelycontrolled telecontrolled",
    "manual": "local hand",
    "none": "no noswitch",
    "line": "cable overheadline",
    "transformer": "trafo",
    "m": "metres meters",
}


def aliases(table: str, column: str) -> list[str]:
    return f"{_ALIASES.get(table, {}).get(column, '')} {_EVERYWHERE.get(column, '')}".split()


def table_named(name: str, *, exactly: bool = False) -> str | None:
    """The table that a sheet's name is, or ends with, as an exported `Network - Buses` does."""
    parts = [word for word in words(name) if exactly or not word.isdecimal()]
    tried = ["".join(parts)] if exactly else ["".join(parts), *parts[-1:]]
    for word in tried:
        for table, others in TABLE_NAMES.items():
            if word == table or word in others.split():
                return table
    return None
