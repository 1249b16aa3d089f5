"""Fuel documentation, ADR and a referral, in Chromium against `imm demo`."""

import zipfile
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from portal.core import clock
from tests.browser.steps import fill, follow, make, once_written, press
from tests.installation import wait_for

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("broker")]


def in_days(days):
    return clock.today() + timedelta(days)


def approve(page, url):
    page.goto(url)
    make(page, "Approve")


def test_a_fuel_price_is_entered_documented_and_found_supported(sign_in, accessible, demo):
    company = sign_in("participant")
    follow(company, "New fuel price adjustment")
    company.get_by_label("Resource").select_option(label="Example Ridge Turbine")
    fill(
        company, {"Operating Day": in_days(2), "The offer that it is for": ("Day-Ahead",), "Expected fuel price": "12"}
    )
    press(company, "Submit the price")
    expect(company.get_by_role("alert")).to_contain_text("barred from fuel price adjustments to the end of")
    accessible(company)
    company.get_by_label("Resource").select_option(label="Example Harbor 1")
    fill(company, {"Expected fuel price": "1"})
    press(company, "Submit the price")
    expect(company.get_by_role("alert")).to_contain_text("The lowest that may be submitted")
    fill(company, {"Expected fuel price": "12"})
    press(company, "Submit the price")
    expect(company.locator("#state")).to_have_text("Awaiting documents")

    follow(company, "Open the case")
    url = company.url
    follow(company, "Submit the documents")
    answers = {
        "What supports": ("A quote",),
        "Supplier, platform": "Fictional Gas",
        "Price that": "11.85",
        "Adder": "0.15",
    }
    fill(company, answers | {"arm's length": ("Yes",)})
    company.get_by_label("Evidence").set_input_files(
        {"name": "quote.txt", "mimeType": "text/plain", "buffer": b"Zanzibar hub"}
    )
    accessible(company)
    press(company, "Submit the documents")
    expect(company.get_by_role("row", name="Consistent with the documents")).to_contain_text("Yes")

    analyst = sign_in("analyst")
    wait_for(lambda: analyst.goto("/search/?q=zanzibar") and analyst.get_by_text("quote.txt").count(), "the index")
    follow(analyst, url.split("/")[-2])
    make(analyst, "Propose to find it supported", {"Reason": "The quote and the approved adder add up."})
    mailed = set((demo.folder / "data/mail").iterdir())
    approve(sign_in("supervisor"), url)
    company.goto(url)
    assert "The quote and the approved adder add up." in once_written(company, "Determination on a fuel price")
    new_mail = lambda: [path.read_text() for path in set((demo.folder / "data/mail").iterdir()) - mailed]  # noqa: E731
    wait_for(
        lambda: any("To: participant@" in text and f"{demo.url}/notices/" in text for text in new_mail()), "the mail"
    )


def test_mitigation_is_reviewed_and_removed_by_a_neutral(sign_in, accessible):
    company = sign_in("participant")
    company.get_by_role("listitem").get_by_role("link", name="Example Harbor 1").first.click()
    mitigation = company.url
    follow(company, "NR-")
    follow(company, "Start ADR review")
    fill(company, {"What you challenge": ("Its imposition",), "Why the mitigation": "The index was a day old."})
    press(company, "Ask for review")
    follow(company, "Open the case")
    url, number = company.url, company.url.split("/")[-2]

    supervisor, neutral = sign_in("supervisor"), sign_in("neutral")
    assert neutral.goto(url).status == 404
    supervisor.goto(url)
    follow(supervisor, "Assign the Neutral")
    supervisor.get_by_label("Neutral", exact=True).select_option(label="Demo Neutral")
    fill(supervisor, {"statement is due": in_days(5), "decision is due": in_days(20)})
    press(supervisor, "Assign the Neutral and set dates")
    make(supervisor, "Give the monitor's statement", {"Text": "We used the index on file."})

    neutral.goto("/")
    follow(neutral, number)
    accessible(neutral)
    factors = {"adequate opportunity": "It had none.", "voluntary remedies": "None.", "need to act": "Slight."}
    make(
        neutral,
        "Give your decision",
        factors | {"clearly erroneous": ("Yes",), "Reasons": "The index was plainly stale."},
    )
    company.goto(url)
    assert "The index was plainly stale." in once_written(company, "Decision of the ADR Neutral")
    company.goto(mitigation)
    expect(company.get_by_text("An ADR Neutral removed this mitigation")).to_be_visible()


def test_a_violation_is_referred_and_the_commission_directs_follow_up(sign_in, accessible):
    analyst = sign_in("analyst")
    follow(analyst, "Cases")
    follow(analyst, "New investigation")
    analyst.get_by_label("Company concerned").select_option(label="Placeholder Energy Inc.")
    fill(analyst, {"Title": "False outage", "What needs": "A tip."})
    press(analyst, "Open the investigation")
    inquiry = analyst.url
    follow(analyst, "New referral of a violation")
    fill(
        analyst,
        {
            "conduct began": in_days(-9),
            "latest known day": in_days(-8),
            "ongoing": ("No",),
            "tariff provision": "III.A.4",
        },
    )
    fill(
        analyst, {"specific acts": "It faked an outage.", "Consequences": "Prices rose.", "anti-manipulation": ("Yes",)}
    )
    press(analyst, "Propose to refer it")
    expect(analyst.get_by_role("alert")).to_contain_text("III.A.19(D)(6)")
    accessible(analyst)
    fill(analyst, {"manipulative effect": "It lifted the Hub price."})
    press(analyst, "Propose to refer it")
    referral = analyst.url
    approve(sign_in("supervisor"), referral)

    analyst.goto(inquiry)
    expect(analyst.get_by_text("The matter is with the Commission")).to_be_visible()
    expect(analyst.get_by_role("link", name="New data request")).to_have_count(0)
    assert sign_in("third").goto(referral).status == 404

    ferc = sign_in("ferc")
    follow(ferc, "Notices")
    follow(ferc, referral.split("/")[-2])
    letter = once_written(ferc, "Referral of a suspected violation")
    assert all(
        text in letter for text in ("Office of Enforcement", "Placeholder Energy Inc.", "It lifted the Hub price.")
    )
    with ferc.expect_download() as download:
        follow(ferc, "Export the record")
    assert len(zipfile.ZipFile(download.value.path()).namelist()) == 3
    make(ferc, "Direct follow-up", {"steps directed": "Get the unit's logs."})
    analyst.reload()
    expect(analyst.get_by_role("link", name="New data request")).to_be_visible()
