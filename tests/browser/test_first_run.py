"""A newcomer, with an empty installation and only the keyboard."""

from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.accounts.test_second_factor import code
from tests.installation import wait_for
from tests.support import paper_market

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("broker")]
PASSWORD = "a long enough phrase"


def tab_to(page, target):
    target = target.first
    target.wait_for()
    for _ in range(120):
        if target.evaluate("element => element === document.activeElement"):
            assert target.evaluate("element => getComputedStyle(element).outlineStyle") != "none"
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"The keyboard cannot reach {target}.")


def enter(page, role, name):
    tab_to(page, page.get_by_role("main").get_by_role(role, name=name))
    with page.expect_navigation():
        page.keyboard.press("Enter")


def type_in(page, **fields):
    for name, text in fields.items():
        tab_to(page, page.locator(f"[name={name}]"))
        page.keyboard.type(text)


def test_from_an_empty_installation_to_a_first_run(chromium, installation, sound):
    def join(link, username):
        page = chromium.new_context(base_url=installation.url).new_page()
        page.goto(urlsplit(link).path)
        type_in(page, new_password1=PASSWORD, new_password2=PASSWORD)
        enter(page, "button", "")
        type_in(page, login=username, password=PASSWORD)
        enter(page, "button", "Sign in")
        sound(page)
        return page

    link = installation.run("adduser", "first", "--role", "administrator").stdout.strip()
    installation.start("serve")
    admin = join(link, "first")
    enter(admin, "link", "Add an analyst")
    type_in(admin, username="second", name="Second Account")
    enter(admin, "button", "Save")
    enter(admin, "button", "Make a password link")

    analyst = join(admin.locator("#link").inner_text(), "second")
    enter(analyst, "link", "loading market data")
    enter(analyst, "link", "Upload files")
    files = [
        {"name": f"{n}.csv", "mimeType": "text/csv", "buffer": text.encode()} for n, text in enumerate(paper_market())
    ]
    tab_to(analyst, analyst.locator("[type=file]"))
    analyst.locator("[type=file]").set_input_files(files)
    enter(analyst, "button", "Import")

    def screened():
        admin.goto("/")
        return admin.get_by_role("listitem").filter(has_text="first screening").get_by_text("Done").count()

    wait_for(screened, "the first screening")
    analyst.goto("/screening/")
    expect(analyst.get_by_role("link", name="4 Mar 2025").first).to_be_visible()

    admin.goto("/account/")
    enter(admin, "link", "Set it up")
    sound(admin)
    type_in(admin, code=code(admin.locator("#secret").inner_text()))
    enter(admin, "button", "Turn it on")
    expect(admin.locator("#codes li")).to_have_count(10)
    sound(admin)
