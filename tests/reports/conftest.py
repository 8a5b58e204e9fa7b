"""A real browser, for the tests of the interactive map."""

import shutil

import pytest


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("no Chromium")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Opens a report. No request leaves the browser, and none may be made unless a test says so."""
    contexts, faults, requests = [], [], []

    def opened(report, address="", width=1100, scripts=True):
        contexts.append(
            browser.new_context(
                viewport={"width": width, "height": 900}, java_script_enabled=scripts
            )
        )
        page = contexts[-1].new_page()
        page.route(
            "http*://**/*",
            lambda route: (requests.append(route.request.url), route.fulfill(status=204)),
        )
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.goto(report.as_uri() + address)
        if scripts:
            page.wait_for_selector("#explorer[data-ready]")
        return page

    opened.requests = requests
    yield opened
    for context in contexts:
        context.close()
    assert (faults, requests) == ([], [])
