"""The formats that can be read, one entry each. Heavy readers are imported when they are used."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from drdss.solver.formats.coordinates import assume_coordinates, likely_coordinates
from drdss.solver.formats.draft import Draft
from drdss.solver.formats.files import MATLAB_CASE, File
from drdss.solver.formats.geojson.reader import (
    case_data,
    has_member,
    is_geojson,
    stated_coordinates,
)
from drdss.solver.formats.options import READING_OPTIONS
from drdss.solver.formats.pandapower.reader import read_pandapower
from drdss.solver.formats.pandapower.tables import is_pandapower
from drdss.solver.formats.pgm.dataset import is_pgm
from drdss.solver.formats.psse.lines import is_raw
from drdss.solver.formats.sheets.claims import are_single_tables, is_csv, is_workbook
from drdss.solver.model.case import Case
from drdss.solver.model.validation import validate_case

CIM_NAMESPACE = re.compile(r"iec\.ch/TC57/|cim\.ucaiug\.io/", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Format:
    name: str
    """As the import report gives it."""
    title: str
    """As messages list it."""
    claims: Callable[[File], bool]
    """Whether a file is in this format, by its content."""
    read: Callable[[Sequence[File], Draft], Case | None]
    """Fills the draft, which is then completed; or else returns a finished case."""
    several: bool = False
    """One network may be spread over many files. Otherwise `read` is given exactly one."""
    gives_way: Callable[[Sequence[File]], bool] = lambda _: False
    """Whether these files are no network, if they come with one in another format."""


def _is_native(file: File) -> bool:
    fields = Case.model_fields.keys() - {"name"}
    return isinstance(file.json, dict) and not fields.isdisjoint(file.json)


def _native(files: Sequence[File], draft: Draft) -> Case:
    return _with_options(files[0].json, draft)


def _geojson(files: Sequence[File], draft: Draft) -> Case:
    data = case_data(files[0].json, draft.notes)
    case = _with_options(data, draft)
    # A GIS may drop the member that holds the settings.
    if has_member(files[0].json) or draft.options.coordinates:
        return case
    draft.notes.warn("The file has no member drdss, so every setting has its default.")
    if kind := stated_coordinates(files[0].json) or likely_coordinates(case.buses):
        settings = {"coordinates": assume_coordinates(kind, draft.notes)}
        return _with_options(data | {"settings": settings}, draft)
    return case


def _with_options(data: object, draft: Draft) -> Case:
    overrides = draft.options.settings()
    if overrides and isinstance(data, dict) and isinstance(data.get("settings", {}), dict):
        data = data | {"settings": data.get("settings", {}) | overrides}
    unused = draft.options.model_dump(exclude_defaults=True, exclude={*overrides, *READING_OPTIONS})
    if unused:
        draft.notes.warn(f"Not applied, because a DRDSS case states its own: {', '.join(unused)}.")
    return validate_case(data)


def _pandapower(files: Sequence[File], draft: Draft) -> None:
    read_pandapower(files[0].json, draft)


def _is_matpower(file: File) -> bool:
    return bool(file.head) and MATLAB_CASE.search(file.text) is not None


def _matpower(files: Sequence[File], draft: Draft) -> None:
    from drdss.solver.formats.matpower.reader import read_matpower

    read_matpower(files[0].text, draft)


def _is_cim(file: File) -> bool:
    is_rdf = file.head.lstrip().startswith("<") and "rdf-syntax-ns" in file.head
    return is_rdf and CIM_NAMESPACE.search(file.head) is not None


def _cim(files: Sequence[File], draft: Draft) -> None:
    from drdss.solver.formats.cim.reader import read_cim

    read_cim(files, draft)


def _psse(files: Sequence[File], draft: Draft) -> None:
    from drdss.solver.formats.psse.reader import read_psse

    read_psse(files[0].text, draft)


def _pgm(files: Sequence[File], draft: Draft) -> None:
    from drdss.solver.formats.pgm.reader import read_pgm

    read_pgm(files[0].json, draft)


def _sheets(files: Sequence[File], draft: Draft) -> Case:
    from drdss.solver.formats.sheets.case_reading import read_case

    return read_case(files, draft)


# The first to claim a file has it. Those that look only at its head come before those that parse.
FORMATS = (
    Format("cgmes", "CIM/CGMES", _is_cim, _cim, several=True),
    Format("psse", "PSS/E RAW", lambda file: is_raw(file.head), _psse),
    Format("workbook", "Excel workbooks", is_workbook, _sheets, gives_way=are_single_tables),
    Format("csv", "CSV files", is_csv, _sheets, several=True, gives_way=are_single_tables),
    Format("pandapower", "pandapower JSON", lambda file: is_pandapower(file.json), _pandapower),
    Format("power-grid-model", "power-grid-model JSON", lambda file: is_pgm(file.json), _pgm),
    Format("geojson", "its own GeoJSON", lambda file: is_geojson(file.json), _geojson),
    Format("drdss", "its own case JSON", _is_native, _native),
    Format("matpower", "MATPOWER .m files", _is_matpower, _matpower),
)
