from concurrent.futures import ThreadPoolExecutor

from drdss.app.broker.filesystem import drop_messages
from tests.support.backend import take_messages


def test_messages_come_in_the_order_sent(backend):
    for number in range(20):
        backend.broker.wake_worker("partition", str(number))
    assert take_messages(backend) == [("partition", str(number)) for number in range(20)]
    assert list(backend.settings.broker_dir.iterdir()) == []


def test_each_message_is_taken_once_by_rivals_who_also_send(backend):
    def send_and_take(number):
        backend.broker.wake_worker("partition", str(number))
        return take_messages(backend)

    with ThreadPoolExecutor(6) as threads:
        taken = [int(n) for some in threads.map(send_and_take, range(150)) for _, n in some]
    assert sorted(taken) == list(range(150))


def test_another_projects_celery_settings_are_ignored(backend, monkeypatch):
    monkeypatch.setenv("CELERY_BROKER_URL", "memory://")
    monkeypatch.setenv("CELERY_RESULT_BACKEND", "no-such-backend://")
    backend.broker.wake_worker("choose", "1")
    assert len(list(backend.settings.broker_dir.glob("*.msg"))) == 1


def test_dropping_messages_leaves_other_files(backend):
    notes = backend.settings.broker_dir / "notes.txt"
    notes.touch()
    backend.broker.wake_worker("choose", "1")
    drop_messages(backend.settings.broker_dir)
    assert list(backend.settings.broker_dir.iterdir()) == [notes]
