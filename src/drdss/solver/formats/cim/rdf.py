"""Parses CIM's RDF/XML (IEC 61970-552) with expat, as a stream, and merges its files.

A document type is refused, so no entity can be declared, expanded or fetched.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from xml.parsers import expat

from drdss.solver.formats.cim.model import TRUTH, Model, Resource
from drdss.solver.formats.files import File, naming
from drdss.solver.formats.text import decode_text
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.sizes import (
    DEEPEST_NESTING,
    LONGEST_ID,
    LONGEST_NAME,
    MOST_XML_ELEMENTS,
    MOST_XML_OBJECTS,
)
from drdss.solver.model.wording import printable, quoted

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns# "
ID, ABOUT, RESOURCE = f"{RDF}ID", f"{RDF}about", f"{RDF}resource"
# A vendor's extension may reuse a standard field's name with another meaning.
STANDARD = re.compile(r"iec\.ch/|entsoe\.eu/|ucaiug\.|cim4\.eu/", re.IGNORECASE)
DECLARATION = re.compile(r"\A(\s*+)<\?xml\s[^>\n]{0,200}+>")
DECLARED_ENCODING = re.compile(r"""<\?xml\s[^>]{0,100}encoding\s*=\s*["']([\w.-]{1,40})["']""")
CHUNK_CHARS = 2**18
LONGEST_TAG_BYTES = 2**20
MOST_NAMES = 20_000
# A profile that only adds fields to an object may call it by a superclass.
SUPERCLASSES = {
    "Description", "IdentifiedObject", "PowerSystemResource", "Equipment", "ConductingEquipment",
    "ACDCTerminal", "Switch", "ProtectedSwitch", "EnergyConsumer", "RegulatingControl",
    "GeneratingUnit", "ShuntCompensator", "TapChanger", "RotatingMachine",
}  # fmt: skip
# Two values for one of these mean that two states or versions of a network have been mixed.
DECISIVE = {
    "p", "q", "activePower", "reactivePower", "open", "connected", "inService", "step", "sections",
    "targetValue", "r", "x", "ratedU", "nominalVoltage", "ConnectivityNode", "TopologicalNode",
    "ConductingEquipment",
}  # fmt: skip


@dataclass(slots=True)
class _Entry:
    kind: str
    declared: bool
    fields: dict[str, str]


def parse_model(files: Iterable[File]) -> Model:
    merger = _Merger()
    for file in files:
        with naming(printable(file.path, 1000)):
            merger.parse(_text(file))
    entries = merger.entries.items()
    return Model(Resource(entry.kind, entry.fields, key) for key, entry in entries)


def _text(file: File) -> str:
    """Editors change a file's encoding and leave its declaration, so Unicode is told by content."""
    declared = DECLARED_ENCODING.search(file.head[:300])
    text = None
    if declared and not file.encoding and not declared[1].lower().startswith("utf"):
        with suppress(InputError):
            text = decode_text(file.content, None, declared[1])
    text = text or decode_text(file.content, None, file.encoding, file.notes)
    return DECLARATION.sub(r"\1", text, count=1)


def _key(reference: str) -> str:
    """`_7f`, `#_7f` and `urn:uuid:7f` are one object."""
    key = reference.strip().rpartition("#")[2].removeprefix("urn:uuid:")
    return key.removeprefix("_") or key


@lru_cache(maxsize=1024)
def _class_name(tag: str) -> str:
    return printable(tag.rpartition(" ")[2])


def _same(one: str, other: str) -> bool:
    with suppress(ValueError):
        return float(one) == float(other)
    return TRUTH.get(one.lower(), one) == TRUTH.get(other.lower(), other)


class _Merger:
    """Level 1 of a document is rdf:RDF, level 2 an object and level 3 one of its fields."""

    def __init__(self) -> None:
        self.entries: dict[str, _Entry] = {}
        self._field_names: dict[str, str | None] = {}
        self._elements = self._depth = 0
        self._entry, self._id = _Entry("", False, {}), ""
        self._field: str | None = None
        self._text = ""

    def parse(self, text: str) -> None:
        parser = expat.ParserCreate(namespace_separator=" ")
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = _refuse_document_type
        parser.StartNamespaceDeclHandler = _require_short_namespace
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        fed_bytes = 0
        try:
            for start in range(0, len(text), CHUNK_CHARS):
                chunk = text[start : start + CHUNK_CHARS].encode()
                parser.Parse(chunk, False)
                fed_bytes += len(chunk)
                # Expat reads an unfinished tag again with every chunk, and keeps every name.
                if fed_bytes - parser.CurrentByteIndex > LONGEST_TAG_BYTES:
                    raise InputError("a tag or a comment is longer than 1 MB")
                if len(parser.intern) > MOST_NAMES:
                    raise InputError(f"the XML has more than {MOST_NAMES:,} different names")
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            cut = error.lineno > text.rstrip().count("\n") and not text.rstrip().endswith("RDF>")
            cause = (
                "it ends too early; is the file cut short?"
                if cut
                else expat.ErrorString(error.code)
            )
            fault = InputFault(line=error.lineno, cause=f"not valid XML: {cause}")
            raise InputError([fault]) from None
        except InputError as error:
            line = {"line": parser.CurrentLineNumber}
            raise InputError(fault.model_copy(update=line) for fault in error.faults) from None

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        self._elements += 1
        if self._elements > MOST_XML_ELEMENTS:
            raise InputError(f"the files hold more than {MOST_XML_ELEMENTS:,} XML elements")
        if self._depth == 3:
            self._start_field(tag, attributes.get(RESOURCE))
        elif self._depth == 2:
            self._start_object(_class_name(tag), attributes)
        elif self._depth == 1:
            if tag != f"{RDF}RDF":
                raise InputError("the XML is not CIM, whose outermost element is rdf:RDF")
        elif self._depth > DEEPEST_NESTING:
            raise InputError(f"the XML is nested more than {DEEPEST_NESTING} levels deep")
        elif ID in attributes or ABOUT in attributes:
            raise InputError("an object stands inside another, which CIM XML does not allow")
        else:
            self._field = None  # A compound value, such as an address.

    def _start_object(self, kind: str, attributes: dict[str, str]) -> None:
        if kind == "DifferenceModel":
            raise InputError("this is a difference model; export the full model instead")
        declared = ID in attributes
        key = _key(attributes.get(ID) or attributes.get(ABOUT) or f"no id {self._elements}")
        if not (key.isprintable() and 0 < len(key) <= LONGEST_ID - 20):  # room for a suffix
            raise InputError(f"{quoted(key)} is not usable as an id")
        if len(self.entries) >= MOST_XML_OBJECTS:
            raise InputError(f"the files hold more than {MOST_XML_OBJECTS:,} objects")
        entry = self.entries.get(key)
        if entry is None:
            entry = self.entries[key] = _Entry(kind, declared, {})
        self._entry, self._id = entry, key
        if entry.kind != kind:
            self._classify(kind, declared)
        entry.declared |= declared

    def _classify(self, kind: str, declared: bool) -> None:
        entry = self._entry
        if entry.kind == "Description" or (kind != "Description" and declared > entry.declared):
            entry.kind = kind
        elif declared and entry.declared and SUPERCLASSES.isdisjoint((kind, entry.kind)):
            raise InputError(f"{quoted(self._id)} is the id of both a {entry.kind} and a {kind}")
        elif entry.kind in SUPERCLASSES and _rank(kind) > _rank(entry.kind):
            entry.kind = kind

    def _start_field(self, tag: str, reference: str | None) -> None:
        if tag not in self._field_names:
            namespace, _, name = tag.rpartition(" ")
            self._field_names[tag] = name.rpartition(".")[2] if STANDARD.search(namespace) else None
        self._field, self._text = self._field_names[tag], ""
        if reference is not None:
            if tag == f"{RDF}type":
                self._classify(printable(_key(reference)), False)
            self._text = _key(reference)[:LONGEST_NAME]

    def _characters(self, text: str) -> None:
        if self._field and len(self._text) < LONGEST_NAME:
            self._text = (self._text + text).lstrip()[:LONGEST_NAME]

    def _end(self, tag: str) -> None:
        self._depth -= 1
        field, self._field = self._field, None
        if not field or (value := self._text.rstrip()) in ("", "NaN"):
            return
        earlier = self._entry.fields.setdefault(field, value)
        if earlier is not value and field in DECISIVE and not _same(earlier, value):
            cause = (
                f"is {quoted(value)} here but {quoted(earlier)} elsewhere; "
                "give the files of one version and one moment only"
            )
            raise Resource(self._entry.kind, {}, self._id).fault(field, cause)


def _rank(kind: str) -> int:
    """Higher for a class that says more."""
    if kind in ("Description", "IdentifiedObject", "PowerSystemResource") or "Equipment" in kind:
        return 0
    return 1 if kind in SUPERCLASSES else 2


def _refuse_document_type(*_: object) -> None:
    raise InputError("the XML has a DOCTYPE, which CIM files do not use; entities are never read")


def _require_short_namespace(prefix: str | None, namespace: str | None) -> None:
    if len(namespace or "") > LONGEST_ID:  # Expat copies it into every name.
        raise InputError(f"the namespace {quoted(namespace)} is too long")
