import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.servers import Lifebook, wait_until

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.fixture
def office(tmp_path):
    """The demo book under `serve`, and a way to log in to it in Chromium."""
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    lifebook, faults = Lifebook(tmp_path, TODAY="2026-06-15"), []
    with lifebook.serve("--demo") as service, sync_playwright() as playwright:
        wait_until(lambda: "curl" in service.output)
        passwords = dict(re.findall(r"login: (\w+) +password: (\S+)", service.output))
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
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
