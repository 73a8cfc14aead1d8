import re
from pathlib import Path

from drdss.app.api.application import create_routes
from drdss.app.api.limits import bodies, pace
from drdss.app.services.incidents.events import LARGEST_BATCH, LONGEST_BATCH_S
from drdss.app.settings.limits import LimitSettings
from drdss.solver.model import sizes
from drdss.solver.model.events import Entry

MANUAL = (Path(__file__).parents[2] / "docs/limits.md").read_text("utf-8")
ROWS = re.findall(r"^\| ([^|]+) \| ([\d,.]+) \|(?: `DRDSS_(\w+)` \|)?", MANUAL, re.MULTILINE)
EVENT_FIELDS = Entry.model_json_schema()["properties"]

FIXED = {
    "MB of an order": bodies.ORDER_BODY_MB,
    "MB of a batch": bodies.EVENTS_BODY_MB,
    "MB of any other": bodies.SMALL_BODY_MB,
    "Bodies of the largest": bodies.LARGEST_BODIES_HELD,
    "Seconds for which": bodies.SILENCE_S,
    "Seconds of that rate": pace.BURST_S,
    "Requests of one share": pace.MOST_AT_WORK,
    "Open requests": pace.MOST_OPEN,
    "Levels of nesting": sizes.DEEPEST_NESTING,
    "Values in one": sizes.MOST_JSON_VALUES,
    "XML elements": sizes.MOST_XML_ELEMENTS,
    "Objects in one": sizes.MOST_XML_OBJECTS,
    "Rows in each": sizes.MOST_ROWS,
    "Fields in one": sizes.MOST_FIELDS,
    "Steps in a curve": sizes.MOST_CURVE_STEPS,
    "Operations in": sizes.MOST_OPERATIONS,
    "Branches, or buses": sizes.MOST_NAMED_FAULTS,
    "Events in a batch": LARGEST_BATCH,
    "Seconds of processor time": LONGEST_BATCH_S,
    "Characters in an id": sizes.LONGEST_ID,
    "Characters in a name": sizes.LONGEST_NAME,
    "Characters in a case's": sizes.LONGEST_DESCRIPTION,
    "Characters in an event's `who`": EVENT_FIELDS["who"]["maxLength"],
    "Characters in an event's `note`": EVENT_FIELDS["note"]["maxLength"],
    "Minutes of the horizon": sizes.LONGEST_HORIZON_MIN,
    "Planning": sizes.MOST_EFFORT,
    "Faults that are listed": sizes.MOST_FAULTS,
    "Faults after which": sizes.MOST_FAULTS_COUNTED,
    "MB of a file": sizes.LARGEST_FILE_MB,
    "MB that an archive": sizes.LARGEST_UNPACKED_MB,
    "Files in an archive": sizes.MOST_MEMBERS,
    "Sheets and CSV": sizes.MOST_SHEETS,
    "Cells in them": sizes.MOST_CELLS,
    "Archives inside": sizes.DEEPEST_ARCHIVE,
}


def test_the_manual_states_each_limit_as_it_is():
    stated = {
        variable.lower() or next(filter(limit.startswith, FIXED)): float(value.replace(",", ""))
        for limit, value, variable in ROWS
    }
    settable = {name: field.default for name, field in LimitSettings.model_fields.items()}
    assert stated == FIXED | settable


def test_the_routes_with_limits_of_their_own_exist():
    paths = create_routes().openapi()["paths"].values()
    operations = {operation["operationId"] for path in paths for operation in path.values()}
    assert {*pace.URGENT, *bodies.NETWORK_ROUTES} <= operations
