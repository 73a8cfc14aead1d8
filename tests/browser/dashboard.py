"""What an operator does on the dashboard, for tests to be written in."""

import re

from playwright.sync_api import expect

from tests.support.service import PATIENCE_S, wait_for

# The diagram is a canvas, so only Cytoscape knows where a line is and how it is drawn.
ELEMENT = "document.querySelector('.diagram')._cyreg.cy.getElementById(id)"
REFUSAL = re.compile(r"Failed to load resource: .* status of (\d+)")


class Dashboard:
    def __init__(self, page, service):
        self.page, self.service = page, service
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

    def open(self, fragment=""):
        self.page.goto(f"{self.service.url}/#token={self.service.token}&{fragment}")

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name).first.click()

    def upload(self, name, content):
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        self.page.get_by_label("Network file").set_input_files(file)

    def settle(self):
        expect(self.page.locator(".stage[aria-busy=false] canvas").first).to_be_visible()

    def click_line(self, row):
        """A real click on the middle of the branch in that row of the case."""
        self.settle()
        point = self.page.evaluate(f"id => {ELEMENT}.renderedMidpoint()", f"branches{row}")
        self.page.get_by_role("img", name="Network diagram").click(position=point)

    def find(self, text):
        """By keyboard alone."""
        self.settle()
        self.page.get_by_placeholder("Find a line or bus").press_sequentially(text)
        expect(self.page.get_by_role("listbox").get_by_role("option").first).to_contain_text(text)
        self.page.keyboard.press("Enter")
        expect(self.page.get_by_role("group", name="Device details")).to_contain_text(text)

    def expect_drawn(self, table, row, look, present=True):
        self.settle()
        test = f"([id, look, present]) => {ELEMENT}.hasClass(look) === present"
        wait_for(lambda: self.page.evaluate(test, [f"{table}{row}", look, present]), look)

    def plan(self):
        """Ask for a plan, and return it as the API gives it once it is on screen."""
        self.press("Plan restoration")
        expect(self.page.get_by_role("button", name="Plan again")).to_be_visible(
            timeout=PATIENCE_S * 1000
        )
        job = self.service.job(re.search(r"plan=([^&]+)", self.page.url)[1])
        assert job["status"] == "done", job["error"]
        return job["plan"]

    def steps(self, order="Switching order"):
        return self.page.get_by_role("list", name=order).get_by_role("button")
