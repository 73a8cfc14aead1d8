import re

import pytest
from playwright.sync_api import expect

from tests.browser.dashboard import PASSWORD
from tests.browser.desk import FAULT, Desk, feeders, open_incident
from tests.support.service import running_service, wait_for

STORED = "JSON.stringify([{...localStorage}, {...sessionStorage}, document.cookie])"


@pytest.fixture(scope="module")
def service(browser, tmp_path_factory):
    with running_service(tmp_path_factory.mktemp("access"), example="town") as started:
        yield started


@pytest.fixture(scope="module", autouse=True)
def first_run(browser, service):
    """It comes before any other user is added, since that ends the link."""
    with browser.new_context() as context:
        first = Desk(context.new_page(), service)
        first.page.goto(service.link)
        first.type_in("First desk", "too short")
        expect(first.page.get_by_text("A password has 12")).to_be_visible()
        first.expect_accessible()
        first.type_in(PASSWORD)
        expect(first.steps().first).to_be_visible()
        assert [words for words in first.complaints if "422" not in words] == []
        return first.page.url, first.page.evaluate(STORED)


def test_the_first_run_link_works_once(first_run, desk, service):
    assert first_run == (f"{service.url}/#plan={service.example_plan_id}", '[{},{},""]')
    desk.expected_statuses |= {401}
    desk.page.goto(service.link)
    expect(desk.page.get_by_role("note")).to_contain_text("This link has been used")
    desk.type_in("First desk", PASSWORD)
    desk.press("Account of First desk")
    desk.press("Sign out", "menuitem")
    expect(desk.page.get_by_role("heading", name="Sign in")).to_be_visible()
    assert desk.page.request.get(f"{service.url}/api/v1/session").status == 401


def test_wrong_passwords_are_throttled(desk, service):
    desk.expected_statuses |= {401, 429}
    desk.page.goto(service.url)
    desk.type_in("Nobody", "a wrong password")
    expect(desk.page.get_by_role("alert")).to_contain_text("not right")
    wrong = {"name": "Nobody", "password": "another wrong one"}
    wait_for(lambda: service.api.post("session", json=wrong).status_code == 429, "throttling")
    desk.type_in("a wrong password")
    expect(desk.page.get_by_role("alert")).to_contain_text("Try again in")


def test_a_viewer_sees_all_and_cannot_act(desk, service):
    desk.sit(open_incident(service, feeders(), FAULT), "Wall screen", "viewer")
    confirm = desk.due("OPEN b-c").get_by_role("button", name="Confirm")
    expect(confirm).to_have_attribute("title", re.compile("takes an operator"))
    for name in ("Confirm", "Check order", "Try a step", "Enter an event", "Open loop", "More"):
        expect(desk.page.get_by_role("button", name=name).first).to_be_disabled()
    desk.open(f"plan={service.example_plan_id}")
    for name in ("Plan again", "Start incident", "Start training"):
        expect(desk.page.get_by_role("button", name=name)).to_be_disabled()
    desk.open("admin=users")
    expect(desk.page.get_by_role("note")).to_contain_text("takes an administrator")


def test_an_ended_session_keeps_what_was_typed(desk, service):
    desk.expected_statuses.add(401)
    desk.sit(open_incident(service, feeders(), FAULT), "Night shift", "operator")
    desk.press("Enter an event")
    desk.press("Fault on a branch", "menuitem")
    desk.dialog.get_by_label("Branch").first.fill("U-e")
    service.api.patch("users/Night shift", json={"password": PASSWORD}).raise_for_status()
    desk.page.keyboard.press("Enter")
    expect(desk.page.get_by_label("Password", exact=True)).to_be_focused()
    desk.page.keyboard.press("Escape")
    desk.type_in(PASSWORD)
    expect(desk.dialog).to_have_count(1)
    desk.enter("Enter the fault")
    assert {fault["id"] for fault in desk.view()["faulted"]} == {"a-b", "U-e"}


def test_a_token_is_issued_shown_once_and_revoked(desk, service):
    desk.open("admin=tokens")
    desk.press("Issue a token")
    desk.dialog.get_by_label("Name").fill("Historian")
    desk.dialog.get_by_label("read", exact=True).check()
    desk.press("Issue it")
    secret = desk.dialog.get_by_label("Secret").input_value()
    bearer = {"Authorization": f"Bearer {secret}"}
    desk.press("Copy")
    expect(desk.dialog).to_contain_text("Copied")
    desk.press("Done")
    assert service.api.get("incidents", headers=bearer).status_code == 200
    desk.press("Revoke Historian")
    assert secret not in desk.page.content()
    desk.enter("Revoke it")
    expect(desk.page.get_by_role("table", name="Tokens")).to_contain_text("Revoked")
    assert service.api.get("incidents", headers=bearer).status_code == 401

    desk.press("Audit log", "link")
    desk.page.get_by_label("Action").fill("revoke_token")
    expect(desk.page.locator("tbody tr")).to_have_text([re.compile("First desk.*Historian")])
    assert len(desk.download("CSV").splitlines()) == 2
    desk.expect_accessible()


def test_a_user_is_added_changed_and_removed_after_a_change_of_password(desk, service):
    desk.sign_in("Second administrator")
    desk.open("admin=users")
    desk.press("Account of")
    desk.press("Change password", "menuitem")
    desk.type_in(PASSWORD, "some other plain words")
    desk.press("Done")

    desk.press("Add a user")
    desk.enter("Add the user", Name="Relief", Password=PASSWORD)
    row = desk.page.get_by_role("row").filter(has_text="Relief")
    desk.press("Change Relief")
    desk.press("Change the role", "menuitem")
    desk.press("Supervisor", "radio")
    desk.enter("Change the role")
    expect(row).to_contain_text("Supervisor")
    desk.press("Change Relief")
    desk.press("Disable", "menuitem")
    desk.enter("Disable")
    expect(row).to_contain_text("Disabled")
    desk.press("Change Relief")
    desk.press("Remove", "menuitem")
    desk.enter("Remove")
    expect(row).to_have_count(0)


def test_the_reference_page_can_try_a_change(desk, service):
    desk.sign_in()
    desk.page.goto(f"{service.url}/docs")
    route = desk.page.locator(".opblock-post").filter(has_text="/examples/")
    route.get_by_role("button").first.click()
    route.get_by_role("button", name="Try it out").click()
    route.get_by_placeholder("name").fill("town")
    with desk.page.expect_response("**/examples/town/scenarios") as asked:
        route.get_by_role("button", name="Execute").click()
    assert asked.value.ok
