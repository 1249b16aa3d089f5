"""Chromium against `imm demo`, with its real worker."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect

from calc.energy.kinds import Type
from calc.screens.kinds import Kind
from portal.cases.kinds import KINDS
from portal.core import clock
from portal.marketdata.layouts import TEMPLATES
from tests.browser.steps import downloaded, fill, follow, press

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("broker")]


def test_from_a_request_to_its_written_response(sign_in, accessible):
    company = sign_in("participant")
    follow(company, "New cost recovery request")
    company.get_by_label("Resource").select_option(label="Example Ridge Turbine")
    company.get_by_label("Operating Day").fill(str(clock.today() - timedelta(10)))
    press(company, "Add a row")
    for row, cells in ((1, ("17", "10", "1,500", "900", "800")), (4, ("18", "2.5", "1500", "900", "1200"))):
        for label, cell in zip(
            ("Hour ending", "Output (MWh)", "Offer ($/MWh)", "Reference level used ($/MWh)", "LMP ($/MWh)"),
            cells,
            strict=True,
        ):
            company.get_by_label(f"{label}, row {row}").fill(cell)
    company.get_by_label("Evidence").set_input_files(
        {"name": "gas.csv", "mimeType": "text/csv", "buffer": b"price\n140\n"}
    )
    press(company, "Save as a draft")
    expect(company.get_by_text("days left")).to_be_visible()
    press(company, "Submit the request")
    expect(company.get_by_role("alert")).to_contain_text("Actual fuel cost")
    accessible(company)
    for label, text in {
        "Actual fuel cost": "18000",
        "Actual variable": "750",
        "Additional recovery": "5750",
        "How you calculated": "Burn times price.",
        "Why the actual costs": "Gas spiked.",
    }.items():
        company.get_by_label(label).fill(text)
    press(company, "Submit the request")
    expect(company.get_by_role("heading", level=1)).to_contain_text("Receipt CR-")
    expect(company.get_by_role("link", name="gas.csv")).to_be_visible()
    accessible(company)
    number = company.url.split("/")[4]

    analyst = sign_in("analyst")
    follow(analyst, number)
    follow(analyst, "Find it complete")
    press(analyst, "Find it complete")
    follow(analyst, "Add an internal note")
    analyst.get_by_label("Text").fill("Between ourselves.")
    press(analyst, "Add an internal note")
    follow(analyst, "Enter verified costs")
    for row in (1, 2):
        analyst.get_by_label(f"Verified reference level ($/MWh), row {row}").fill("1300.01")
    for label, text in {
        "Verified fuel": "15500",
        "Verified variable": "750",
        "How far": "Part of the price is supported.",
    }.items():
        analyst.get_by_label(label).fill(text)
    press(analyst, "Enter verified costs")
    expect(analyst.locator("#state")).to_have_text("Awaiting approval")
    accessible(analyst)

    supervisor = sign_in("supervisor")
    follow(supervisor, number)
    follow(supervisor, "Approve the response")
    press(supervisor, "Approve the response")
    expect(supervisor.locator("#state")).to_have_text("Response issued")

    follow(company, "Open the case")
    assert "Between ourselves" not in company.content()
    letter = downloaded(company, f"Response {number}.pdf")
    # 10 MWh at $300.01 more, and 2.5 MWh at $100.01 more, is $3,250.125.
    assert "Granted in part. You asked for $5,750.00. The additional cost recovery is $3,250.13" in letter
    assert sign_in("rival").goto(company.url).status == 404


def test_from_a_reports_release_to_the_state_regulators_download(sign_in, accessible):
    analyst, state = sign_in("analyst"), sign_in("state")
    follow(analyst, "Reports")
    analyst.get_by_role("link", name="Quarterly report").last.click()
    follow(analyst, "Add commentary on Load")
    analyst.get_by_label("Text").fill("Load was flat. [[One mill shut")
    press(analyst, "Save")
    accessible(analyst)
    analyst.get_by_label("Text").fill("Load was flat. [[One mill shut.]]")
    press(analyst, "Save")
    accessible(analyst)
    follow(analyst, "Prepare a correction")
    analyst.get_by_label("What this version corrects").fill("Commentary on load is added.")
    press(analyst, "Prepare")
    expect(analyst.locator("#state")).to_have_text("Draft", timeout=120_000)
    follow(analyst, "Send for review")
    press(analyst, "Send for review")
    state.goto("/reports/")
    expect(state.get_by_text("In review")).to_be_visible()
    assert "Version 1," in downloaded(state, "Stakeholder edition")

    supervisor = sign_in("supervisor")
    supervisor.goto(analyst.url)
    follow(supervisor, "Compare the editions")
    expect(supervisor.get_by_text("Load was flat. [Withheld: confidential]")).to_have_count(2)
    accessible(supervisor)
    supervisor.go_back()
    accessible(supervisor)
    for step in ("Approve", "Release all editions"):
        follow(supervisor, step)
        press(supervisor, step)
    expect(supervisor.locator("#state")).to_have_text("Released")
    assert "Example Power Co." in downloaded(sign_in("ferc"), "Commission edition")

    state.reload()
    report = downloaded(state, "Stakeholder edition")
    assert all(text in report for text in ("Version 2,", "CUI//PRIV", "DEMO DATA", "Offer-hours mitigated"))
    assert "Example" not in report
    assert "mill shut" not in report
    expect(state.get_by_role("link", name="Commission edition")).to_have_count(0)
    assert state.goto(f"{analyst.url}commission.pdf").status == 404


def test_from_a_finding_to_the_companys_page(sign_in, accessible):
    supervisor, rival = sign_in("supervisor"), sign_in("rival")
    supervisor.get_by_role("link", name="Sample Point 1", exact=True).click()
    heading = supervisor.get_by_role("heading", level=1).inner_text()
    assert heading not in rival.content()
    accessible(supervisor)
    assert supervisor.get_by_role("img").evaluate("chart => chart.naturalWidth") > 0
    follow(supervisor, "Confirm as applied")
    supervisor.get_by_label("How you know").fill("The ISO's log.")
    press(supervisor, "Confirm as applied")
    rival.reload()
    follow(rival, heading)
    expect(rival.get_by_text("Mitigation starts in this hour")).to_be_visible()


def test_a_company_checks_a_draft_and_exports_its_levels(sign_in, accessible):
    company = sign_in("participant")
    company.goto("/reference-levels/")
    follow(company, "Example Harbor 1")
    accessible(company)
    with company.expect_download() as download:
        follow(company, "Export")
    assert "Offer block,0.000,540.000" in download.value.path().read_text()
    company.get_by_role("main").get_by_role("link", name="Check an offer").click()
    fill(company, {"Market": ("Real-time, by the close",), "Size (MW), row 1": 540, "Price ($/MWh), row 1": 900})
    press(company, "Check the offer")
    verdict = company.get_by_role("row", name="0 to 540 MW").get_by_role("cell").nth(2)
    expect(verdict).to_contain_text("Draft fails")
    accessible(company)
    fill(company, {"Price ($/MWh), row 1": verdict.locator("strong").inner_text()})
    press(company, "Check the offer")
    expect(verdict).to_contain_text("Draft passes")


def test_staff_replay_a_day_and_try_other_thresholds(sign_in, accessible):
    analyst = sign_in("analyst")
    analyst.goto("/screening/?pivotal=1")
    analyst.get_by_role("table").get_by_role("link").first.click()
    accessible(analyst)
    press(analyst, "Replay from its inputs")
    expect(analyst.get_by_text("The replay gives the same result")).to_be_visible()
    follow(analyst, "Open the screening")
    follow(analyst, "Try other thresholds")
    analyst.get_by_label("Value, row 1").select_option("general_conduct_floor")
    analyst.get_by_label("Try, row 1").fill("900")
    accessible(analyst)
    press(analyst, "Compare")
    expect(analyst.get_by_role("row", name="Sample Point 1")).to_contain_text("Nothing")
    accessible(analyst)


def test_the_demo_has_every_type_of_mitigation_and_every_flag(demo):
    token = demo.run("token", "analyst").stdout.strip()
    findings, flags = (demo.api(f"/api/v1/{name}/", token)[1]["results"] for name in ("findings", "flags"))
    assert {kind for each in findings if each["mitigated_hours"] for kind in each["types"]} == set(Type)
    assert {name for each in findings for name in each["adjustments"]} == {"Offer cap", "Cost of service"}
    assert {each["kind"] for each in flags} == set(Kind)


def test_an_upload_is_followed_to_its_end(sign_in):
    page = sign_in("analyst")
    page.goto("/market-data/upload/")
    page.get_by_label("Files").set_input_files(
        {"name": "load.csv", "mimeType": "text/csv", "buffer": TEMPLATES["system"].encode()}
    )
    press(page, "Import")
    expect(page.get_by_role("row", name="load.csv")).to_contain_text("Imported")


def test_the_demo_has_every_kind_of_case_and_survives_a_restart(demo):
    token = demo.run("token", "analyst").stdout.strip()
    cases = demo.api("/api/v1/cases/", token)[1]["results"]
    assert all(demo.api(f"/api/v1/cases/?kind={kind}", token)[1]["count"] for kind in KINDS)
    assert {"submitted", "incomplete", "under-review", "awaiting-approval", "responded", "open"} <= {
        each["state"] for each in cases
    }
    demo.stop()
    demo.start("serve")
    assert demo.api("/api/v1/cases/", token)[0] == 401
    demo.stop()
    demo.start("demo")
    assert demo.api("/api/v1/cases/", token)[1]["results"] == cases
