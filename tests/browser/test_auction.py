import pytest
from playwright.sync_api import expect

from tests.browser.steps import fill, follow, make, once_written, press

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("broker")]


def test_a_bid_is_determined_and_the_monitor_asks_what_if(sign_in, accessible):
    participant = sign_in("participant")
    follow(participant, "New de-list bid")
    participant.get_by_label("Resource").select_option("71012")
    participant.get_by_label("Kind of bid").select_option("static")
    fill(participant, {"Price ($/kW-month), row 1": 9, "Still offered (MW), row 1": 100, "Going-forward": "Staff"})
    press(participant, "Submit the bid")
    expect(participant.get_by_role("alert")).to_contain_text("Rationing Minimum Limit of 240 MW")
    accessible(participant)
    fill(participant, {"Still offered (MW), row 1": 240})
    press(participant, "Submit the bid")
    address = participant.url.partition("receipts")[0]

    analyst, supervisor = sign_in("analyst"), sign_in("supervisor")
    analyst.goto(address)
    found = {"Monitor's price ($/kW-month), row 1": 5, "Net risk-adjusted": 5, "What is justified": "Staff"}
    make(analyst, "Propose to issue the determination", found | {"What is not justified": "The rest"})
    supervisor.goto(address)
    make(supervisor, "Approve")
    participant.goto(address)
    assert "if pivotal Enters at $5.00" in once_written(participant, "Qualification determination")

    analyst.goto("/capacity/auctions/")
    follow(analyst, "Demo FCA 1")
    accessible(analyst)
    follow(analyst, "Run 2: clearing")
    accessible(analyst)
    follow(analyst, "Ask what if")
    fill(analyst, {"Move the system's demand": 300})
    press(analyst, "Clear it")
    follow(analyst, "see what changed")
    expect(analyst.get_by_role("row", name="Price, system")).to_contain_text("+$")
