from datetime import date
from itertools import permutations

import pytest

from portal.accounts.models import Organisation, Ownership, Resource
from portal.accounts.ownership import record_owner
from portal.marketdata.datasets import RESOURCES
from portal.marketdata.store import Snapshot
from tests.marketdata.files import lines, scc_report, send
from tests.support import load, offer, offer_report

pytestmark = pytest.mark.django_db
JULY, AUGUST, SEPTEMBER, DAY = date(2024, 7, 2), date(2024, 8, 2), date(2024, 9, 2), date(2025, 6, 24)
OFFERS = offer_report([offer(DAY, 1, 7, 81, (1, 1)), offer(DAY, 1, 8, 82, (1, 1))])
SCC = scc_report(JULY, (81, "OTHER MILL", 70), (82, "SAME MILL", 8), (83, "NEW MILL", 70))


def resources(*rows):
    return lines("first_day,asset,name,node,zone,fuel_index,participant", *rows)


def names():
    return dict(Resource.objects.values_list("market_id", "name"))


def leads(asset):
    periods = Ownership.objects.filter(resource__market_id=asset)
    return list(periods.values_list("organisation__market_id", "first_day", "last_day"))


def test_a_resources_file_creates_assets_and_names_only_the_unnamed():
    load(OFFERS)
    Resource.objects.filter(market_id="82").update(name="Typed by staff")
    result = load(
        resources(f"{JULY},81,First,,,,", f"{JULY},82,Second,,,,", f"{JULY},83,,,,,9", f"{JULY},84,Fourth,,,,")
    )
    assert names() == {"81": "First", "82": "Typed by staff", "83": "Asset 83", "84": "Fourth"}
    assert (result["new_resources"], result["new_participants"]) == (2, 1)
    assert [leads(asset) for asset in ("81", "83", "84")] == [[("7", DAY, None)], [("9", JULY, None)], []]


@pytest.mark.parametrize("order", [1, -1])
def test_a_resources_files_lead_holds_until_offers_show_another(order):
    for text in [resources(f"{JULY},81,,,,,9"), OFFERS][::order]:
        load(text)
    assert leads("81") == [("9", JULY, date(2025, 6, 23)), ("7", DAY, None)]
    assert Snapshot().standing(RESOURCES, DAY).height == 1


@pytest.mark.parametrize("imports", [["scc", "offers"], ["offers", "scc"], ["scc offers"]])
def test_the_scc_report_leaves_alone_an_asset_that_offers_give_to_another(imports):
    results = [send({name: {"scc": SCC, "offers": OFFERS}[name] for name in each.split()}) for each in imports]
    assert names() == {"81": "Asset 81", "82": "SAME MILL", "83": "NEW MILL"}
    assert (leads("81"), leads("83")) == ([("7", DAY, None)], [("70", JULY, None)])
    assert Resource.objects.get(market_id="82").owner_on(DAY).market_id == "8"
    assert Snapshot().standing(RESOURCES, DAY)["asset"].to_list() == ["82", "83"]
    assert "rows for 1 asset were" in str(results[-1])
    assert "(81)" in str(results[-1])
    assert "now recorded" not in str(results)


def test_a_withdrawn_row_is_still_there_for_a_run_that_used_it():
    send({"scc": scc_report(JULY, (81, "OTHER MILL", 70))})
    before = Snapshot()
    load(OFFERS)
    assert Snapshot().standing(RESOURCES, DAY) is None
    assert before.standing(RESOURCES, DAY)["name"].to_list() == ["OTHER MILL"]


def test_a_report_of_nothing_but_collisions_changes_nothing():
    load(OFFERS)
    assert send({"scc": scc_report(JULY, (81, "OTHER MILL", 70))})["files"][0]["status"] == "unchanged"


def test_a_sale_after_offers_confirmed_the_asset_keeps_its_description():
    send({"scc": SCC, "offers": OFFERS})
    load(offer_report([offer(date(2025, 6, 25), 1, 9, 82, (1, 1))]))
    assert names()["82"] == "SAME MILL"
    assert "82" in Snapshot().standing(RESOURCES, DAY)["asset"]


def test_the_scc_report_gives_way_to_an_owner_that_staff_recorded():
    resource = Resource.objects.create(market_id="83", name="Asset 83")
    record_owner(None, resource, Organisation.objects.create(name="Typed", market_id="5"), DAY, None)
    send({"scc": SCC})
    assert (names()["83"], leads("83")) == ("Asset 83", [("5", DAY, None)])


@pytest.mark.parametrize("reports", list(permutations([(JULY, 70), (AUGUST, 71), (SEPTEMBER, 70)]))[::2])
def test_monthly_reports_give_the_same_leads_in_any_order(reports):
    for day, lead in reports:
        send({"scc": scc_report(day, (83, "MILL", lead))})
    assert leads("83") == [("70", JULY, date(2024, 8, 1)), ("71", AUGUST, date(2024, 9, 1)), ("70", SEPTEMBER, None)]


def test_the_scc_report_does_not_hide_a_node_or_an_index_from_a_resources_file():
    send({"scc": SCC, "own": resources("2024-01-01,83,,N1,ME,algonquin,")})
    rows = Snapshot().standing(RESOURCES, DAY).sort("asset").select("node", "fuel_index", "summer").rows()
    assert rows == [(None, "henry-hub", 95_500), (None, "henry-hub", 95_500), ("N1", "algonquin", 95_500)]
