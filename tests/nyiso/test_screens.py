import io
import random
import statistics
import zipfile
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

import pytest

from portal.accounts.models import Affiliation
from portal.cases.models import Resettlement
from portal.core.errors import Conflict, Refused
from portal.nyiso import services
from portal.nyiso.kinds.calculated import found_facts
from tests.nyiso.support import BID_HEADER, LOCAL, bid, csv, generators, hours, lbmps, screen, send
from tests.support import SHARED, needs_shared

BEFORE, DAY = date(2025, 7, 1), date(2025, 7, 2)
NOON = hours(DAY)[11]
LOADS = "date,hour_ending,participant,zone,day_ahead_mwh,actual_mwh"
VIRTUALS = "date,hour_ending,participant,zone,side,bid_mw,scheduled_mw"
IMPACTS = "date,hour_ending,market,asset,lbmp_as_bid,lbmp_at_reference"


def kinds(review):
    return [each.kind for each in review.findings.all()]


def history(asset, price=40, **more):
    return [bid(asset, at, "DAM", price, **more) for at in hours(BEFORE)]


def test_a_reference_level_is_the_lower_of_mean_and_median_of_accepted_bids(desk):
    earlier = [bid(5, at, "DAM", price) for at, price in zip(hours(BEFORE), (10, 40, 43, 900), strict=False)]
    too_old = bid(5, hours(DAY - timedelta(91))[0], "DAM", 0)
    send(csv(BID_HEADER, [too_old, *earlier, bid(5, NOON, "HAM", 500)]), generators((5, 100, "thermal", "J", "", 1)))
    row = screen(DAY).findings.get().tables[0]["rows"][0]
    assert (row[4], "indicative" in row[6]) == ("$41.50/MWh", True)
    first = screen(DAY)
    send(damlbmp=lbmps((at, "N.Y.C.", 43) for at in hours(BEFORE)))
    assert services.outdated([first]) == [first]
    again = screen(DAY)
    row = again.findings.get().tables[0]["rows"][0]
    assert (row[4], row[5], row[6][:10]) == ("$31.00/MWh", "$124.00/MWh", "3 accepted")
    assert (again.version, services.outdated([again])) == (3, [])


def test_nothing_is_counted_as_zero_when_it_could_not_be_tested(desk):
    send(csv(BID_HEADER, [*history(5), bid(5, NOON, "HAM", 500)]))
    assert screen(BEFORE).figures["conduct_failures"] is None
    figures = screen(DAY).figures
    assert (figures["conduct_failures"], figures["mitigated_offer_hours"], figures["load"]["WEST"]["percent"]) == (
        1,
        None,
        None,
    )
    with pytest.raises(Refused, match="No bids or LBMPs"):
        screen(date(2025, 1, 1))


def test_affiliates_share_the_small_supplier_exemption(desk):
    rows = [each for asset in (5, 6) for each in (*history(asset, mw=30), bid(asset, NOON, "HAM", "140.01", mw=30))]
    owners = generators((5, 100, "thermal", "J", "", 1), (6, 200, "hydro", "J", "", 1))
    send(csv(BID_HEADER, rows), owners, csv(IMPACTS, [(DAY, 12, "real-time", each, 200, 40) for each in (5, 6)]))
    assert kinds(screen(DAY)) == ["conduct", "conduct"]
    Affiliation.objects.create(organisation=desk.alpha, affiliate=desk.beta, first_day=DAY)
    assert kinds(screen(DAY)) == ["default-bid", "conduct"]


def test_minimum_generation_in_a_constrained_area_on_the_long_day(desk):
    long = date(2024, 11, 3)
    rows = [
        bid(5, hours(long - timedelta(1))[0], "DAM", 40, least=(100, 4000)),
        bid(5, hours(long)[2], "DAM", 40, least=(50, 2501)),
    ]
    areas = csv("date,hour_ending,market,area,threshold", [(long, "2X", "day-ahead", "in-city", 10)])
    send(
        csv(BID_HEADER, rows),
        generators((5, 100, "thermal", "J", "In-City", 3)),
        areas,
        csv(IMPACTS, [(long, "2X", "day-ahead", 5, 51, 40)]),
    )
    assert "A default bid is warranted in hours ending 2X to 4." in screen(long).findings.get().summary


def raised_market(desk, scheduled):
    rows = [*history(5), bid(5, NOON, "DAM", 45), bid(5, NOON, "HAM", "140.01")]
    send(
        csv(BID_HEADER, rows),
        generators((5, 100, "thermal", "J", "", 1)),
        csv("date,hour_ending,asset,day_ahead_mw", [(DAY, 12, 5, scheduled)]),
        csv(
            VIRTUALS,
            [
                (DAY, 12, 100, "J", "load", 60, 50),
                (DAY, 13, 100, "J", "load", 50, 50),
                (DAY, 12, 200, "J", "load", 9, 9),
            ],
        ),
        damlbmp=lbmps((at, "N.Y.C.", 50) for at in hours(DAY)),
        rtlbmp=lbmps((at, "N.Y.C.", 130) for at in hours(DAY)),
    )


@pytest.mark.parametrize(("scheduled", "amounts"), [(1, ["4000.00"]), (0, [])])
def test_a_raised_bid_counts_only_for_scheduled_capacity(desk, scheduled, amounts):
    raised_market(desk, scheduled)
    assert [each.amount for each in screen(DAY).findings.filter(kind="raised-bid")] == amounts


def test_a_raised_bid_is_measured_from_an_imposed_default_bid_and_says_what_it_lacks(desk):
    bids = [*history(5), *(bid(asset, NOON, market, 200) for asset in (5, 6) for market in ("DAM", "HAM"))]
    send(
        csv(BID_HEADER, bids),
        generators(*((asset, 100, "thermal", "J", "", 1) for asset in (5, 6))),
        csv("date,hour_ending,asset,day_ahead_mw", [(DAY, 12, asset, 100) for asset in (5, 6)]),
    )
    for asset in (5, 6):
        unit = {"resource": desk.asset(asset)}
        desk.measure("default-bid", BEFORE, unit, component="incremental-energy", market="day-ahead", level=40)
    desk.measure("virtual-limit", BEFORE, {"zone": "N.Y.C."}, side="load", limit_mw=50)
    lacking = " ".join(screen(DAY).not_tested)
    assert all(each in lacking for each in ("no Virtual Bids are on file", "Limits on Virtual Bids"))
    prices = {"damlbmp": lbmps([(NOON, "N.Y.C.", 50)]), "rtlbmp": lbmps([(NOON, "N.Y.C.", 130)])}
    send(csv(VIRTUALS, [(DAY, 12, 100, "J", "load", 50, 50)]), **prices)
    review = screen(DAY)
    assert review.findings.get(kind="raised-bid").amount == "4000.00"
    assert "1 raised block beside Virtual Load: no reference level." in review.not_tested


def test_a_findings_bids_never_fill_in_a_rivals_case(desk):
    raised_market(desk, 100)
    finding = screen(DAY).findings.get(kind="raised-bid")
    for company, expected in ((desk.alpha, {"bids", "virtual_loads"}), (desk.beta, set())):
        case = desk.open("analyst", "sanction", company=company.pk, conduct="raised-bid", day=BEFORE, concern="x")
        finding.cases.add(case)
        assert found_facts(case).keys() == expected


def test_measures_in_force_reach_the_screen(desk):
    raised_market(desk, 100)
    send(csv(LOADS, [(DAY, 12, 100, "J", 800, 1000), (DAY, 12, 200, "A", 2400, 2400)]))
    unit, city = {"resource": desk.asset(5)}, {"zone": "N.Y.C."}
    desk.measure("raised-bid", BEFORE, unit)
    desk.measure("default-bid", BEFORE, unit, component="incremental-energy", market="real-time", level=140)
    desk.measure("virtual-limit", BEFORE, city, side="load", limit_mw=50)
    load = desk.measure(
        "load-bid", BEFORE, city, allowance_percent=10, premium_percent=20, operational_problem="Starts"
    )
    everyone = desk.open("analyst", "virtual-limit", conduct_day=BEFORE, text="x")
    desk.decide(everyone, "impose", side="both", limit_mw=59, grounds="x", first_day=DAY)
    desk.at(2025, 7, 3)
    assert "breach" not in kinds(screen(BEFORE))
    found = screen(DAY).findings
    assert sorted(each.summary[:22] for each in found.filter(kind="breach", organisation=desk.alpha)) == [
        *["It made 1 Virtual Bid "] * 2,
        "It raised 1 block in r",
        "The default bid of $14",
    ]
    assert not found.filter(organisation=desk.beta)
    premium = found.get(kind="penalty-level")  # 100 MWh at 20% of $130
    assert (premium.amount, [row[2] for row in premium.tables[0]["rows"]]) == ("2600.00", ["$650.00", "$1,950.00"])

    sanction = desk.answered(DAY, conduct="load", market="")
    with pytest.raises(Conflict, match="needs the day's Penalty Level payment"):
        desk.impose(sanction)
    desk.decide(load, "charge", day=DAY, amount=2600)
    assert desk.impose(sanction).state == "imposed"
    assert (load.state, Resettlement.objects.get(day=DAY).amount) == ("in-force", "2600")
    with pytest.raises(Conflict, match="left to charge"):
        desk.decide(load, "charge", day=DAY, amount=2600)


@pytest.mark.parametrize(("change", "odd"), [(date(2024, 3, 10), -1), (date(2024, 11, 3), 1)])
def test_the_rolling_screens_across_a_clock_change(desk, change, odd):
    dice, every = random.Random(8), hours(change - timedelta(57), change + timedelta(56))
    ahead = {at: dice.randint(1500, 6000) for at in every}
    later = {at: round(ahead[at] * dice.uniform(0.8, 1.5)) for at in every}
    ahead[hours(change)[5]] = 0
    later[hours(change)[2]] = 90_000  # in autumn the repeated hour, so a mix-up shows
    send(
        csv(LOADS, [(change, 1, 100, "J", "899.999", 1000), (change, 1, 200, "J", 900, 1000)]),
        csv(VIRTUALS, [(change, 1, 100, "J", "supply", 10, 10), (change, 1, 200, "J", "load", 10, 10)]),
        **{
            name: lbmps(row for at in every for row in ((at, "N.Y.C.", prices[at] / 100), (at, "WEST", 30)))
            for name, prices in (("damlbmp", ahead), ("rtlbmp", later))
        },
    )
    for after in (-1, 0, 27, 28, 55, 56):
        day = change + timedelta(after)
        review = screen(day)
        for name, days in (("load", 56), ("virtual", 28)):
            window = [at for at in every if 0 <= (day - at.astimezone(LOCAL).date()).days < days]
            mean = statistics.mean(Fraction(later[at], ahead[at]) - 1 for at in window if ahead[at])
            percent = (Decimal(mean.numerator * 100) / mean.denominator).quantize(Decimal("0.01"), ROUND_HALF_UP)
            spans = 0 <= after < days
            whole = days * 24 + odd * spans
            assert review.figures[name]["N.Y.C."] == {
                "percent": str(percent),
                "hours": whole - spans,
                "period_hours": whole,
            }
            assert review.figures[name]["WEST"]["percent"] == "0.00"
        expected = [
            "load-deviation",
            "virtual-deviation",
            *["under-bidding"] * (0 <= after < 56),
            *["virtual-bidding"] * (0 <= after < 28),
        ]
        assert kinds(review) == expected
        assert {each.organisation for each in review.findings.all()} <= {None, desk.alpha}


@pytest.mark.parametrize(("missing", "tested"), [(0, True), (1, False)])
def test_a_rolling_average_needs_three_quarters_of_its_hours(desk, missing, tested):
    every = hours(DAY - timedelta(20), DAY)[missing:]
    send(damlbmp=lbmps((at, "WEST", 30) for at in every), rtlbmp=lbmps((at, "WEST", 20) for at in every))
    assert kinds(screen(DAY)) == ["virtual-deviation"] * tested


@needs_shared
@pytest.mark.once
def test_violations_planted_among_the_real_bids_are_found(desk):
    """Generators that bid one block at one price all month have that price as their level, whatever the method."""
    path = SHARED / "data" / "nyiso" / "20191201biddata_genbids_csv.zip"
    lines = zipfile.ZipFile(io.BytesIO(path.read_bytes())).read("20191201biddata_genbids.csv").decode().splitlines()
    curves, targets = {}, {}
    for number, line in enumerate(lines[1:], 1):
        row = line.replace(" ", "").split(",", 28)
        curves.setdefault(row[0], set()).add((row[16], row[27]))
        if (
            (row[1], row[3]) == ("20DEC2019:17:00:00", "DAM")
            and row[15]
            and min(float(row[15]), float(row[5])) > float(row[12] or 0) >= 0
        ):
            targets[row[0]] = number
    steady = {
        asset: Decimal(*(price for _, price in curves[asset]))
        for asset in targets
        if [mw for mw, _ in curves[asset]] == [""]
    }
    chosen = sorted(steady, key=lambda asset: (-steady[asset], asset))
    assert len(chosen) == 18
    for rank, asset in enumerate(chosen):
        level, cells = steady[asset], lines[targets[asset]].split(",")
        highest_passing = max(level + min(3 * max(level, 0), 100), Decimal("24.99"))
        cells[27] = str(highest_passing + Decimal("0.01") * (rank % 2))
        lines[targets[asset]] = ",".join(cells)
    assert send("\n".join(lines))["files"][0]["rows"] == 408_262
    found = screen(date(2019, 12, 20)).findings.filter(
        resource__market_id__in=chosen, facts__component="incremental-energy"
    )
    assert {each.resource.market_id: [row[0] for row in each.tables[0]["rows"]] for each in found} == {
        asset: ["13"] for asset in chosen[1::2]
    }
