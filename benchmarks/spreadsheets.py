"""Processor time to write and read a large case as spreadsheets, beside its JSON.

python -m benchmarks.spreadsheets [BUSES]
"""

import random
import sys
import time

from drdss.solver.formats.reading import read_network_bytes
from drdss.solver.formats.sheets.writing import csv_zip, workbook_bytes
from drdss.solver.model.case import CASE_FORMAT, Case
from drdss.solver.model.validation import validate_case

FORMS = {
    "JSON": lambda case: case.to_json().encode(),
    "Zip of CSV files": csv_zip,
    "Workbook": workbook_bytes,
}


def tree(buses: int) -> Case:
    """A branch and a load at every bus."""
    draw = random.Random(0).random
    return validate_case(
        {
            "format": CASE_FORMAT,
            "buses": [
                {"id": f"b{n}", "kv": 20, "x": round(50 * draw(), 4), "y": round(50 * draw(), 4)}
                for n in range(buses)
            ],
            "branches": [
                {"id": f"l{n}", "from_bus": f"b{n // 2}", "to_bus": f"b{n}", "switch": "remote"}
                | {"r_ohm": round(draw(), 3), "x_ohm": draw(), "rating_mva": 8}
                for n in range(1, buses)
            ],
            "loads": [
                {"id": f"d{n}", "bus": f"b{n}", "mw": round(draw(), 3), "mvar": 0.01}
                | {"customers": 20, "value": 5000}
                for n in range(buses)
            ],
        }
    )


def main(buses: int) -> None:
    case = tree(buses)
    print("| Form | MB | Write, s | Read, s |\n|---|---|---|---|")
    for name, write in FORMS.items():
        start = time.process_time()
        content = write(case)
        written = time.process_time()
        back = read_network_bytes(content, name).case
        read_s = time.process_time() - written
        if back != case:
            sys.exit(f"{name} changed the case")
        print(f"| {name} | {len(content) / 1e6:.0f} | {written - start:.1f} | {read_s:.1f} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
