"""On seeded random markets that crowd the thresholds, the daily run and the calculators give the same answers."""

from decimal import Decimal
from random import Random

import pytest

from calc.energy.items import PARAMETERS
from tests.screens.support import (
    CONGESTION,
    DAY,
    FTRS,
    SCHEDULES,
    VIRTUALS,
    any_offer,
    calculate,
    capabilities,
    flags,
    measures,
    month,
    no_outages,
    period,
    plain,
    rows,
)
from tests.support import HOURS, load, offer, offer_report, prices, screen, system

pytestmark = pytest.mark.django_db
KW, CENT = Decimal("0.001"), Decimal("0.01")


@pytest.fixture(params=[1, 2])
def rng(request):
    return Random(request.param)


def test_withholding(rng):
    capacity = {asset: Decimal(rng.choice([30, 333, 1000, 2600])) for asset in range(1, 13)}
    leads, hours = {asset: 300 + asset % 7 for asset in capacity}, {}
    for hour in HOURS:
        for asset, mw in capacity.items():
            withheld = min(mw - 1, max(0, rng.choice([0, mw / 20, mw / 10, 100]) + rng.choice([-KW, 0, KW])))
            made = {"dispatch_mw": 10, "output_mw": 9 + rng.choice([-KW, 0, 0, KW])}
            given = {"id": str(asset), "capacity_mw": mw, "withheld_mw": withheld, "congested": rng.random() < 0.2}
            hours[hour, asset] = given | made
    load(
        offer_report(
            offer(DAY, h, leads[a], a, (20, r["capacity_mw"] - r["withheld_mw"])) for (h, a), r in hours.items()
        ),
        plain(SCHEDULES, ((DAY, h, "real-time", a, r["output_mw"], 10) for (h, a), r in hours.items())),
        plain(
            "date,hour_ending,constraint,location",
            ((DAY, h, "C", f"N{a}") for (h, a), r in hours.items() if r["congested"]),
        ),
        capabilities(DAY, capacity),
        no_outages(DAY),
    )
    screen(DAY)
    expected = set()
    for hour in HOURS:
        for lead in set(leads.values()):
            result = calculate("physical-withholding", resources=[hours[hour, a] for a in leads if leads[a] == lead])
            expected |= {(who, str(hour)) for who in result["flagged"] + [str(lead)] * result["portfolio_flagged"]}
    found = flags("physical-withholding") + flags("portfolio-withholding")
    assert {(each.asset or each.participant, hour) for each in found for hour in each.hours} == expected
    assert 50 < len(expected) < 350


def test_parameters(rng):
    given = {
        asset: [
            {"name": name, "offered": rng.choice([4, 5, 5, 6, 6] * 4 + [2, 6 + CENT, 8]), "reference": 4}
            for name in PARAMETERS
            if name != "economic-maximum" and rng.random() < 0.95
        ]
        for asset in range(1, 31)
    }
    every = [(asset, each) for asset, own in given.items() for each in own]
    load(
        offer_report(offer(DAY, 1, 100, asset, (20, 100)) for asset in given),
        plain("date,asset,parameter,value", ((DAY, a, each["name"], each["offered"]) for a, each in every)),
        plain("first_day,participant,asset,item,value", ((DAY, 100, a, each["name"], 4) for a, each in every)),
    )
    screen(DAY)
    expected = {str(a): len(calculate("parameter-limits", parameters=own)["failing"]) for a, own in given.items()}
    found = {each.asset: len(each.tables[0]["rows"]) for each in flags("parameter-limits")}
    assert found == {asset: count for asset, count in expected.items() if count}
    assert 0 < len(found) < len(given)


def test_divergence(rng):
    lmps = {}
    for n in range(12):
        ratio = rng.choice([Decimal("0.9"), Decimal("1.1")])
        day_ahead = [Decimal(rng.randint(-30, 900)) / 10 for _ in period(DAY)]
        lmps[f"N{n}"] = [(each, each * ratio + rng.choice([-CENT, 0, CENT]) * (n % 3)) for each in day_ahead]
    filed = ((*when, name, *pair) for name, own in lmps.items() for when, pair in zip(period(DAY), own, strict=True))
    load(any_offer(DAY), prices(filed))
    screen(DAY)
    expected = {}
    for name, own in lmps.items():
        result = calculate("price-divergence", hours=[{"day_ahead": da, "real_time": rt} for da, rt in own])
        if result["exceeds"]:
            expected[name] = round(Decimal(result["mean_deviation"]) * 100, 2), result["hours_left_out"]
    found = {row[0]: (Decimal(row[1]), row[3]) for each in flags("price-divergence") for row in rows(each, "Locations")}
    assert found == expected
    assert 0 < len(found) < len(lmps)


def test_ftr_cap(rng):
    lmps = {(h, at): [rng.randint(-300, 300) * CENT for _ in range(3)] for h in HOURS for at in "ABCD"}
    bids = {(h, at) for h, at in lmps if rng.random() < 0.3}
    ftrs = {
        f"F{n}": (*rng.sample("ABCD", 2), rng.randint(1, 9999) * KW, rng.randint(-999, 99999) * CENT) for n in range(12)
    }
    load(
        any_offer(DAY),
        plain(CONGESTION, ((DAY, *where, *each) for where, each in lmps.items())),
        plain(VIRTUALS, ((DAY, h, 100, at, "increment", 1) for h, at in sorted(bids))),
        plain(FTRS, ((*month(DAY), name, 100, *each[:2], "all-hours", *each[2:]) for name, each in ftrs.items())),
    )
    screen(DAY)
    expected = {}
    for name, (source, sink, mw, price) in ftrs.items():
        for h in HOURS:
            day_ahead, real_time, congestion = (b - a for a, b in zip(lmps[h, source], lmps[h, sink], strict=True))
            result = calculate(
                "ftr-cap",
                month="2025-03",
                auction_cost=mw * price,
                credit=mw * congestion,
                day_ahead_spread=day_ahead,
                real_time_spread=real_time,
                virtual_near_path=bool({(h, source), (h, sink)} & bids),
            )
            if result["capped"]:
                expected[name, str(h)] = result["forfeited"]
    assert {(row[0], row[1]): row[7] for row in rows(flags("ftr-cap")[0], "Capped hours")} == expected


def test_concentration(rng):
    offered = {str(300 + n): rng.randint(1, 900_000) * KW for n in range(9)}
    load(offer_report(offer(DAY, 1, n, n, (20, mw)) for n, mw in offered.items()), system([(DAY, 1, 3000, 400, 250)]))
    screen(DAY)
    found = measures().concentration | {"residual_supply_index": measures().residual_supply["lowest"]}
    assert calculate("concentration", offered_mw=offered, requirement_mw=2850).items() <= found.items()
