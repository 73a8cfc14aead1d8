"""The formats that can be written and the templates, named without loading any writer."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeVar, get_args

from drdss.solver.model.errors import InputError
from drdss.solver.model.wording import quoted

OutputFormat = Literal["case", "workbook", "csv", "pandapower", "geojson"]
TableKind = Literal["loads", "switches", "faults", "delivery", "crews", "repairs"]
TemplateKind = Literal["workbook", "csv", TableKind]
Name = TypeVar("Name", bound=str)


@dataclass(frozen=True, slots=True)
class FileKind:
    ending: str
    media_type: str

    @property
    def is_json(self) -> bool:
        return self.media_type.endswith("json")


OUTPUTS: Mapping[OutputFormat, FileKind] = {
    "case": FileKind(".json", "application/json"),
    "workbook": FileKind(
        ".xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
    ),
    "csv": FileKind(".zip", "application/zip"),
    "pandapower": FileKind(".pandapower.json", "application/json"),
    "geojson": FileKind(".geojson", "application/geo+json"),
}
TABLE = FileKind(".csv", "text/csv")
TEMPLATES: Mapping[TemplateKind, FileKind] = {
    "workbook": OUTPUTS["workbook"],
    "csv": OUTPUTS["csv"],
    **dict.fromkeys(get_args(TableKind), TABLE),
}
# A case under such a name would pass for what it is not.
NOT_WRITTEN = (".xls", ".xlsm", ".ods", ".m", ".mat", ".raw", ".xml", ".rdf")


def one_of(known: Mapping[Name, FileKind], name: object, what: str) -> Name:
    for candidate in known:
        if candidate == str(name).lower():
            return candidate
    raise InputError(f"{quoted(name)} is no {what}; use one of {', '.join(known)}")


def output_format(path: str | None, wanted: str | None) -> OutputFormat:
    """The format that was asked for, or else the one that the path's ending stands for."""
    chosen = None if wanted is None else one_of(OUTPUTS, wanted, "format that can be written")
    name = (path or "").lower()
    if name.endswith(TABLE.ending) and chosen in (None, "csv"):
        raise InputError("a case is several CSV files; name a folder/ or a .zip", path)
    if chosen:
        return chosen
    if name.endswith(("/", os.sep)):
        return "csv"
    if name.endswith(NOT_WRITTEN):
        endings = ", ".join(kind.ending for kind in OUTPUTS.values())
        raise InputError(f"this format is not written; use {endings} or a folder/", path)
    fitting = [known for known, kind in OUTPUTS.items() if name.endswith(kind.ending)]
    return max(fitting, key=lambda known: len(OUTPUTS[known].ending), default="case")


def is_folder(path: str, file_format: str) -> bool:
    """CSV files go into a folder, unless the name is that of a zip."""
    return file_format == "csv" and Path(path).suffix.lower() != OUTPUTS["csv"].ending


def template_name(kind: TemplateKind) -> str:
    return (kind if TEMPLATES[kind] is TABLE else "template") + TEMPLATES[kind].ending
