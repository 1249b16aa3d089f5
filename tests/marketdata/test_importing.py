from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from portal.accounts.models import Organisation, Ownership, Resource
from portal.core.errors import Refused
from portal.marketdata import store
from portal.marketdata.models import Partition, Upload
from tests.support import HOURS, body, fuel, load, offer, offer_report, prices, system, work

pytestmark = pytest.mark.django_db
DAY, NEXT = date(2025, 6, 24), date(2025, 6, 25)


def offers(price=30, day=DAY, lead=7, assets=(81,)):
    return offer_report(offer(day, hour, lead, asset, (price, 100)) for hour in HOURS for asset in assets)


def stored(dataset, *columns):
    return store.load(Partition.objects.get(dataset=dataset, current=True)).select(*columns).rows()


def test_new_participants_and_resources_are_created():
    result = load(offers(assets=(81, 82)))
    assert [(each["kind"], each["rows"]) for each in result["files"]] == [("real-time-offers", 48)]
    assert (result["new_participants"], result["new_resources"]) == (1, 2)
    assert Resource.objects.get(market_id="82").owner_on(DAY).name == "Participant 7"


@pytest.mark.parametrize(
    "bad",
    [
        system([(DAY, 1, "x", 0, 0)]),
        fuel([(DAY, "gas", 3, "$/MMBtu"), (NEXT, "gas", 3, "$/gallon")]),  # found only after the offers are written
        offers(price=31),  # nothing says which of the two is the correction
    ],
)
def test_one_bad_file_stops_them_all(bad):
    with pytest.raises(Refused, match=r"(?s)file2\.csv, row .*Nothing was imported"):
        load(offers(), bad)
    assert not any(model.objects.exists() for model in (Upload, Partition, Organisation, Resource, Ownership))


def test_every_bad_file_is_reported_at_once():
    with pytest.raises(Refused, match=r"(?s)file1\.csv.*file2\.csv"):
        load("a,b\n", "c,d\n")


def test_the_same_data_twice_changes_nothing():
    load(offers())
    again = load(offers(), offers().replace("\n", "\r\n"))
    assert [(each["status"], each["rows"]) for each in again["files"]] == [("unchanged", 24)] * 2
    assert Partition.objects.count() == 1


def test_a_corrected_file_is_a_new_version_and_the_old_one_is_kept():
    load(offers(assets=(81, 82)))
    assert load(offers(price=31))["files"][0]["status"] == "new version"
    assert set(stored("real-time-offers", "asset", "price_1")) == {("81", 3100)}
    assert store.load(Partition.objects.get(version=1)).height == 48
    load(offers(assets=(81, 82)))
    assert set(stored("real-time-offers", "price_1")) == {(3100,)}, (
        "an old file sent again must not undo its correction"
    )


def test_prices_add_to_a_day_and_a_blank_keeps_what_was_there():
    load(prices([(DAY, 1, "Hub", 10, ""), (DAY, 2, "Hub", 20, 21)]))
    load(prices([(DAY, 1, "Hub", "", 11), (DAY, 3, "Hub", 30, 31)]))
    assert stored("prices", "da_lmp", "rt_lmp") == [(1000, 1100), (2000, 2100), (3000, 3100)]


@pytest.mark.parametrize("order", [1, -1])
def test_a_change_of_lead_is_a_dated_transfer_in_either_order_of_import(order):
    for text in [offers(), offers(day=NEXT, lead=8)][::order]:
        load(text)
    periods = Ownership.objects.values_list("organisation__market_id", "first_day", "last_day")
    assert list(periods) == [("7", DAY, DAY), ("8", NEXT, None)]


def test_a_later_day_ahead_file_does_not_unseat_the_real_time_lead():
    load(offers(lead=8))
    load(offers().replace("Real-Time", "Day-Ahead"))
    assert Resource.objects.get().owner_on(DAY).market_id == "8"


def test_ids_typed_by_staff_match_the_files_and_are_then_fixed(browse):
    client = browse("analyst")
    company = client.post("/organisations/new/", {"name": "Typed", "kind": "participant", "market_id": "0777"}).url
    client.post("/resources/new/", {"name": "Typed", "market_id": "gt1"})
    result = load(offers(lead="0777", assets=["gt1"]))
    assert (result["new_participants"], result["new_resources"]) == (0, 0)
    Ownership.objects.update(from_file=False)
    client.post(f"{company}edit/", {"name": "Typed", "kind": "participant", "market_id": "5"})
    assert Organisation.objects.get(name="Typed").market_id == "777"


def test_upload_from_the_page_keeps_the_original(browse):
    client = browse("analyst")
    job = client.post("/market-data/upload/", {"files": [SimpleUploadedFile("<i>.csv", offers().encode())]}).url
    assert "Waiting for a worker" in client.get(job).text
    work()
    assert "<td>&lt;i&gt;.csv</td>" in client.get(job).text
    assert body(client.get(f"/market-data/files/{Upload.objects.get().pk}/")) == offers().encode()


def test_upload_through_the_api_reports_a_bad_file_on_its_job(browse):
    client = browse("analyst")
    answer = client.post(
        "/api/v1/imports/", {"files": [SimpleUploadedFile("a.csv", system([(DAY, 99, 1, 0, 0)]).encode())]}
    )
    assert answer.status_code == 202
    work()
    assert client.get(answer["Location"]).json()["error"].startswith("a.csv, row 2, column “hour_ending”")


def test_a_file_may_reach_the_size_limit_but_not_pass_it(settings):
    settings.MAX_MARKET_FILE_BYTES = len(offers())
    assert load(offers())["files"][0]["rows"] == 24
    with pytest.raises(Refused, match="larger than the limit"):
        load(offers() + "\n")
