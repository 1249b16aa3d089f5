"""Who sees a flag, what can be done with it, and how it follows its day."""

from datetime import timedelta
from decimal import Decimal

import polars as pl
import pytest

from portal.accounts import conduct
from portal.cases.models import Case
from portal.mitigation import services
from portal.mitigation.models import ScreenedDay
from portal.screens.models import Flag
from tests.screens.support import (
    DAY,
    FTRS,
    LOAD_BIDS,
    OUTAGES,
    VIRTUALS,
    capabilities,
    flags,
    levels,
    month,
    no_outages,
    page,
    period,
    plain,
)
from tests.support import HOURS, finish, load, offer, offer_report, prices, screen, system


@pytest.fixture
def screened(people):
    """A day with one flag of each kind. Participant 900 only trades, so it is not in the directory."""
    offers = [(100, 1, (20, 100)), (100, 2, (20, 50)), (200, 3, (90, 100))]
    load(
        offer_report(offer(DAY, hour, *each) for hour in HOURS for each in offers),
        capabilities(DAY, {1: 200, 2: 50, 3: 100}),
        levels(DAY, 100, 1, {"vom": 20, "economic-maximum": 200}),
        no_outages(DAY),
        system((DAY, hour, 200 if hour == 18 else 20, 0, 0) for hour in HOURS),
        prices((*when, *each) for when in period(DAY) for each in (("A", 20, 30), ("B", 30, 30))),
        plain(VIRTUALS, [(DAY, 9, 900, "A", "increment", 5)]),
        plain(FTRS, [(*month(DAY), "<b>F", 900, "A", "B", "on-peak", 10, 743)]),
        plain(LOAD_BIDS, ((*when, 200, 50, 100) for when in period(DAY))),
    )
    screen(DAY)
    return ScreenedDay.objects.get()


def test_the_day_and_the_list_show_them(screened, browse):
    client = browse("external")
    assert len({each.kind for each in Flag.objects.all()}) == Flag.objects.count() == 6
    for text in (page(client, screened), page(client, "/flags/")):
        assert all(each.summary in text for each in Flag.objects.all())
    assert "no offer parameters are on file" in page(client, screened)
    assert "&lt;b&gt;F" in client.get(flags("ftr-cap")[0].get_absolute_url()).text
    counts = {"kind=ftr-cap": 1, "impact=1": 2, "q=alpha": 3, "q=900": 1, f"day={DAY}": 6, "day=2025-03-05": 0}
    assert {query: len(client.get(f"/flags/?{query}").context["page"]) for query in counts} == counts
    assert [each["amount"] for each in client.get("/api/v1/flags/?kind=ftr-cap").json()["results"]] == ["90.00"]
    assert client.get("/api/v1/flags/?kind=other").status_code == 400
    assert client.get("/api/v1/measures/").json()["results"][0]["concentration"]["hhi"] == "5200"


def test_a_company_does_not_see_even_its_own(screened, browse):
    flag = flags("physical-withholding")[0]
    for who in ("participant", "commission", "administrator"):
        client = browse(who)
        assert client.get(flag.get_absolute_url()).status_code == 404
        assert client.get(f"/api/v1/flags/{flag.pk}/").status_code == 404
        assert [client.get(f"/api/v1/{name}/").json()["count"] for name in ("flags", "measures")] == [0, 0]


def test_a_case_opens_from_any_flag(screened, people, browse):
    client = browse("analyst")
    conduct.raise_wall(people.supervisor, people.supervisor2, people.participant.organisation, "A relative")
    for flag in Flag.objects.all():
        address = f"/cases/new/investigation/?flag={flag.pk}"
        assert address in client.get(flag.get_absolute_url()).text
        form = client.get(address).context["form"]
        assert client.post(address, {k: v for k, v in form.initial.items() if k != "company"}).status_code == 302
        case = Case.objects.get(flag=flag)
        assert (case.title, case.day, case.organisation) == (str(flag), DAY, flag.organisation)
        assert flag.get_absolute_url() in client.get(case.get_absolute_url()).text
    assert Case.visible_to(people.supervisor2).count() == 3
    assert not Case.visible_to(people.participant).exists()
    screen(DAY)
    assert Case.objects.get(flag__kind="ftr-cap").number in page(client, flags("ftr-cap")[0])


def test_a_correction_outdates_the_day_but_its_replay_is_the_same(screened, browse):
    load(plain(OUTAGES, ((DAY, hour, 1, 100, "forced") for hour in HOURS)))
    assert finish(services.start_replay(None, screened))["differences"] == []
    old = flags("physical-withholding")[0]
    assert "Outdated. Outages that it rests on changed" in page(browse("analyst"), old)
    screen(DAY)
    assert flags("physical-withholding") == []
    assert "screened again" in page(browse("analyst"), old)
    Flag.objects.filter(pk=old.pk).update(hours=["1"])
    assert finish(services.start_replay(None, screened))["differences"] == ["The flags and measures"]


@pytest.mark.parametrize(("days_back", "outdated"), [(27, True), (28, False)])
def test_only_bids_within_the_period_outdate_the_day(screened, days_back, outdated):
    load(plain(LOAD_BIDS, [(DAY - timedelta(days_back), 1, 200, 51, 100)]))
    screened.refresh_from_db()
    assert bool(screened.outdated) is outdated


def test_a_replay_does_not_trust_the_cache(screened, settings, tmp_path):
    settings.DIGEST_DIR = tmp_path
    screen(DAY)
    for path in tmp_path.iterdir():
        if "ratio" in (frame := pl.read_ipc_stream(path.read_bytes())).columns:
            frame.with_columns(pl.col("ratio") * 2).write_ipc_stream(path)
    screen(DAY)
    assert finish(services.start_replay(None, screened))["same"]
    assert not finish(services.start_replay(None, ScreenedDay.objects.get(current=True)))["same"]


def test_a_what_if_counts_the_flags_of_both_sides_and_stores_none(screened):
    changes = {"divergence_percent": Decimal(50), "under_bidding_percent": Decimal(50)}
    asked = services.start_what_if(None, DAY, DAY, changes)
    finish(asked.job)
    asked.refresh_from_db()
    assert [asked.days[0][side]["flags"] for side in ("usual", "changed")] == [6, 4]
    assert Flag.objects.count() == 6
