from tests.support.fuzzing import errors_logged, fuzz, made_harmless
from tests.support.servers import cluster_only
from tests.support.service import running_service


@cluster_only  # PostgreSQL refuses much that SQLite takes
def test_schemathesis_finds_no_server_error(tmp_path):
    with running_service(tmp_path) as service:
        statuses, failures = fuzz(service, examples=6)
        assert not failures and not errors_logged(service), "\n".join([*failures, service.log])
    assert all(statuses.values()), "an operation was never called"
    met = [name for name, counts in statuses.items() if min(counts) < 300]
    assert len(met) > 0.6 * len(statuses), statuses


def test_the_fuzzer_can_name_no_webhook_but_its_own():
    own, other = {"url": "own"}, {"url": "other"}
    body = [{"loop": {"webhook": other}}, {"webhook": None}, other, '{"webhook": 1}']
    assert made_harmless(body, own) == [{"loop": {"webhook": own}}, {"webhook": None}, {}, ""]
