"""A network in from several files, a table over it, and a minute of its plan out."""

from playwright.sync_api import expect

import drdss
from tests.support.networks import network


def test_files_go_in_and_a_plans_state_comes_out(dashboard, tmp_path):
    page, folder = dashboard.page, tmp_path / "grid"
    drdss.write(network("S-a a=b b-c c/d T-d", {"b": 1, "c": 2}, {"S": 9, "T": 9}), folder, "csv")
    dashboard.open()
    expect(page.get_by_text("CIM/CGMES")).to_be_visible()
    page.get_by_label("Network file").set_input_files(sorted(folder.iterdir()))
    dashboard.press("Open the network", "link")

    dashboard.press("Add tables")
    loads = dashboard.download("Loads").replace(",c,2", ",c,4")
    tables = {"loads.csv": loads, "faults.csv": "faulted_branch\na-b\n"}
    page.get_by_label("Table files").set_input_files(
        [{"name": n, "mimeType": "text/csv", "buffer": text.encode()} for n, text in tables.items()]
    )
    expect(page.get_by_role("dialog")).to_contain_text("Rows of loads in loads.csv 2 (5.00 MW)")
    dashboard.expect_accessible()
    dashboard.press("Open the copy", "link")
    expect(page.get_by_role("heading", level=1)).to_contain_text("(edited)")
    dashboard.plan()

    dashboard.press("Download")
    page.get_by_label("Format").select_option("GeoJSON")
    (tmp_path / "end").write_text(dashboard.download("Save the file"))
    assert drdss.flow(tmp_path / "end").load_mw == 4
    expect(page.get_by_role("dialog")).to_contain_text("The file's minute 0 is minute")
    dashboard.expect_accessible()
