import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.servers import Lifebook, wait_until

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
TODAY = "2026-06-15"


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """Load the demo book once, and return its data folder and the passwords by login."""
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    lifebook = Lifebook(tmp_path_factory.mktemp("demo"), TODAY=TODAY)
    with lifebook.serve("--demo") as service:
        wait_until(lambda: "curl" in service.output)
    passwords = dict(re.findall(r"login: (\w+) +password: (\S+)", service.output))
    return lifebook.folder / "data", passwords


@pytest.fixture
def office(demo, tmp_path):
    """Serve a copy of the demo book, and return it with a way to log in to it in Chromium."""
    data, passwords = demo
    shutil.copytree(data, tmp_path / "data")
    lifebook, faults = Lifebook(tmp_path, TODAY=TODAY), []
    with lifebook.serve(), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        lifebook.await_web()
        expect.set_options(timeout=30_000)

        def log_in(name):
            page = browser.new_context(base_url=lifebook.address, locale="en").new_page()
            page.on("console", lambda line: line.type == "error" and faults.append(line.text))
            page.on("pageerror", faults.append)
            page.goto("/")
            page.get_by_label("Username").fill(name)
            page.get_by_label("Password").fill(passwords[name])
            page.get_by_role("button", name="Log in").click()
            return page

        yield lifebook, log_in
    assert faults == []
