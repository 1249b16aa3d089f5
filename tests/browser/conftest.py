import shutil

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.installation import Installation

QUIET = ["--no-sandbox", "--disable-background-networking", "--disable-component-update", "--no-proxy-server"]
WCAG = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]


@pytest.fixture(scope="package")
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not path:
        pytest.skip("Chromium is not installed; on Debian run `sudo apt-get install chromium`")
    expect.set_options(timeout=90_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="package")
def demo(chromium, tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("demo")) as installation:
        installation.start("demo")
        yield installation
        assert "Traceback" not in installation.log.read_text()


@pytest.fixture
def sign_in(chromium, demo):
    contexts, errors = [], []

    def page_of(username):
        contexts.append(chromium.new_context(base_url=demo.url))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: errors.append(error))
        page.goto("/")
        page.get_by_label("Username").fill(username)
        page.get_by_label("Password").fill("demo-password")
        page.get_by_role("button", name="Sign in").click()
        return page

    yield page_of
    for context in contexts:
        context.close()
    assert not errors


@pytest.fixture
def sound():
    axe = Axe()

    def check(page, rules=WCAG):
        page.wait_for_load_state()
        found = axe.run(page, options={"runOnly": rules, "resultTypes": ["violations"]})
        assert not found.violations_count, f"{page.url}\n{found.generate_report()}"
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), f"{page.url} scrolls sideways"

    return check


@pytest.fixture
def accessible(sound):
    def check(page):
        expect(page.get_by_text("Demo data.", exact=True)).to_be_visible()
        sound(page)

    return check
