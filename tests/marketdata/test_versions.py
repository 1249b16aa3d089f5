"""What a new file replaces, and what the files of one import must agree on."""

from datetime import date, timedelta

import pytest

from portal.core.errors import Refused
from portal.marketdata import coverage
from portal.marketdata.datasets import DATASETS
from portal.marketdata.layouts import TEMPLATES
from portal.marketdata.models import Partition
from portal.marketdata.services import imported
from portal.marketdata.store import Snapshot
from tests.marketdata.files import lines, lmp_report, on_file, send
from tests.support import HOURS, load, offer, offer_report, prices, system

pytestmark = pytest.mark.django_db
DAY, NEXT = date(2025, 2, 3), date(2025, 2, 4)


def constraints(*rows):
    return lines("date,hour_ending,constraint,location", *rows)


def applied(*rows):
    return lines("date,hour_ending,market,asset,mitigation_type", *(f"{DAY},{row}" for row in rows))


def schedules(*rows):
    return lines("date,hour_ending,market,asset,output_mw,dispatch_mw", *(f"{DAY},1,real-time,{row}" for row in rows))


def obligations(*rows):
    return lines("first_day,last_day,resource,obligation_mw", *rows)


def hourly(*days):
    return lines("Date,Hour,DEMAND,DA_LMP,RT_LMP", *(f"{day},{hour},5,1,2" for day in days for hour in HOURS))


A, B, C = f"{DAY},1,A,ME", f"{NEXT},1,B,ME", f"{NEXT},2,C,ME"
FEE = "start-up-and-no-load"


def test_a_nil_row_empties_its_day_and_is_not_the_same_as_no_data():
    load(constraints(A, B))
    before = Snapshot()
    assert load(constraints(f"{DAY},,,"))["files"][0]["status"] == "new version"
    assert on_file("constraints", DAY).rows() == [(DAY, None, None, None)]
    assert on_file("constraints", NEXT)["constraint"].to_list() == ["B"]
    assert on_file("constraints", date(2025, 2, 5)) is None
    assert before.day(DATASETS["constraints"], DAY)["constraint"].to_list() == ["A"]
    load(constraints(A))
    assert on_file("constraints", DAY)["constraint"].to_list() == ["A"]


def test_a_file_replaces_only_the_markets_that_it_names():
    load(applied(f"1,day-ahead,11,{FEE}", f"2,real-time,11,{FEE}"))
    load(applied(",real-time,,"))
    assert on_file("applied-mitigation", DAY).select("market", "asset").rows() == [
        ("real-time", None),
        ("day-ahead", "11"),
    ]


def test_a_row_replaces_its_whole_row_and_no_other():
    load(schedules("2,5,6", "10,7,8"))
    load(schedules("2,4,"))
    assert on_file("schedules", DAY).select("asset", "output", "dispatch").rows() == [
        ("10", 7000, 8000),
        ("2", 4000, None),
    ]


def test_a_standing_correction_reaches_as_far_as_either_version():
    load(obligations("2025-02-01,,1,5", "2025-02-10,2025-06-30,2,5"))
    load(obligations("2025-02-01,,1,5", "2025-02-10,2025-03-31,2,5"))
    assert list(Partition.objects.values_list("version", "current", "changed_from", "changed_to")) == [
        (1, False, date(2025, 2, 1), date(2099, 12, 31)),
        (2, True, date(2025, 2, 10), date(2025, 6, 30)),
    ]


@pytest.mark.parametrize(
    ("one", "agreeing", "differing", "place"),
    [
        (
            system([(DAY, 1, 5, "", "")]),
            system([(DAY, 1, "", 2, 3)]),
            system([(DAY, 2, 5, 2, 3), (DAY, 1, 6, 2, 3)]),
            "row 3: file1.csv has different data for 3 Feb",
        ),
        (schedules("1,5,"), schedules("2,9,9", "1,5,"), schedules("2,9,9", "1,5,5"), "row 3"),
        (constraints(A, B, C), constraints(C, B), constraints(A, B), "row 3: file1.csv has different data for 4 Feb"),
        (constraints(A), constraints(f"{NEXT},,,"), constraints(f"{DAY},,,"), "row 2"),
        (applied(",day-ahead,,"), applied(",real-time,,", ",day-ahead,,"), applied(f"1,day-ahead,1,{FEE}"), "row 2"),
        (obligations(f"{DAY},,1,5"), obligations(f"{NEXT},,1,6"), obligations(f"{DAY},{NEXT},1,5"), "row 2"),
    ],
    ids=["values", "rows", "days", "nil", "market-days", "standing"],
)
def test_the_files_of_one_import_must_agree_where_they_overlap(one, agreeing, differing, place):
    with pytest.raises(Refused, match=f"file2.csv, {place}"):
        load(one, differing)
    name = load(one, agreeing)["files"][0]["kind"]
    together = on_file(name, DAY, NEXT)
    assert set(Partition.objects.values_list("version", flat=True)) == {1}
    Partition.objects.all().delete()
    for text in (one, agreeing):
        load(f"Again\n{text}")
    assert together.equals(on_file(name, DAY, NEXT))


def test_both_markets_prices_make_one_version_and_only_a_changed_day_makes_another():
    def report(market, *lmps):
        return lmp_report([(f"02/0{day}/2025", "01", "N1", lmp, 0.5) for day, lmp in enumerate(lmps, 3)], market)

    load(report("Day-Ahead", 10, 20), report("Real-Time", 11, 21))
    result = load("Again\n" + report("Day-Ahead", 10, 20), report("Real-Time", 11, 22))
    assert [each["status"] for each in result["files"]] == ["unchanged", "new version"]
    assert list(Partition.objects.values_list("period", "version")) == [(DAY, 1), (NEXT, 1), (NEXT, 2)]
    rows = on_file("prices", DAY, NEXT).select("da_lmp", "rt_lmp", "da_congestion").rows()
    assert rows == [(1000, 1100, 50), (2000, 2200, 50)]


def test_a_file_that_feeds_two_datasets_has_one_entry_and_two_spans():
    heard = []

    def hear(spans, **_):
        heard.extend((dataset.name, first, last) for dataset, first, last in spans)

    imported.connect(hear)
    result = send({"ME.csv": hourly(date(2025, 1, 31), DAY)})
    imported.disconnect(hear)
    assert [(each["kind"], each["rows"]) for each in result["files"]] == [("prices, zone-load", 48)]
    assert heard == [("prices", date(2025, 1, 31), DAY), ("zone-load", date(2025, 1, 31), DAY)]


def test_the_same_sheet_under_another_zones_name_is_another_file():
    send({"ME.csv": hourly(DAY)})
    send({"NH.csv": hourly(DAY)})
    assert set(on_file("zone-load", DAY)["zone"]) == {".Z.MAINE", ".Z.NEWHAMPSHIRE"}


def test_queries_do_not_grow_with_each_day(django_assert_max_num_queries):
    days = [date(2024, 4, 1) + timedelta(n) for n in range(122)]
    for name in ("ME.csv", "NH.csv"):
        with django_assert_max_num_queries(70):
            send({name: hourly(*days)})
    assert Partition.objects.filter(current=True, version=2, rows=48).count() == 2 * 122


def test_coverage_tells_loaded_from_partial_nil_and_missing(people, browse):
    load(
        offer_report(offer(day, hour, 7, 81, (1, 1)) for day in (DAY, date(2025, 2, 6)) for hour in HOURS),
        prices([(DAY, 1, "Hub", 1, 1), (DAY, 2, "Hub", 1, ""), (DAY, 3, "X", 1, 1)]),
        system((day, hour, 1, 1, 1 if day == DAY or hour > 1 else "") for day in (DAY, NEXT) for hour in HOURS),
        constraints(A, f"{NEXT},,,"),
        obligations("2025-01-01,,1,5", "2025-03-01,,1,6"),
    )
    datasets = [DATASETS[name] for name in ("real-time-offers", "prices", "system", "constraints")]
    covers = coverage.between(people.analyst, datasets, DAY, NEXT)
    assert [(each.loaded, each.partial, each.nil, each.absent) for each in covers] == [
        ([DAY], {}, [], [NEXT]),
        ([], {"1 of 24 hours": [DAY]}, [], [NEXT]),
        ([DAY], {"23 of 24 hours": [NEXT]}, [], []),
        ([DAY], {}, [NEXT], []),
    ]
    page = browse("analyst").get("/market-data/").text
    assert "<td>4 to 5 Feb 2025</td>" in page
    assert "Nothing to report</span> 4 Feb 2025" in page
    assert "From 1 Jan 2025; the newest row from 1 Mar 2025" in page
    assert page.count("Capacity Supply Obligations") == 1, "standing data has no days to miss"


def test_every_template_is_offered_and_they_import_together(browse):
    client = browse("analyst")
    for pages in (["/market-data/", "/capacity/inputs/"], ["/market-data/upload/"]):
        text = "".join(client.get(page).text for page in pages)
        assert [name for name in DATASETS if f"/templates/{name}.csv" not in text] == []
    files = send({f"{name}.csv": client.get(f"/market-data/templates/{name}.csv").content for name in TEMPLATES})[
        "files"
    ]
    assert {each["kind"]: each["status"] for each in files} == dict.fromkeys(DATASETS, "imported")
    assert "Nothing on file" not in client.get("/market-data/").text
