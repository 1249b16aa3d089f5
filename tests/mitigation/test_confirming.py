import pytest

from portal.accounts import ownership
from portal.accounts.models import Resource
from portal.core.errors import Conflict, Refused
from portal.mitigation import services
from portal.mitigation.models import AppliedMitigation, Finding, ReferenceLevel, ScreenedDay
from tests.support import AFTER, QUIET, TIGHT, load, offer, offer_report, paper_market, screen, work


@pytest.fixture
def finding(people):
    load(*paper_market())
    screen(TIGHT)
    return Finding.objects.get()


def test_staff_screen_from_the_page_and_see_the_working(browse):
    load(*paper_market())
    client = browse("analyst")
    job = client.post("/screening/new/", {"first_day": TIGHT, "last_day": TIGHT}).url
    work()
    assert ScreenedDay.objects.get().get_absolute_url() in client.get(job).text
    page = client.get(Finding.objects.get().get_absolute_url()).text
    for text in ("Hour ending 12", "data:image/svg+xml", "Supply margin", "threshold $150.00/MWh", "III.A.5.6(a)"):
        assert text in page


def test_a_company_sees_mitigation_only_once_confirmed_and_without_others_figures(finding, browse):
    client = browse("participant")
    assert client.get("/api/v1/applied-mitigation/").json()["count"] == 0
    browse("supervisor").post(
        f"/findings/{finding.pk}/confirm/", {"hours_ending": ["12", "13"], "basis": "Desk log 77"}
    )
    applied = AppliedMitigation.objects.get()
    for text in (client.get(applied.get_absolute_url()).text, client.get("/api/v1/applied-mitigation/").text):
        assert "Mitigation starts in this hour" in text
        for secret in ("Supply margin", "LMP at the offers", "1,400 MW", "Desk log"):
            assert secret not in text
    assert client.get(f"{applied.get_absolute_url()}?hour=14").status_code == 404


def test_only_screened_hours_can_be_confirmed_and_only_once(finding, people):
    with pytest.raises(Refused, match="screened as mitigated"):
        services.confirm(people.supervisor, finding, ["11", "12"], "x")
    services.confirm(people.supervisor, finding, ["12"], "x")
    with pytest.raises(Conflict, match="already confirmed"):
        services.confirm(people.supervisor2, finding, ["13"], "x")


def test_a_superseded_finding_cannot_be_confirmed(finding, people):
    screen(TIGHT)
    with pytest.raises(Conflict, match="screened again"):
        services.confirm(people.supervisor, finding, ["12"], "x")


def test_a_rerun_that_disagrees_keeps_the_record_and_warns_staff(finding, people, browse):
    applied = services.confirm(people.supervisor, finding, finding.mitigated_names, "x")
    assert "Possible error" not in browse("analyst").get(finding.screened.get_absolute_url()).text
    load(paper_market(price=60)[0])
    screen(TIGHT)
    assert "Possible error" in browse("analyst").get(ScreenedDay.objects.get(current=True).get_absolute_url()).text
    assert "$250.00" in browse("participant").get(applied.get_absolute_url()).text


def test_a_company_sees_only_its_own_latest_reference_levels(finding, people):
    screen(TIGHT)
    assert sorted(each.resource.market_id for each in ReferenceLevel.visible_to(people.participant)) == [
        "51001",
        "51002",
    ]


def test_a_buyer_never_sees_the_sellers_period(people, browse):
    load(*paper_market(days=(QUIET, TIGHT)), offer_report([offer(AFTER, 1, 200, 51002, (70, 300))]))
    screen(TIGHT, AFTER)
    services.confirm(people.supervisor, Finding.objects.get(), ["12"], "x")
    sold = {"resource__market_id": "51002"}
    assert [each.day for each in ReferenceLevel.visible_to(people.participant).filter(**sold)] == [TIGHT]
    [level] = ReferenceLevel.visible_to(people.rival).filter(**sold)
    assert (level.day, AppliedMitigation.visible_to(people.rival).count()) == (AFTER, 0)
    [block] = browse("rival").get(f"/api/v1/reference-levels/{level.pk}/").json()["blocks"]
    assert (block["price"], block.get("mean"), block.get("hours")) == ("50.00", None, None)
    assert "Alpha Power" not in browse("rival").get(level.resource.get_absolute_url()).text


def test_where_file_and_record_disagree_on_the_owner_neither_company_sees_the_day(finding, people):
    resource = Resource.objects.get(market_id="51002")
    ownership.record_owner(people.analyst, resource, people.rival.organisation, TIGHT, TIGHT)
    seen = [
        ReferenceLevel.visible_to(person).filter(resource=resource).count()
        for person in (people.participant, people.rival, people.analyst)
    ]
    assert seen == [0, 0, 1]
