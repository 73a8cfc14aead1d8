import json
import logging
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drdss.app.logs import SafeFormatter, configure_logging, log_context
from drdss.app.settings import read_settings

CLUSTER = {
    "DRDSS_DATABASE_URL": "postgresql://drdss:open%2Fsesame-1@127.0.0.1/drdss",
    "DRDSS_BROKER_URL": "redis://:open-sesame-2@127.0.0.1/0",
    "DRDSS_SECRET_KEY": "open-sesame-3" * 4,
    "DRDSS_ADMIN_TOKEN": "open-sesame-4" * 3,
}


@pytest.fixture
def logging_with(monkeypatch):
    """Sets logging up for an environment, until the test ends."""
    monkeypatch.setattr(logging.root, "handlers", [])
    monkeypatch.setattr(logging.root, "level", logging.root.level)

    def start(environment):
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        configure_logging(read_settings())
        return logging.getLogger("drdss.tested")

    yield start
    logging.getLogger("drdss").setLevel(logging.NOTSET)
    logging.captureWarnings(False)


def test_a_cluster_logs_json_with_the_ids_of_its_context(logging_with, capsys):
    log = logging_with(CLUSTER)
    with log_context(request_id="r1"), log_context(job_id="j1", worker=None):
        log.info("Queued %s", "it")
    log.info("Later")
    inside, after = map(json.loads, capsys.readouterr().err.splitlines())
    assert inside.pop("time").endswith("+00:00")
    assert inside == {
        "level": "info",
        "logger": "drdss.tested",
        "message": "Queued it",
        "request_id": "r1",
        "job_id": "j1",
    }
    assert "request_id" not in after


def test_one_machine_logs_only_trouble_and_as_text(logging_with, capsys):
    log = logging_with({})
    with log_context(job_id="j1"):
        log.info("Routine")
        log.warning("Trouble")
    assert capsys.readouterr().err.split()[1:] == ["WARNING", "Trouble", "job_id=j1"]


@pytest.mark.parametrize("form", ["json", "TEXT"])
def test_no_secret_is_logged_even_by_a_library(logging_with, capsys, form):
    logging_with(CLUSTER | {"DRDSS_LOG_FORMAT": form})
    leaks = [
        *CLUSTER.values(),
        "it was open/sesame-1",
        "amqp://guest:ses@me-sesame@host/",
        "host=db password='a sesame' user=drdss",
        "Authorization: Bearer sesame",
        "DELETE /api/v1/tokens/drdss_" + "sesame".ljust(43, "-"),
        "http://host/#first-run=sesame&plan=1",
    ]
    for leak in leaks:
        with log_context(caller=leak):
            logging.getLogger("kombu").error("Failed: %s", leak, exc_info=ValueError(leak))
    logged = capsys.readouterr().err
    assert "sesame" not in logged
    assert logged.count("Failed") == len(leaks)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.text(st.characters(codec=None)) | st.just("a\n2026 ERROR b\r\x1b[2J\u2028\u202e\ud800"))
def test_no_text_can_forge_a_line_or_reach_the_terminal(text):
    try:
        raise ValueError(text)
    except ValueError:
        record = logging.LogRecord("drdss", logging.ERROR, "", 0, "%s", (text,), sys.exc_info())
    with log_context(caller=text):
        as_json, as_text = (SafeFormatter((), as_json=b).format(record) for b in (True, False))
    assert as_json.isprintable()
    first, *trace = as_text.split("\n")
    assert first.isprintable()
    assert all(line.startswith("    ") and line.isprintable() for line in trace)
