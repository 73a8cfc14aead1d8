"""The desk beside other operators, a flood of events and a service that falters."""

import re

from playwright.sync_api import expect

from tests.browser.desk import FAULT, feeders, open_incident
from tests.support.service import wait_for

# Notes for each kind of read how many went and the most at once. The client takes `fetch` as
# the page loads, so this must come first.
WATCH = """{
    const [real, flying] = [window.fetch, {}];
    window.watchAnew = () => (window.seen = { reads: {}, atOnce: 0, began: performance.now() });
    watchAnew();
    window.fetch = (request, ...rest) => {
        const path = new URL(request.url).pathname;
        seen.reads[path] = (seen.reads[path] ?? 0) + 1;
        seen.atOnce = Math.max(seen.atOnce, (flying[path] = (flying[path] ?? 0) + 1));
        return real(request, ...rest).finally(() => flying[path]--);
    };
}"""


def test_a_flood_of_events_is_no_flood_of_reads(desk, service):
    desk.page.add_init_script(WATCH)
    desk.sit(open_incident(service, feeders(), FAULT))
    desk.page.reload()
    desk.press("Log", "tab")
    desk.page.evaluate("watchAnew()")
    for number in range(151):
        kind = "tag_lifted" if number % 2 else "tag_placed"
        event = {"type": kind, "key": number, "id": "S-a", "note": f"Entry {number}"}
        service.api.post(f"{desk.path}/events", json=event).raise_for_status()
        desk.page.wait_for_timeout(10)
    expect(desk.page.get_by_role("list", name="Log")).to_contain_text("Entry 150")
    seen = desk.page.evaluate("({ ...seen, seconds: (performance.now() - seen.began) / 1000 })")
    assert seen["atOnce"] == 1
    assert max(seen["reads"].values()) <= 2 * seen["seconds"] + 2


def test_of_two_operators_the_later_is_told_who_was_first(desk, service):
    desk.expected_statuses.add(409)
    desk.sit(open_incident(service, feeders(), FAULT))

    def overtake(route):
        service.api.post(route.request.url, json={"who": "Second desk"}).raise_for_status()
        route.continue_()

    desk.page.route("**/confirm", overtake)
    desk.confirm("OPEN b-c")
    expect(desk.page.get_by_role("alert")).to_contain_text(re.compile("Not done.*by Second desk"))


def test_a_step_on_a_tagged_switch_is_barred_while_the_new_order_waits(desk, service):
    def overtook_the_worker():
        path = f"incidents/{open_incident(service, feeders(), FAULT)}"
        tag = {"type": "tag_placed", "key": "tag", "id": "b-c", "holder": "Crew 7"}
        service.api.post(f"{path}/events", json=tag).raise_for_status()
        cancelled = service.api.post(f"{path}/replan/cancel", json={})
        return cancelled.is_success and cancelled.json()["id"]

    desk.sit(wait_for(overtook_the_worker, "a re-plan that waits"))
    card = desk.now.get_by_role("listitem").filter(has_text="OPEN b-c")
    expect(card).to_contain_text(re.compile("Barred.*tagged for Crew 7"))
    expect(card.get_by_role("button", name="Confirm")).to_have_count(0)


def test_the_screen_recovers_from_503_and_429_by_itself(desk):
    desk.expected_statuses |= {429, 503}
    for status in (503, 429):
        refusal = {"status": status, "headers": {"Retry-After": "1"}}
        desk.page.route("**/api/v1/examples", lambda route, _, r=refusal: route.fulfill(**r))
        desk.page.goto("about:blank")
        desk.open()
        notice = desk.page.get_by_role("status").filter(has_text="cannot be reached")
        expect(notice).to_be_visible()
        expect(desk.page.get_by_role("alert")).to_have_count(0)
        desk.page.unroute("**/api/v1/examples")
        expect(desk.page.get_by_role("button", name="Market town").first).to_be_visible()
        expect(notice).to_have_count(0)


def test_an_exported_incident_is_imported(desk, service):
    desk.sit(first := open_incident(service, feeders(), FAULT, name="Travelling"))
    desk.press("More")
    with desk.page.expect_download() as saving:
        desk.press("Export the incident", "menuitem")
    desk.open()
    desk.page.get_by_label("Incident file").set_input_files(saving.value.path())
    expect(desk.page.get_by_role("heading", level=1)).to_have_text("Travelling")
    expect(desk.steps().first).to_contain_text("OPEN b-c")
    assert first not in desk.page.url
