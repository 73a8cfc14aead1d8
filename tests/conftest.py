import os


def pytest_collection_modifyitems(config, items):
    """A test of one mode belongs to that mode's run, so the other leaves it out."""
    mode, kept, others = os.environ.get("DRDSS_TEST_MODE") or "embedded", [], []
    for item in items:
        marker = item.get_closest_marker("mode")
        (others if marker and marker.args != (mode,) else kept).append(item)
    config.hook.pytest_deselected(items=others)
    items[:] = kept
