from datetime import date

import pytest

from portal.core.errors import Refused
from portal.jobs import runner
from portal.jobs.models import Job
from portal.marketdata.datasets import REAL_TIME_OFFERS
from portal.marketdata.store import Snapshot
from portal.mitigation import freshness, services
from portal.mitigation.models import Finding, ScreenedDay
from tests.support import AFTER, HOURS, QUIET, TIGHT, load, offer, offer_report, paper_market, screen, system

pytestmark = pytest.mark.django_db


def counts(day):
    return day["pivotal_hours"], day["conduct_failures"], day["mitigated_offer_hours"]


def test_the_paper_market():
    load(*paper_market())
    assert [counts(day) for day in screen(QUIET, AFTER)] == [(0, 0, 0), (6, 5, 4), (0, 0, 0)]
    finding = Finding.objects.get()
    assert (finding.resource.market_id, finding.mitigated_names) == ("51002", ["12", "13", "14", "15"])
    [block] = finding.hours[2]["blocks"]
    assert [block[key] for key in ("price", "reference", "threshold", "mitigated_to")] == [
        "250.00",
        "50.00",
        "150.00",
        "50.00",
    ]


@pytest.mark.parametrize(
    ("price", "load_mw", "expected"),
    [
        (250, "600", (0, 0, 0)),
        (250, "600.001", (1, 1, 0)),
        (250, "1100", (1, 1, 0)),  # the dear block is not needed
        (250, "1100.001", (1, 1, 2)),
        ("150", "1200", (1, 0, 0)),
        ("150.01", "1200", (1, 1, 2)),
        (250, "1400.001", (1, 1, 0)),  # no LMP can be worked out, so nothing is mitigated
    ],
)
def test_each_threshold_at_and_just_past_it(price, load_mw, expected):
    load(*paper_market(price, loads={(TIGHT, 12): load_mw}))
    assert counts(screen(TIGHT)[0]) == expected


def test_mitigation_runs_through_midnight_whatever_range_is_screened():
    load(*paper_market(loads={(TIGHT, 23): 1200, (TIGHT, 24): 700, (AFTER, 1): 700}))
    assert counts(screen(AFTER)[0]) == counts(screen(QUIET, AFTER)[2]) == (1, 0, 2)
    assert Finding.objects.get(day=AFTER, screened__current=True).mitigated_names == ["1", "2"]


def test_unavailable_offers_add_nothing_to_the_margin():
    rows = [
        offer(TIGHT, 1, 1, 11, (10, 100)),
        offer(TIGHT, 1, 2, 12, (10, 100)),
        offer(TIGHT, 1, 3, 13, (10, 900), status="UNAVAILABLE"),
    ]
    load(offer_report(rows), system([(TIGHT, 1, 150, 30, 10)]))
    screen(TIGHT)
    hour = ScreenedDay.objects.get().hours[0]
    assert (hour["margin_mw"], hour["pivotal"]) == ("70.000", ["1", "2"])


def test_missing_data_is_never_zero():
    offers, prices, _ = paper_market(days=[TIGHT])
    load(offers, prices)
    tight, after = screen(TIGHT, AFTER)
    assert counts(tight) == counts(after) == (None, None, None)
    assert tight["note"] == "24 hours could not be tested: no system hour is on file."
    assert after["note"] == "No offers are on file."


def test_an_offer_with_no_history_is_counted_as_untested():
    load(*paper_market(days=[TIGHT]))
    [day] = screen(TIGHT)
    assert (counts(day), day["untested_offers"]) == ((6, 0, 0), 6)  # the $20 asset is exempt


@pytest.mark.parametrize(
    ("day", "names"), [(date(2025, 11, 2), [*HOURS, "2X"]), (date(2025, 3, 9), [1, 2, *range(4, 25)])]
)
def test_a_day_with_a_clock_change_has_its_true_hours(day, names):
    load(
        offer_report(offer(day, name, 1, 11, (10, 100)) for name in names),
        system((day, name, 50, 0, 0) for name in names),
    )
    assert screen(day)[0]["pivotal_hours"] == len(names)


def test_a_rerun_is_a_new_version_with_its_own_inputs():
    load(*paper_market())
    screen(TIGHT)
    first = ScreenedDay.objects.get()
    assert not first.outdated
    load(paper_market(price=60)[0])
    first.refresh_from_db()
    assert first.outdated == "Real-time offers that it rests on changed, in file1.csv."
    assert counts(screen(TIGHT)[0]) == (6, 0, 0)
    assert list(ScreenedDay.objects.values_list("version", "current")) == [(2, True), (1, False)]
    pinned = Snapshot(first.newest_input).partitions(REAL_TIME_OFFERS, QUIET, TIGHT)
    assert [(each.period, each.version) for each in pinned] == [(QUIET, 1), (TIGHT, 1)]
    assert first.rule_values["general_conduct_amount"] == "100"


def test_data_that_arrives_after_a_screening_outdates_it(browse):
    offers, prices, loads = paper_market()
    load(offers, loads)
    screen(QUIET, AFTER)
    assert freshness.outdated_days() == []
    load(prices)
    assert freshness.outdated_days() == [AFTER, TIGHT, QUIET]
    assert "screened</a>: 3 to 5 Mar 2025" in browse("analyst").get("/").text


def test_an_impact_that_cannot_be_tested_is_said():
    load(*paper_market(loads={(TIGHT, 12): 1401}))
    assert "1 offer-hour failed conduct, but no LMP" in screen(TIGHT)[0]["note"]


def test_mitigation_is_not_followed_through_a_gap_in_the_data():
    offers, prices, _ = paper_market()
    load(offers, prices, system([(TIGHT, 12, 1200, 0, 0), (AFTER, 24, 500, 0, 0)]))
    assert [counts(day)[2] for day in screen(TIGHT, AFTER)] == [2, 0]


def test_a_job_that_runs_twice_stores_once():
    load(*paper_market())
    screen(TIGHT)
    job = Job.objects.get(kind="screen")
    Job.objects.filter(pk=job.pk).update(state="queued")
    runner.run(job.pk)
    assert (Job.objects.get(pk=job.pk).state, ScreenedDay.objects.count(), Finding.objects.count()) == ("done", 1, 1)


@pytest.mark.parametrize(
    ("first", "last", "rules", "message"),
    [
        (AFTER, QUIET, "", "before the first"),
        (date(2020, 1, 1), AFTER, "", "at most 366 days"),
        (QUIET, AFTER, "nope", "no rulebook named 'nope'"),
        (QUIET, AFTER, "", "No offers are on file for 3 to 5 Mar 2025"),
    ],
)
def test_a_run_that_cannot_work_is_refused(first, last, rules, message):
    with pytest.raises(Refused, match=message):
        services.start_run(None, first, last, rules)
