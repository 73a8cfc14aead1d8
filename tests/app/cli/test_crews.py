import re
from pathlib import Path

import pytest

from tests.support.field_work import MOBILE, field_case

LOADS = {"a": {"mw": 1, "value": 100}, "c": {"mw": 2, "customers": 300, "value": 100}}
CREWS = {"north": {"bus": "S", "name": "North depot", "until_min": 480}}


@pytest.mark.parametrize("command", ["plan", "simulate"])
def test_a_repair_prints_with_its_crews_sheet_and_restoration_times(drdss, command):
    Path("case.json").write_text(field_case("S-a a~b b=c!", LOADS, CREWS, {"R": "b-c"}).to_json())
    words = drdss(command, "case.json", "-o", "plan.json").words
    order, _, rest = words.partition("Sheet for crew north, North depot")
    verbs = re.findall(r"([A-Z][A-Z ]+) (north )?b-c \(repair R\)", order)
    assert [(verb, bool(crew)) for verb, crew in verbs] == [
        ("TAG", False),
        ("EARTH", True),
        ("REPAIR", True),
        ("REMOVE EARTHS", True),
        ("LIFT TAG", False),
    ]
    assert "On shift from minute 0 to 480. 110 min of work. 3.5 km on the road" in rest
    assert re.search(r"0-1\.5 Drive 1\.5 km \d+ 1\.5-16\.5 OPEN a-b", rest)
    assert re.search(r"estoration times .* 113\.5 2\.00 MW 300 Lc", rest)
    assert drdss("check", "case.json", "plan.json").status == 0


def test_a_mobile_generator_prints_with_its_site_and_is_plotted(drdss):
    case = field_case("S-a a-b! b=c", LOADS, units={"S": MOBILE})
    Path("case.json").write_text(case.to_json())
    ran = drdss("plan", "case.json", "--plot", "plan.svg")
    assert re.search(r"Sheet for generator GS .* Drive \S+ km .* CONNECT GS at bus [bc]", ran.words)
    assert "Mobile generator" in Path("plan.svg").read_text()


def test_a_case_without_field_work_prints_no_sheets(drdss, feeder):
    words = drdss("plan", feeder, "--fault", "b-c").words
    assert "Sheet for" not in words
    assert "estoration times" not in words
