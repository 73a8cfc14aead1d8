"""What an operator does on the dashboard, for tests to be written in."""

import re
from pathlib import Path

from playwright.sync_api import expect

from tests.support.service import PATIENCE_S, wait_for
from tests.support.shared import require

# The diagram is a canvas, so only its viewport knows where a line is and how it is drawn.
DESCRIBE = "([table, row]) => document.querySelector('.diagram')?.viewport?.describe(table, row)"
AXE = Path(__file__).parents[2] / "frontend/node_modules/axe-core/axe.min.js"
RUN_AXE = """async () => {
    const moving = document.getAnimations().filter((a) => a.effect.getTiming().iterations === 1);
    await Promise.allSettled(moving.map((animation) => animation.finished));
    return (await axe.run({ resultTypes: ["violations"] })).violations;
}"""
PASSWORD = "a few plain words"
REFUSAL = re.compile(r"Failed to load resource: .* status of (\d+)")


class Dashboard:
    def __init__(self, page, service):
        self.page, self.service, self.signed_in = page, service, False
        self.complaints, self.expected_statuses = [], set()
        page.on("console", self._heard)
        page.on("pageerror", lambda error: self.complaints.append(str(error)))
        page.on("dialog", lambda dialog: self.complaints.append(f"dialog: {dialog.message}"))
        page.on("request", self._asked)

    def _heard(self, message):
        refusal = REFUSAL.match(message.text)
        if message.type == "error" and not (refusal and int(refusal[1]) in self.expected_statuses):
            self.complaints.append(message.text)

    def _asked(self, request):
        if not request.url.startswith((self.service.url, "data:", "blob:")):
            self.complaints.append(f"loaded from outside: {request.url}")

    def add_user(self, name, role):
        """Tests share a service, so the user may be there already."""
        user = {"name": name, "role": role, "password": PASSWORD}
        if self.service.api.patch(f"users/{name}", json={"role": role}).status_code == 404:
            self.service.api.post("users", json=user).raise_for_status()

    def sign_in(self, name="First desk", role="administrator"):
        """With a real password, for a real cookie, but without the form."""
        self.add_user(name, role)
        given = {"name": name, "password": PASSWORD}
        response = self.page.request.post(f"{self.service.url}/api/v1/session", data=given)
        assert response.ok, response.text()
        self.signed_in = True

    def open(self, fragment=""):
        if not self.signed_in:
            self.sign_in()
        self.page.goto(f"{self.service.url}/#{fragment}")

    def type_in(self, *texts):
        """By keyboard alone, from the field that has the focus, and then Enter."""
        for number, text in enumerate(texts):
            if number:
                self.page.keyboard.press("Tab")
            expect(self.page.locator("input:focus")).to_be_visible()
            self.page.locator("input:focus").fill(text)
        self.page.keyboard.press("Enter")

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name).first.click()

    def upload(self, name, content):
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        self.page.get_by_label("Network file").set_input_files(file)

    def settle(self):
        expect(self.page.locator(".stage[aria-busy=false] [data-drawn]").first).to_be_visible()

    def click_line(self, row):
        """A real click on the middle of the branch in that row of the case."""
        self.settle()
        drawn = self.drawn("branches", row)
        self.page.get_by_label("Network diagram").click(position={"x": drawn["x"], "y": drawn["y"]})

    def choose(self, group, option):
        """In a row of choices, such as the overlays."""
        self.page.get_by_role("radiogroup", name=group).get_by_text(option, exact=True).click()

    def download(self, name):
        with self.page.expect_download() as saving:
            self.press(name)
        return saving.value.path().read_text(encoding="utf-8-sig")

    def expect_accessible(self):
        """axe finds nothing serious on the page as it stands."""
        require(AXE.exists(), "axe-core (npm ci in frontend)")
        if not self.page.evaluate("'axe' in window"):
            self.page.evaluate(AXE.read_text(encoding="utf-8"))
        serious = [
            f"{rule['id']} at {node['html'][:200]}: {node['failureSummary']}"
            for rule in self.page.evaluate(RUN_AXE)
            if rule["impact"] in ("serious", "critical")
            for node in rule["nodes"][:3]
        ]
        assert not serious, "\n".join(serious)

    def drawn(self, table, row):
        """Its x, y, glyph and band; and whether it is dead, open, faulted, lit, tagged or held."""
        return self.page.evaluate(DESCRIBE, [table, row]) or {}

    def find(self, text):
        """By keyboard alone."""
        self.settle()
        self.page.get_by_placeholder("Find a line or bus").press_sequentially(text)
        expect(self.page.get_by_role("listbox").get_by_role("option").first).to_contain_text(text)
        self.page.keyboard.press("Enter")
        expect(self.page.get_by_role("group", name="Device details")).to_contain_text(text)

    def expect_drawn(self, table, row, look, present=True):
        self.settle()
        wait_for(lambda: (self.drawn(table, row).get(look) or False) == present, look)

    def plan(self, button="Plan restoration"):
        """Ask for a plan, and return it as the API gives it once it is on screen."""
        self.press(button)
        expect(self.page.get_by_role("button", name="Plan again")).to_be_visible(
            timeout=PATIENCE_S * 1000
        )
        job = self.service.job(re.search(r"plan=([^&]+)", self.page.url)[1])
        assert job["status"] == "done", job["error"]
        return job["plan"]

    def steps(self, order="Switching order"):
        return self.page.get_by_role("list", name=order).locator("button.step")
