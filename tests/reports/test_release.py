import re

import pytest

from portal.accounts.models import Resource
from portal.audit.models import Entry
from portal.cases.identifiers import Identifiers
from portal.core import clock
from portal.core.errors import Conflict, Refused
from portal.core.pdf import load_renderer
from portal.files import store
from portal.mitigation import services as mitigation
from portal.mitigation.models import Finding
from portal.reports import leaks, services
from portal.reports.editions import EditionKind
from tests.cases.support import decide, submit
from tests.support import TIGHT, body, eastern, finish, load, paper_market, pdf_pages, pdf_text, screen, work

MARKING = "CUI//PRIV CONTAINS PRIVILEGED INFORMATION - DO NOT RELEASE"


def prepared(user):
    report = services.prepare(user, "2025Q1")
    work()
    report.refresh_from_db()
    return report


def test_editions_are_released_together_and_each_reader_gets_its_own(people, browse):
    load(*paper_market())
    screen(TIGHT)
    mitigation.confirm(people.supervisor, Finding.objects.get(), ["12"], "x")
    report = prepared(people.analyst)
    readers = {
        "commission": "commission",
        "board": "board",
        "state": "stakeholder",
        "rival": "stakeholder",
        "stranger": "public",
    }

    def readable(who):
        client = browse(who)
        return {each.kind for each in report.editions.all() if client.get(each.get_absolute_url()).status_code == 200}

    assert not any(readable(who) for who in readers)
    assert browse("state").get("/api/v1/reports/").json()["results"] == []
    browse("supervisor").post(report.get_absolute_url())
    for who, kind in readers.items():
        assert readable(who) == {kind, "public"}
        pages = pdf_pages(body(browse(who).get(f"/reports/{report.pk}/{kind}.pdf")))
        assert {MARKING in page for page in pages} == {kind != "public"}
        for secret in ("Alpha Power", "51002", "$250.00"):
            assert (secret in " ".join(pages)) == (kind == "commission")
    assert Entry.objects.filter(action="downloaded", actor="state", subject="2025Q1 v1 stakeholder").exists()


def test_release_takes_a_second_person_and_the_latest_draft(people):
    old, new = prepared(people.analyst), prepared(people.supervisor)
    for report, message in ((old, "prepared again"), (new, "another supervisor")):
        with pytest.raises(Conflict, match=message):
            services.release(people.supervisor, report)
    services.release(people.supervisor2, new)
    with pytest.raises(Conflict, match="already released"):
        services.release(people.supervisor2, new)
    assert "No Hub prices are on file" in pdf_text(store.read(new.editions.first().file))
    correction = services.prepare(people.analyst, "2025Q1")
    assert (new.version, correction.version) == (1, 2)
    with pytest.raises(Conflict, match="not rendered yet"):
        services.release(people.supervisor, correction)


def test_a_name_in_a_chart_blocks_release_and_the_command(people):
    load(paper_market()[2])
    Resource.objects.create(market_id="7", name="Daily Peak")  # as the load chart's legend happens to read
    report = prepared(people.analyst)
    assert (report.state, report.editions.get(kind="public").leaks) == ("blocked", ["“Daily Peak” is in page 2."])
    with pytest.raises(Conflict, match="identifies a company"):
        services.release(people.supervisor, report)
    with pytest.raises(Refused, match="was not written"):
        finish(services.start_preview("2025Q1", EditionKind.PUBLIC))


def test_the_leak_check_finds_secrets_and_lets_lookalikes_pass(people):
    case = submit(people.participant)
    for market_id in ("20721", "2025"):
        Resource.objects.create(market_id=market_id, name=f"Asset {market_id}")
    pages = {
        "ALPHA<br>power": "Alpha Power",
        "<title>Beta Generation</title>": "the file's properties",
        "unit (20721).": "20721",
        "Participant 100": "participant 100",
        case.number.lower(): case.number,
        "20,721 MW in 100 hours of 2025, at $0.20721": None,
    }
    for html, hit in pages.items():
        found = " ".join(leaks.find(load_renderer().HTML(string=html).write_pdf(), Identifiers()))
        assert hit in found if hit else not found


def test_two_overlapping_reports_cannot_be_subtracted(people):
    with clock.set_to(eastern(2025, 4, 10)):
        for person in (people.participant, people.rival, people.third):
            decide(people, submit(person))
    with clock.set_to(eastern(2025, 6, 10)):
        decide(people, submit(people.third, operating_day="2025-01-21"))
    spring, early = services.prepare(people.analyst, "2025-spring"), services.prepare(people.analyst, "2025Q2")
    work()
    services.release(people.supervisor, spring)
    with pytest.raises(Conflict, match="overlaps this one"):
        services.release(people.supervisor, early)
    again = services.prepare(people.analyst, "2025Q2")
    work()
    texts = [pdf_text(store.read(each.editions.get(kind="stakeholder").file)) for each in (spring, early, again)]
    assert [re.search(r"recovery granted (\S+)", text)[1] for text in texts] == [
        "$75,000.00",
        "$100,000.00",
        "Withheld",
    ]


def test_a_quarter_that_has_not_begun_is_refused(browse):
    assert "has not begun" in browse("analyst").post("/reports/new/", {"quarter": "2098Q1"}).text
