import pytest
from playwright.sync_api import expect

from tests.browser.steps import downloaded, fill, follow, press

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("broker")]


def test_a_month_goes_from_a_draft_to_a_companys_statement(sign_in, accessible):
    analyst = sign_in("analyst")
    analyst.goto("/capacity/months/")
    accessible(analyst)
    draft = analyst.get_by_role("row").filter(has_text="Draft").get_by_role("link").first
    month = draft.inner_text()
    draft.click()
    accessible(analyst)
    address = analyst.url
    follow(analyst, "Review")
    fill(analyst, {"What you checked": "The corrected reading", "Why the month is resettled": "A meter was misread."})
    press(analyst, "Mark as reviewed")

    supervisor = sign_in("supervisor")
    supervisor.goto(address)
    press(supervisor, "Issue the statements")
    expect(supervisor.get_by_text("The statements are issued")).to_be_visible()

    participant = sign_in("participant")
    participant.set_viewport_size({"width": 375, "height": 700})
    participant.goto("/capacity/statements/")
    follow(participant, month)
    expect(participant.get_by_text("A meter was misread.")).to_be_visible()
    accessible(participant)
    assert "A meter was misread." in downloaded(participant, "PDF")
    participant.get_by_role("link", name="Peak Energy Rent").last.click()
    follow(participant, "Its hours")
    expect(participant.get_by_role("heading", name="Each day's Strike Price")).to_be_visible()
    accessible(participant)
    assert participant.evaluate("document.documentElement.scrollWidth") <= 375
