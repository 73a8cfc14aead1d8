"""Files to fill in: a small case that explains its columns, and a table of each kind."""

from collections.abc import Iterator, Mapping, Sequence

from drdss.solver.formats.sheets.columns import Column, case_tables
from drdss.solver.formats.sheets.csv_file import Written, csv_bytes
from drdss.solver.formats.sheets.kinds import TABLE_KINDS
from drdss.solver.formats.sheets.opening import GUIDE
from drdss.solver.formats.sheets.workbook_file import zip_bytes
from drdss.solver.formats.sheets.writing import (
    Rows,
    as_csv_files,
    as_workbook,
    case_sheets,
    list_text,
)
from drdss.solver.model.case import CASE_FORMAT, Case
from drdss.solver.model.errors import InputError
from drdss.solver.model.validation import validate_case
from drdss.solver.model.wording import quoted

__all__ = [
    "TABLE_KINDS",
    "table_template",
    "template_case",
    "template_csv_files",
    "template_csv_zip",
    "template_workbook",
]

ADVICE = (
    "Replace the example rows with your own. Buses, branches and loads are needed.",
    "A blank cell takes its default. Columns and tables that you do not need may be removed.",
    "The tables give the state at minute 0. Add a table called faults, with a column branch or "
    "bus, to have protection trip for them.",
    "A heading may state another unit, such as 'load (kW)' or 'operate (s)'.",
    "A moment may be minutes from the start, a clock time, or a date and time.",
)
TAKES = {
    "text": "text",
    "flag": "yes or no",
    "whole": "a whole number",
    "number": "a number",
    "curve": "a number, or the name of a curve",
    "steps": "the name of a curve",
    "list": "names with ; between them",
    "json": "JSON",
}
# For the fields whose model needs no description.
MEANINGS = {
    "format": "The version of this format.",
    "id": "What other tables and plans call it. Each row needs its own.",
    "name": "A name for people to read.",
    "bus": "The id of its bus.",
    "from_bus": "The id of the bus at one end.",
    "to_bus": "The id of the bus at the other end.",
    "x": "Position to the east, in the coordinates of the settings.",
    "y": "Position to the north.",
    "faulted": "Whether it has a fault, and must stay dead.",
    "switch": "How it is opened and closed, if it can be.",
    "closed": "Whether it is closed at minute 0. Put no at each open point.",
    "operate_min": "Minutes to open or close it.",
    "automation_blocked": "Whether its automation is blocked at minute 0.",
    "kind": "What it is, for the diagram and for protection.",
    "position": "The tap's position at minute 0.",
    "lowest": "The lowest position.",
    "highest": "The highest position.",
    "cost_per_step": "Cost of moving it by one step.",
    "mw": "Active power drawn.",
    "mvar": "Reactive power drawn.",
    "customers": "How many customers it supplies.",
    "control": "none comes on with its bus, block has its own breaker, partial takes any share.",
    "factor": "On pickup it draws this many times its MW.",
    "minutes": "How long that lasts.",
    "v_pu": "The voltage that it holds, p.u.",
    "angle_deg": "The angle of its voltage.",
    "phase_sequence": "The order of its phases.",
    "rated_mw": "The most that it can give.",
    "running": "Whether it runs at minute 0.",
    "start_mw": "What it draws while starting.",
    "start_min": "Minutes that a start takes.",
    "available_mw": "A cap on its power.",
    "min_mw": "The least that it can give while running.",
    "min_mvar": "The least reactive power that it can give.",
    "max_mvar": "The most reactive power that it can give.",
    "branch": "The id of the branch.",
    "type": "What will really happen: a new delivery plan, or a switch that will not close.",
    "at": "When the infeed's curve is replaced.",
    "infeed": "The id of the infeed.",
    "until": "A close begun before this fails. Blank: any close.",
}
_OVERLAY_COLUMNS = {
    "loads": ("loads", ("id", "name", "bus", "mw", "mvar", "customers", "value", "control")),
    "switches": ("branches", ("id", "name", "switch", "operate_min", "closed")),
    "crews": ("crews", ("id", "name", "bus", "x", "y", "from_min", "until_min", "skills")),
    "repairs": ("repairs", ("id", "branch", "bus", "minutes", "skill")),
}


def template_workbook() -> bytes:
    return as_workbook(_sheets())


def template_csv_files() -> dict[str, bytes]:
    return as_csv_files(_sheets())


def template_csv_zip() -> bytes:
    return zip_bytes(template_csv_files())


def table_template(kind: str, case: Case | None = None) -> bytes:
    """A CSV file to edit and lay over `case`, or the example. As it is, it changes nothing."""
    if kind not in TABLE_KINDS:
        raise InputError(f"{quoted(kind)} is no kind of table; use {', '.join(TABLE_KINDS)}")
    return csv_bytes(_overlay_rows(kind, case or template_case()))


def _overlay_rows(kind: str, case: Case) -> Iterator[Sequence[Written]]:
    if kind == "faults":
        yield ["faulted_branch", "faulted_bus"]
        yield from ([branch.id, None] for branch in case.branches if branch.faulted)
        yield from ([None, bus.id] for bus in case.buses if bus.faulted)
    elif kind == "delivery":
        yield ["infeed", "minute", "delivery_mw"]
        for infeed in case.infeeds:
            curve = infeed.delivery_mw
            yield from (
                [infeed.id, *s] for s in (curve if isinstance(curve, tuple) else [(0, curve)])
            )
    else:
        table, names = _OVERLAY_COLUMNS[kind]
        yield list(names)
        for row in getattr(case, table):
            if kind != "switches" or row.switch != "none":
                yield [_plain(name, getattr(row, name)) for name in names]


def _plain(name: str, value: Written | tuple[str, ...]) -> Written:
    """A curve is left blank, and so stays as it is."""
    if isinstance(value, tuple):
        return list_text(value) if name == "skills" and value else None
    return value


def _sheets() -> dict[str, Rows]:
    guide: Rows = [["table", "column", "takes", "if blank", "meaning"]]
    guide += (["(all)", None, None, None, advice] for advice in ADVICE)
    for table, columns in case_tables().items():
        guide += ([table, c.name, _takes(c), _if_blank(c), _meaning(c)] for c in columns)
    return {GUIDE: guide} | case_sheets(template_case())


def _takes(column: Column) -> str:
    if column.is_moment:
        return "minutes, a clock time or a date"
    takes = ", ".join(column.choices) or TAKES[column.kind]
    return f"{takes}, or none" if column.nullable and column.default is not None else takes


def _if_blank(column: Column) -> Written:
    if column.required:
        return "must be given"
    default: Written = None if column.default in ((), "") else column.default
    return ("yes" if default else "no") if isinstance(default, bool) else default


def _meaning(column: Column) -> str:
    own = column.meaning.replace("Null", "Blank" if column.default is None else "None")
    own = own.replace("null", "blank").replace("`", "")
    return own or MEANINGS.get(column.name.rpartition(".")[2], "") or TAKES[column.kind]


def template_case() -> Case:
    """Two feeders with a tie. A fault has tripped one, and a crew is to isolate and repair it."""
    places = {"Main": (0, 0), "A1": (1, 1), "A2": (2, 1), "A3": (3, 1), "B1": (2, -1)}
    remote, manual = {"switch": "remote"}, {"switch": "manual", "operate_min": 15}
    lines: dict[tuple[str, str], Mapping[str, object]] = {
        ("Main", "A1"): remote | {"closed": False, "normally_closed": True},
        ("A1", "A2"): manual | {"faulted": True},
        ("A2", "A3"): manual,
        ("Main", "B1"): remote,
        ("B1", "A3"): remote | {"closed": False, "name": "Tie"},
    }
    cable = {"r_ohm": 0.4, "x_ohm": 0.3, "rating_mva": 8}
    cold = {"cold_load": {"factor": 1.5, "minutes": 20}}
    loads = [
        {"id": "Village", "bus": "A1", "mw": 0.8, "mvar": 0.2, "customers": 400, "value": 5000},
        {"id": "Farm", "bus": "A2", "mw": 0.2, "customers": 3, "value": 3000} | cold,
        {"id": "Hospital", "bus": "A3", "mw": 1.2, "mvar": 0.4, "customers": 1, "value": 50000},
        {"id": "Town", "bus": "B1", "mw": 2, "mvar": 0.5, "customers": 1100, "value": 5000},
    ]
    return validate_case(
        {
            "format": CASE_FORMAT,
            "name": "Two feeders and a tie",
            "settings": {"horizon_min": 480, "switching_cost": 50, "confirm_isolation": True},
            "buses": [{"id": bus, "kv": 20, "x": x, "y": y} for bus, (x, y) in places.items()],
            "branches": [
                {"id": f"{one}-{other}", "from_bus": one, "to_bus": other} | cable | dict(fields)
                for (one, other), fields in lines.items()
            ],
            "loads": loads,
            "infeeds": [{"id": "Grid", "bus": "Main", "delivery_mw": [[0, 5], [60, 10]]}],
            "crews": [{"id": "Crew 1", "bus": "Main", "until_min": 480, "skills": ["cable"]}],
            "repairs": [{"id": "Joint", "branch": "A1-A2", "minutes": 120, "skill": "cable"}],
        }
    )
