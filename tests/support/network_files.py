"""Small files in each format, and ways to damage them."""

import json

import pytest

from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.reading import read_network_bytes
from drdss.solver.model.errors import InputError

# The ids have gaps; 7-12 is a tie.
MATPOWER = """function mpc = small
% Réseau d'essai
mpc.version = '2';
mpc.baseMVA = 10;
mpc.bus = [
    1   3  0    0    0  0  1  1  0  20  1  1.1  0.9;
    5   1  1.5  0.5  0  0  1  1  0  20  1  1.1  0.9;
    7   1  1    0.2  0  0  1  1  0  20  1  1.1  0.9;
    12  1  2    0.4  0  0  1  1  0  20  1  1.1  0.9;
];
mpc.gen = [
    1  0  0  10  -10  1.02  10  1  50  0;
];
mpc.branch = [
    1  5   0.01  0.02  0  8  0  0  0  0  1;
    5  7   0.01  0.02  0  0  0  0  0  0  1;
    1  12  0.01  0.02  0  0  0  0  0  0  1;
    7  12  0.01  0.02  0  0  0  0  0  0  0;
];
"""
CABLE = {"length_km": 2, "r_ohm_per_km": 0.2, "x_ohm_per_km": 0.1, "c_nf_per_km": 250}
TRAFO = {"hv_bus": 0, "lv_bus": 1, "sn_mva": 25, "vn_hv_kv": 110, "vn_lv_kv": 20}
TRAFO |= {"vk_percent": 12, "vkr_percent": 0.3}
TAPS = {"tap_side": "hv", "tap_pos": -2, "tap_neutral": 0, "tap_min": -9, "tap_max": 9}
TAPS |= {"tap_step_percent": 1.5}


def native():
    return {
        "format": "drdss-case/1",
        "name": "Göta älv",
        "settings": {"crews": 2},
        "buses": [{"id": bus, "kv": 20} for bus in ("north", "south", "east")],
        "branches": [
            {"id": "a", "from_bus": "north", "to_bus": "south", "r_ohm": 1, "x_ohm": 1},
            {"id": "b", "from_bus": "south", "to_bus": "east", "r_ohm": 1, "x_ohm": 1},
        ],
        "infeeds": [{"id": "grid", "bus": "north", "delivery_mw": [[0, 5], [10, 8]]}],
        "units": [{"id": "diesel", "bus": "east", "rated_mw": 1}],
        "loads": [{"id": "town", "bus": "south", "mw": 2}],
        "shunts": [{"id": "bank", "bus": "east", "mvar": 0.1}],
        "timeline": [{"type": "will_fail", "branch": "b", "minutes": 3}],
    }


def line(one, other, **fields):
    return {"from_bus": one, "to_bus": other, "max_i_ka": 0.3} | CABLE | fields


def line_switch(bus, element, **fields):
    return {"bus": bus, "element": element, "et": "l", "type": "LBS", "closed": True} | fields


def pandapower_tables():
    """A transformer and the feeder 1-2-3. Rows are numbered from 0 unless they have an `index`."""
    place = '{{"coordinates": [{}, 0], "type": "Point"}}'.format
    return {
        "bus": [{"vn_kv": kv, "geo": place(10 * n)} for n, kv in enumerate((110, 20, 20, 20))],
        "ext_grid": [{"bus": 0, "vm_pu": 1.0}],
        "trafo": [TRAFO],
        "line": [line(1, 2), line(2, 3)],
        "switch": [line_switch(1, 0, type="CB")],
        "load": [{"bus": 2, "p_mw": 1.0}, {"bus": 3, "p_mw": 2.0, "q_mvar": 0.5}],
    }


def pandapower_file(**tables):
    def frame(rows):
        if not isinstance(rows, list):
            return rows
        columns = [name for name in {key: 0 for row in rows for key in row} if name != "index"]
        split = {
            "columns": columns,
            "index": [row.get("index", number) for number, row in enumerate(rows)],
            "data": [[row.get(name) for name in columns] for row in rows],
        }
        return {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": json.dumps(split)}

    net = {name: frame(rows) for name, rows in (pandapower_tables() | tables).items()}
    return json.dumps(
        {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": net}
    )


def read(text, **options):
    content = text if isinstance(text, bytes) else text.encode()
    return read_network_bytes(content, "upload.dat", ImportOptions(**options))


def faults_of(text, **options):
    with pytest.raises(InputError) as caught:
        read(text, **options)
    assert caught.value.source == "upload.dat"
    return caught.value.faults


def by_id(rows):
    return {row.id: row for row in rows}


def options_named(imported):
    return {assumption.option for assumption in imported.report.assumptions}


def left_out(imported):
    return {(item.kind, item.ids, item.mw) for item in imported.report.left_out}


ODD_VALUES = (
    *(None, True, False, 0, -1, 1, 2, 3, 0.5, 1e-300, 1e-11, 1e11, -1e11, 1e300, 10**400),
    *(float("nan"), float("inf"), "", "1", "hv", "lv", "b", "t", "\0", "\ud800", "x" * 300),
    *([], [[]], [1], [[0, 1]], {}, {"id": {}}, {"type": []}, {"_class": "DataFrame"}),
)


def mangle_data(data, rng):
    """A copy of JSON data with a few values replaced, dropped, renamed or repeated."""
    data = json.loads(json.dumps(data))
    for _ in range(rng.randint(1, 3)):
        parent = data
        while parent:
            key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
            if not (isinstance(parent[key], dict | list) and parent[key] and rng.random() < 0.93):
                _damage(parent, key, rng)
                break
            parent = parent[key]
    return data


def _damage(parent, key, rng):
    roll = rng.random()
    if roll < 0.75:
        parent[key] = json.loads(json.dumps(rng.choice(ODD_VALUES)))
    elif roll < 0.85:
        del parent[key]
    elif isinstance(parent, dict):
        parent[key[1:] + rng.choice("s_\ud800")] = parent.pop(key)
    else:
        parent.append(json.loads(json.dumps(parent[key])))
