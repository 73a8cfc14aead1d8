"""Several files in, tables over them, and every format out."""

import json
from pathlib import Path

import pytest

import drdss as library

LOADS = "bus;load (kW);customers\nb;750,5;12\n"


def loads_of(ran):
    return {load["bus"]: load["mw"] for load in ran.json["loads"]}


@pytest.mark.parametrize(
    ("output", "read_as"),
    [
        ("out.XLSX", "workbook"),
        ("out/", "csv"),
        ("out.zip", "csv"),
        ("out.pandapower.json", "pandapower"),
        ("out.geojson", "geojson"),
        ("out.json", "drdss"),
    ],
)
def test_the_ending_chooses_the_format_and_the_open_point_survives(drdss, feeder, output, read_as):
    assert drdss("convert", feeder, "-o", output).status == 0
    back = library.read_with_report(output)
    assert back.report.format == read_as
    assert sum(not branch.closed for branch in back.case.branches) == 1
    assert drdss("flow", output, "--json").json["load_mw"] == pytest.approx(3.5)


def test_several_files_are_one_network_on_every_command(drdss, feeder):
    drdss("convert", feeder, "--to", "csv", "-o", "tables")
    files = sorted(Path("tables").iterdir())
    Path("none.json").write_text('{"operations": []}')
    assert drdss("flow", *files, "--json").json["load_mw"] == pytest.approx(3.5)
    assert drdss("check", *files, "none.json", "--json").json["valid"]
    assert len(drdss("branches", *files, "--json").json["branches"]) == 6
    found = drdss("branches", *files, "T-e", "--json")
    assert [branch["id"] for branch in found.json["branches"]] == ["T-e"]
    assert "Import report (csv)" in found.err


def test_tables_are_laid_over_the_network_and_reported(drdss, feeder):
    Path("loads.csv").write_text(LOADS)
    Path("faults.csv").write_text("faulted_branch\nb-c\n")
    ran = drdss("plan", feeder, "--table", "loads.csv", "--table", "faults.csv", "--json")
    assert ran.json["summary"]["dark_mw"] == pytest.approx(0.7505)
    assert "rows of loads in loads.csv: 1 (0.7505 MW)" in " ".join(ran.err.split())
    for command in ("simulate", "check", "scan", "flow", "branches", "convert", "template"):
        assert "--table" in drdss(command, "--help").out


def test_a_row_that_matches_nothing_is_refused_or_reported_with_its_power(drdss, feeder):
    Path("loads.csv").write_text("bus,mw\n" + "".join(f"z{n},0.25\n" for n in range(8)))
    ran = drdss("convert", feeder, "--table", "loads.csv")
    assert ran.status == 2 and "loads.csv" in ran.err and "row 2" in ran.err
    ran = drdss("convert", feeder, "--table", "loads.csv", "--skip-unmatched", "-o", "case.json")
    assert "(2 MW)" in ran.words and "z7" in ran.words


def test_any_minute_of_a_plan_is_written(drdss, feeder):
    drdss("plan", feeder, "--fault", "b-c", "-o", "plan.json")
    served = []
    for more in (("--minute", 0, "-o", "state.xlsx"), ("--to", "pandapower", "-o", "end.json")):
        ran = drdss("convert", feeder, "--plan", "plan.json", *more)
        assert ran.status == 0 and "not valid" not in ran.words
        served.append(library.flow(more[-1]).load_mw)
    assert served == pytest.approx([0, 3])
    assert "Not held by this format (pandapower)" in ran.out or "About what" in ran.out


def test_the_state_of_an_unsafe_plan_comes_with_a_warning(drdss, feeder):
    step = {"action": "close", "target": "S-a", "start": 0, "end": 1}
    Path("plan.json").write_text(json.dumps({"operations": [step]}))
    ran = drdss("convert", feeder, "--fault", "b-c", "--plan", "plan.json", "-o", "state.json")
    assert "The plan is not valid" in ran.words


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("-o mine/", "holds other files"),
        ("--table mine/loads.csv --to case -o mine/loads.csv", "already uses"),
        ("--table mine --to case -o mine/loads.csv", "reads that file's folder"),
        ("--to csv -o feeder.json", "this is a file"),
        ("-o no/such/", "does not exist"),
        ("-o case.csv", "several CSV files"),
        ("-o case.raw", "not written"),
        ("--to dxf", "use one of case, workbook"),
        ("--to workbook", "needs -o"),
        ("--minute 5", "needs --plan"),
    ],
)
def test_a_refusal_leaves_every_file_as_it_was(drdss, feeder, more, cause):
    def files():
        return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}

    Path("mine").mkdir()
    Path("mine/loads.csv").write_text(LOADS)
    before, ran = files(), drdss("convert", feeder, *more.split())
    assert ran.status == 2 and cause in ran.err
    assert files() == before


def test_a_folder_is_written_again_unless_it_is_the_input(drdss, feeder):
    assert [drdss("convert", feeder, "-o", "out/").status for _ in range(2)] == [0, 0]
    assert drdss("convert", "out", "-o", "out/").status == 2


def test_a_folder_with_an_examples_name_is_not_passed_over_in_silence(drdss, feeder):
    drdss("convert", feeder, "-o", "town/")
    assert "not the folder of that name" in drdss("flow", "town").words
    assert drdss("flow", "town/", "--json").json["load_mw"] == pytest.approx(3.5)


def test_templates_can_be_read_back_and_are_never_replaced(drdss, feeder):
    assert drdss("template", "workbook").status == drdss("template", "csv", "-o", "t").status == 0
    assert library.read("template.xlsx") == library.read("t")
    assert drdss("template", "loads", feeder).status == 0
    Path("loads.csv").write_text(Path("loads.csv").read_text().replace(",0.5,", ",0.7,"))
    assert drdss("template", "loads", feeder).status == 2
    assert loads_of(drdss("convert", feeder, "--table", "loads.csv"))["b"] == 0.7
    assert "takes no network" in drdss("template", "workbook", feeder, "-o", "w.xlsx").err


def test_python_does_the_same(feeder):
    Path("loads.csv").write_text(LOADS)
    laid = library.lay_over(feeder, "loads.csv")
    assert laid.case == library.read([feeder], tables=["loads.csv"]) != library.read(feeder)
    assert library.write(laid.case, "case.xlsx").format == "workbook"
    assert library.read("case.xlsx").loads == laid.case.loads
    assert json.loads(library.export(feeder, "geojson").content)["type"] == "FeatureCollection"
    assert b"faulted_branch" in library.template("faults", feeder)
    with pytest.raises(library.InputError, match="already uses"):
        library.write(feeder, feeder)
    with pytest.raises(library.InputError, match="load_scale"):
        library.lay_over(feeder, "loads.csv", load_scale=2)
