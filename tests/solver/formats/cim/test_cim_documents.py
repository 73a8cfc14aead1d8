"""The files of a CIM model, however they are saved, packed or damaged."""

import random
import re

import pytest

from drdss.solver.formats.cim import rdf
from drdss.solver.formats.reading import read_network
from drdss.solver.model.errors import InputError
from tests.support.archives import zipped
from tests.support.cim_files import CGMES_3, CIM_16, Grid, document, every_kind, read_files
from tests.support.network_files import by_id, read

pytestmark = pytest.mark.filterwarnings("error")

FILES = every_kind().profiles()
EQ, SSH = FILES.values()
ONE = document(Grid().objects)


def declared(text, encoding):
    return text.replace("UTF-8", encoding)


SAVED = {
    "CGMES 3": lambda: every_kind().profiles(CGMES_3),
    "CIM16": lambda: every_kind().profiles(CIM_16),
    "one file": lambda: {"model.rdf": document(every_kind().objects)},
    "urn:uuid": lambda: {
        "model": document(every_kind().objects, CGMES_3, 'rdf:about="urn:uuid:{}"', "urn:uuid:{}")
    },
    "SSH first": lambda: {"b": SSH, "a": EQ},
    "a file twice": lambda: FILES | {"copy.xml": EQ},
    "superclasses": lambda: {"b": re.sub(r"cim:Breaker(?=[ >])", "cim:Equipment", SSH), "a": EQ},
    "other prefixes": lambda: {n: re.sub(r"\bcim(?=[:=])", "c", t) for n, t in FILES.items()},
    "zips in a zip": lambda: {"all": zipped({n: zipped({n: t}) for n, t in FILES.items()})},
    "several zips": lambda: {f"{n}.ZIP": zipped({"m.xml": t}) for n, t in FILES.items()},
    "blank lines first": lambda: {n: f"\r\n\r\n{t}" for n, t in FILES.items()},
    "1 and FALSE": lambda: {
        "a": EQ,
        "b": SSH.replace(">true<", "> 1 <").replace(">false<", ">FALSE<"),
    },
    "latin-1": lambda: {"a": declared(EQ, "ISO-8859-1").encode("latin-1"), "b": SSH},
    "mac": lambda: {"a": declared(EQ, "macintosh").encode("mac-roman"), "b": SSH},
    "saved again as UTF-8": lambda: {"a": declared(EQ, "ISO-8859-1"), "b": SSH},
    **{
        name: lambda name=name: {n: t.encode(name) for n, t in FILES.items()}
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
}


@pytest.mark.parametrize("saved", SAVED)
def test_every_form_gives_the_same_case(saved):
    imported = read_files(SAVED[saved]())
    assert imported.report.format == "cgmes"
    assert by_id(imported.case.branches)["cb"].name == "Göta"
    assert imported.case.model_dump(exclude={"name"}) == read_files(FILES).case.model_dump(
        exclude={"name"}
    )


@pytest.mark.parametrize(("name", "encoding"), [("Сеть", "windows-1251"), ("变电站", "GB2312")])
def test_a_declared_code_page_is_honoured(name, encoding):
    content = declared(ONE, encoding).replace("Göta", name).encode(encoding)
    assert by_id(read(content).case.branches)["cb"].name == name


def test_a_folder_is_one_model_and_what_else_it_holds_is_named(tmp_path):
    for name, text in (FILES | {"manifest.xml": "<files/>"}).items():
        (tmp_path / name).write_text(text, "utf-8")
    imported = read_network(tmp_path)
    assert (imported.case.name, len(imported.case.units)) == (tmp_path.name, 3)
    assert "not 'manifest.xml'" in imported.report.warnings[0]


def test_a_vendors_field_does_not_pass_for_the_standard_one():
    extra = '<v:Line.r xmlns:v="urn:vendor">77</v:Line.r></cim:ACLineSegment>'
    assert read(ONE.replace("</cim:ACLineSegment>", extra)).case == read(ONE).case


def with_doctype(declaration):
    return ONE.replace("?>", f"?><!DOCTYPE r {declaration}>").replace("Göta", "&e;")


def inside(xml):
    return ONE.replace("</rdf:RDF>", f"{xml}</rdf:RDF>")


BUS_BRANCH = document(Grid("TopologicalNode").objects)
REFUSED = {
    "has a DOCTYPE": {"a": with_doctype('[<!ENTITY e "lol"><!ENTITY f "&e;&e;">]')},
    "entities are never read": {"a": with_doctype('[<!ENTITY e SYSTEM "other.txt">]')},
    "a: line 1: the XML has a DOCTYPE": {"a": with_doctype('SYSTEM "other.dtd"'), "b": SSH},
    "undefined entity": {"a": ONE.replace("Göta", "&e;")},
    "SSH.xml: line .*cut short": FILES | {"SSH.xml": SSH[:400]},
    "nested more than 32": {"a": inside("<a>" * 99)},
    "stands inside another": {"a": inside('<cim:A><cim:A.b><cim:B rdf:ID="z"/></cim:A.b></cim:A>')},
    "longer than 1 MB": {"a": inside(f'<a b="{"x" * 2_000_000}"/>')},
    "namespace .* is too long": {"a": inside(f'<a xmlns="{"x" * 999}"/>')},
    "different names": {"a": inside("".join(f"<a{n}/>" for n in range(21_000)))},
    "difference model": {"a": inside("<cim:DifferenceModel/>")},
    "CIM 14 or older": {"a": inside('<cim:TransformerWinding rdf:ID="w"/>')},
    "both a Breaker and a Bay": {"a": inside('<cim:Bay rdf:ID="_cb"/>')},
    "id 'load', field p: is '3' here but '2'": FILES | {"later": SSH.replace("p>2<", "p>3<")},
    r"give the equipment \(EQ\) file": {"a": SSH},
    r"needs its topology \(TP\)": {"a": re.sub(r".*Terminal.TopologicalNode.*", "", BUS_BRANCH)},
    "its equipment is in none": {"a": ONE.replace('ID="_load"', 'ID="_other"')},
    "nominal voltage is unknown": {"a": ONE.replace('ID="_kv20"', 'ID="_other"')},
    "id 'load', field q: .*decimal point": {"a": ONE.replace("0.5", "0,5")},
    "field open: must be true or false": {"a": ONE.replace("open>false", "open>shut")},
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_model_that_cannot_be_used_says_why(cause):
    with pytest.raises(InputError, match=cause):
        read_files(REFUSED[cause])


@pytest.mark.parametrize("limit", ["MOST_XML_ELEMENTS", "MOST_XML_OBJECTS"])
def test_the_size_of_a_model_is_bounded(monkeypatch, limit):
    monkeypatch.setattr(rdf, limit, 10)
    with pytest.raises(InputError, match="more than 10 "):
        read(ONE)


ODD = (None, 0, -1, 0.5, 3, 1e-300, 1e-11, 1e11, -1e11, 1e300, "NaN", "-INF", "x", True, False)


def mangled_objects(rng):
    grid = every_kind()
    objects = list(grid.objects.values())
    for _ in range(rng.randint(1, 4)):
        fields, other, roll = rng.choice(objects), rng.choice(objects), rng.random()
        name = rng.choice(list(fields if roll < 0.85 else other))
        if not name:
            fields[""] = other[""]
        elif str(fields.get(name, other.get(name))).startswith("#"):
            fields[name] = rng.choice([None, other.get(name), f"#{rng.choice(list(grid.objects))}"])
        else:
            fields[name] = rng.choice(ODD)
    if rng.random() < 0.2:
        del grid.objects[rng.choice(list(grid.objects))]
    return grid.profiles()


def mangled_bytes(rng):
    name = rng.choice(list(FILES))
    content = bytearray(FILES[name].encode(rng.choice(["utf-8", "utf-8", "utf-16"])))
    start = rng.randrange(len(content))
    content[start : start + rng.choice([0, 1, 1, 5, 10**6])] = rng.randbytes(rng.randint(0, 2))
    return FILES | {name: bytes(content)}


@pytest.mark.parametrize("mangled", [mangled_objects, mangled_bytes])
def test_a_mangled_model_gives_a_case_or_an_input_error(mangled, rounds=300):
    rng, accepted = random.Random(3), 0
    for _ in range(rounds):
        try:
            imported = read_files(mangled(rng))
        except InputError as error:
            assert error.faults and all(fault.model_dump_json() for fault in error.faults)
        else:
            accepted += 1
            assert read(imported.case.to_json()).case == imported.case
    assert 0 < accepted < rounds
