"""Whatever is done to a file, it gives a sound case or an InputError."""

import json
import random
import re

import pytest

from drdss.solver.model.errors import InputError
from tests.support.network_files import (
    MATPOWER,
    TAPS,
    TRAFO,
    mangle_data,
    native,
    pandapower_file,
    pandapower_tables,
    read,
)

pytestmark = pytest.mark.filterwarnings("error")

ROUNDS = 600
SCRIPT = MATPOWER.replace("1  50  0;", "1  5  0;\n5 1 0 1 -1 1 10 1 2 0") + (
    "define_constants; mpc.bus_name = {'a'; 'b'; 'c'; 'd'};\nif mpc.baseMVA > 1\n"
    "mpc.bus(2:end, [PD, QD]) = mpc.bus(2:4, [PD QD]) / sqrt(1.1);\nend\n"
)
WORDS = [*"()[]{};,:'\"=+-*/^~%\n ", "...", "end", "if", "else", "function", "mpc", "mpc.bus", "[]"]
NUMBERS = ["0", "-1", "2", "3", "4", "5", "0.5", "NaN", "Inf", "1e-300", "1e-11", "1e11", "1e300"]
THREE_WINDING = {
    f"{quantity}_{side}_{unit}": value
    for side, kv in (("hv", 110), ("mv", 20), ("lv", 20))
    for quantity, unit, value in (
        ("vn", "kv", kv),
        ("sn", "mva", 20),
        ("vk", "percent", 10),
        ("vkr", "percent", 1),
    )
} | {"hv_bus": 0, "mv_bus": 2, "lv_bus": 3, "tap_at_star_point": True}
TABLES = pandapower_tables() | {
    "ext_grid": [{"bus": 0, "vm_pu": 1.0, "max_p_mw": 4}],
    "trafo": [TRAFO | TAPS | {"pfe_kw": 9, "tap_step_degree": 0, "tap_changer_type": "Ratio"}],
    "trafo3w": [THREE_WINDING | TAPS],
    "impedance": [{"from_bus": 1, "to_bus": 3, "rft_pu": 0.1, "xft_pu": 0.1, "sn_mva": 1}],
    "gen": [{"bus": 3, "p_mw": 1, "vm_pu": 1, "min_p_mw": 0.5, "max_p_mw": 2}],
    "motor": [{"bus": 2, "pn_mech_mw": 0.1, "cos_phi": 0.9}],
    "shunt": [{"bus": 2, "q_mvar": -0.1, "vn_kv": 20, "step": 1}],
    "dcline": [{"from_bus": 1, "to_bus": 2, "p_mw": 0.3, "in_service": True}],
}


def mangled_script(rng):
    parts = re.findall(r"[\w.]+|\s+|.", SCRIPT)
    for _ in range(rng.randint(1, 3)):
        at = rng.choice([n for n, part in enumerate(parts) if not part.isspace()])
        numeric = parts[at][:1].isdigit() and rng.random() < 0.8
        parts[at] = rng.choice(NUMBERS if numeric else [*WORDS, ""])
    return "".join(parts)


def mangled_tables(rng):
    def is_table(rows):
        return isinstance(rows, list) and all(isinstance(row, dict) for row in rows)

    tables = mangle_data(TABLES, rng)
    return pandapower_file(**{k: v if is_table(v) else {"x": v} for k, v in tables.items()})


def mangled_wrapping(rng):
    data = json.loads(pandapower_file())
    for frame in data["_object"].values():
        frame["_object"] = json.loads(frame["_object"])
    return json.dumps(mangle_data(data, rng))


def mangled_bytes(rng):
    text = rng.choice([SCRIPT, pandapower_file(), json.dumps(native())])
    content = bytearray(text.encode(rng.choice(["utf-8", "utf-8", "utf-16"])))
    start = rng.randrange(len(content))
    content[start : start + rng.choice([0, 1, 1, 5, 10**6])] = rng.randbytes(rng.randint(0, 2))
    return bytes(content)


@pytest.mark.parametrize(
    "mangled", [mangled_script, mangled_tables, mangled_wrapping, mangled_bytes]
)
def test_a_mangled_file_gives_a_case_or_an_input_error(mangled):
    rng, accepted = random.Random(2), 0
    for _ in range(ROUNDS):
        try:
            imported = read(mangled(rng))
        except InputError as error:
            assert error.faults and all(fault.model_dump_json() for fault in error.faults)
        else:
            accepted += 1
            assert read(imported.case.to_json()).case == imported.case
            assert "\\u0000" not in imported.report.model_dump_json()
    assert 0 < accepted < ROUNDS
