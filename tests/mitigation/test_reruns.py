"""Replays, what-ifs, runs that start by themselves, and long runs."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.files.base import ContentFile

from portal.accounts.models import Resource
from portal.core.errors import Refused
from portal.jobs import runner
from portal.jobs.models import Job
from portal.marketdata.services import start_import
from portal.mitigation import freshness, runs, services
from portal.mitigation.models import Finding, ReferenceLevel, ScreenedDay, WhatIf
from tests.mitigation.paper import RT, UNIT, Paper, level, mitigated, screened, table
from tests.support import AFTER, QUIET, TIGHT, finish, load, paper_market, screen, work

pytestmark = pytest.mark.django_db


def overnight():
    return Paper(fuel_index="gas").add("fuel", (QUIET, "gas", 4, "$/MMBtu")).offer([24], price=250).load(1200, [24])


def replay(version):
    return finish(services.start_replay(None, version))


def test_a_run_replays_to_the_same_result_after_every_input_has_changed(stage):
    overnight().run(TIGHT, AFTER)
    stored = [screened(), screened(AFTER)]
    assert list(mitigated(AFTER)) == ["1"]
    Paper({"vom": 70}, blocks=[(45, 250)]).add("fuel", (TIGHT, "gas", 9, "$/MMBtu")).run(TIGHT, AFTER)
    Resource.objects.filter(market_id=UNIT).update(node="ELSEWHERE", fuel_index="oil")
    stage.at(2025, 3, 3, 8)
    stage.open("fuel-price", operating_day=TIGHT, price=20)
    assert [(each["same"], each["findings"], each["reference_levels"]) for each in map(replay, stored)] == [
        (True, 1, 8)
    ] * 2


def test_a_replay_names_what_was_altered(browse):
    overnight().run()
    Finding.objects.update(mitigated_hours=9)
    ReferenceLevel.objects.filter(resource__market_id=51001).update(blocks=[])
    ScreenedDay.objects.update(pivotal_hours=0)
    client = browse("analyst")
    page = client.post(f"{screened().get_absolute_url()}replay/").url
    work()
    assert client.get(page).context["job"].result["differences"] == [
        "The day's pivotal hours",
        "The finding of asset 51002",
        "The reference levels of asset 51001",
    ]


def test_a_damaged_or_missing_digest_is_made_again(settings, tmp_path):
    settings.DIGEST_DIR = tmp_path
    overnight().run()
    before = level().blocks
    for path in tmp_path.iterdir():
        path.write_bytes(b"not a table")
    screen(TIGHT)
    assert level().blocks == before != []


def test_a_what_if_stands_beside_the_rulebook_and_stores_no_finding(browse):
    load(*paper_market(price=140))
    client = browse("analyst")
    asked = {
        "first_day": QUIET,
        "last_day": AFTER,
        "changes-0-name": "general_conduct_amount",
        "changes-0-value": "89.99",
    }
    page = client.post("/what-ifs/new/", asked | {"changes-1-name": "general_impact_amount", "changes-1-value": 50}).url
    work()
    found = WhatIf.objects.get()
    counts = [
        [day[side][name] for side in ("usual", "changed") for name in ("conduct_failures", "mitigated_offer_hours")]
        for day in found.days
    ]
    assert counts == [[0, 0, 0, 0], [0, 0, 5, 4], [0, 0, 0, 0]]
    text = client.get(page).text
    assert all(
        part in text for part in ("Not the tariff's values", "$89.99/MWh", "Mitigated in 12 to 15", "Asset 51002")
    )
    assert not ScreenedDay.objects.exists()


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("preclusion_first", 1, "no value named"),
        ("reference_history", "1.5", "a whole number from 1 to 366"),
        ("reference_history", 367, "a whole number from 1 to 366"),
        ("fee_ratio", "0.99", "from 1 to"),
        ("general_conduct_amount", -1, "from 0 to"),
        ("general_conduct_amount", "NaN", "from 0 to"),
        ("general_conduct_amount", 100, "Change at least one"),
    ],
)
def test_a_what_if_that_cannot_work_is_refused(name, value, message):
    load(*paper_market())
    with pytest.raises(Refused, match=message):
        services.start_what_if(None, TIGHT, TIGHT, {name: Decimal(value)})


def outdated():
    return {each.day: each.due for each in ScreenedDay.objects.filter(current=True).exclude(outdated="")}


@pytest.mark.parametrize(
    ("name", "row", "expected"),
    [
        ("prices", (TIGHT, 1, "Hub", 1, 1), {TIGHT: True, AFTER: False}),
        ("fuel", (AFTER + timedelta(1), "gas", 5, "$/MMBtu"), {}),  # a new version of the month, but not of these days
        ("fuel", (AFTER, "gas", 5, "$/MMBtu"), {AFTER: True}),
        ("obligations", (AFTER, UNIT, 10), {AFTER: False}),
        ("applied", (TIGHT, 1, RT, UNIT, "general-energy"), {}),
    ],
)
def test_a_file_outdates_only_the_days_that_read_what_it_changed(name, row, expected):
    overnight().run(QUIET, AFTER)
    load(table(name, [row]))
    assert outdated() == expected


@pytest.mark.parametrize(("ago", "marked"), [(90, True), (91, False)])
def test_history_reaches_back_ninety_days(ago, marked):
    overnight().run()
    load(table("prices", [(TIGHT - timedelta(ago), 1, "Hub", 1, 1)]))
    assert bool(outdated()) == marked


def test_the_directory_outdates_and_staff_screen_again_in_one_step(browse):
    overnight().run(TIGHT, AFTER)
    resource = Resource.objects.get(market_id=UNIT)
    resource.node = "N9"
    resource.save()
    client = browse("analyst")
    assert "fuel index or node has changed" in client.get(screened().get_absolute_url()).text
    client.post("/screening/outdated/")
    work()
    assert (freshness.outdated_days(), screened(AFTER).version) == ([], 2)


def test_new_data_starts_its_own_days_and_follows_mitigation_over_midnight(settings):
    settings.AUTO_SCREEN = True
    load(*overnight().load(500, [24]).files())
    assert [each.version for each in ScreenedDay.objects.all()] == [1, 1, 1]
    load(table("system", [(TIGHT, 24, 1200, 0, 0)]))
    runner.sweep()
    work()
    assert [screened(day).version for day in (QUIET, TIGHT, AFTER)] == [1, 2, 2]
    assert (list(mitigated(AFTER)), outdated()) == (["1"], {})
    runner.sweep()
    assert not Job.objects.filter(state="queued", kind="screen").exists()


def test_a_watched_import_leaves_the_run_to_the_sweep(settings, django_capture_on_commit_callbacks):
    settings.AUTO_SCREEN = True
    with runner.foreground(), django_capture_on_commit_callbacks(execute=True):
        start_import(None, [ContentFile(text.encode(), "a.csv") for text in paper_market()])
    assert not Job.objects.filter(kind="screen").exists()
    runner.sweep()
    runner.sweep()
    assert Job.objects.get(kind="screen").title == "Screen 3 to 5 Mar 2025"


def test_a_failed_run_is_not_started_again_until_there_is_newer_data(settings):
    load(*paper_market())
    settings.AUTO_SCREEN = True
    runner.sweep()
    Job.objects.filter(kind="screen").update(state="failed")
    runner.sweep()
    assert Job.objects.filter(kind="screen").count() == 1
    load(table("prices", [(TIGHT, 1, "Hub", 1, 1)]))
    assert ScreenedDay.objects.count() == 3


@pytest.mark.parametrize("broken", [False, True])
def test_a_long_run_is_shared_out_in_parts_with_the_same_result(monkeypatch, broken):
    days = [date(2025, 4, 1) + timedelta(n) for n in range(5)]
    monkeypatch.setattr(runs, "PART", timedelta(2))
    if broken:
        monkeypatch.setattr(runs, "run_part", lambda job, progress: 1 / 0)
    market = Paper(days=days).offer([24], days[1], price=250).load(1200, [24], days[1]).load(700, range(1, 25), days[2])
    load(*market.files())
    assert [day["mitigated_offer_hours"] for day in screen(days[0], days[-1])] == [0, 1, 24, 1, 0]
    assert (Job.objects.filter(kind="screen-part").count(), ScreenedDay.objects.count(), outdated()) == (2, 5, {})
