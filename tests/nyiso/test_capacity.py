"""On the curve of `support.capacity`, Alpha's 1,500 MW, Beta's 400 MW and Gamma's 300 MW clear at $10."""

from datetime import date
from decimal import Decimal

import pytest

from calc.nyiso.auction import Auction, Supplier
from calc.nyiso.control import Affiliates, Holding, Tie
from calc.nyiso.spot import Curve, Offer
from calc.nyiso.working import NyWorking
from portal.cases.upkeep import set_holiday
from portal.core.errors import Conflict, InvalidForm, Refused
from portal.nyiso import penalties, services
from portal.nyiso.kinds.calculated import as_typed
from portal.nyiso.models import Penalty
from portal.nyiso.runs.capacity import recipients
from tests.nyiso.support import JUNE, auction, capacity, csv, send, supplier
from tests.support import eastern

USUAL = [supplier(1, 100, 1500), supplier(2, 200, 400), supplier(3, 201, 300)]
OFFERS = [(1, "spot", 1500, 0), (2, "spot", 400, 0), (3, "spot", 300, 0)]
NEW = supplier(3, 201, 300, since="2022-01-01", first="2022-05")


def found(month=JUNE):
    return {each.kind: each.amount for each in auction(month).findings.all()}


@pytest.mark.parametrize(
    ("first", "offers", "expected"),
    [
        (USUAL[0], [(1, "spot", 1500, 10)], {}),
        (USUAL[0], [(1, "spot", 1400, 0), (1, "spot", 100, "10.01")], {"above-cap": ""}),
        (USUAL[0], [(1, "spot", 1400, 0)], {"not-offered": "11250000.00"}),  # 1.5 x $5 x 1,500 MW
        (USUAL[0], [(1, "spot", 900, 0), (1, "earlier-auction", 500, "")], {"not-offered": "7500000.00"}),
        (USUAL[0], [(1, "spot", 100, 0), (1, "earlier-auction", 1001, "")], {}),  # it Controls 499 MW
        (USUAL[0], [(1, "spot", 1400, 0), (1, "external", 100, 3)], {"external-sale": "11250000.00"}),
        (supplier(1, 100, 1400, removed=100), [(1, "spot", 1400, 0)], {"retirement": "11250000.00"}),
    ],
)
def test_what_a_large_supplier_may_do(desk, first, offers, expected):
    capacity([first, *USUAL[1:]], [*offers, *OFFERS[1:]])
    assert found() == expected


def test_a_tie_makes_two_small_suppliers_pivotal_until_it_is_rebutted(desk):
    capacity(USUAL, [OFFERS[0], (2, "spot", 380, 0), OFFERS[2]])
    assert found() == {}
    header = "first_day,holder,held,tie,percent"
    send(csv(header, [(JUNE, 200, 201, "interest", 10)]))
    assert found() == {"not-offered": "1050000.00"}  # 1.5 x $1 x 700 MW
    send(csv(header, [(JUNE, 200, 201, "rebutted", "")]))
    assert found() == {}


@pytest.mark.parametrize(
    ("month", "sale", "expected"),
    [
        (date(2025, 4, 1), ("spot", 300, "8.99"), ["below-floor"]),
        (date(2025, 4, 1), ("spot", 300, 9), []),
        (date(2025, 4, 1), ("self-supply", 300, ""), ["outside-auction"]),
        (date(2025, 5, 1), ("spot", 300, 0), []),
    ],
)
def test_a_floor_lasts_its_six_periods(desk, month, sale, expected):
    capacity([*USUAL[:2], NEW], [*OFFERS[:2], (3, *sale)], f"{month:%Y-%m}")
    assert list(found(month)) == expected


def test_a_special_case_resource_counts_only_months_cleared_at_its_floor(desk):
    suppliers = [*USUAL, supplier(4, 202, 40, payment=9, cleared=11)]
    capacity(suppliers, [*OFFERS, (4, "spot", 40, 0)], "2025-04")  # clears at $8, and at $9 on its floor
    capacity(suppliers, [*OFFERS, (4, "spot", 40, 9)], "2025-05")
    capacity(suppliers, [*OFFERS, (4, "spot", 40, 0)])
    assert found(date(2025, 4, 1)) == {"below-floor": "", "special-case": "60000.00"}
    assert auction(date(2025, 5, 1)).figures["floors"] == {"4": "9.00"}
    assert auction(JUNE).figures["floors"] == {}


def test_a_special_case_resource_without_data_is_left_out(desk):
    capacity([*USUAL, supplier(4, 202, 40, payment="")], [*OFFERS, (4, "spot", 40, 0)])
    assert (found(), auction(JUNE).figures["price"]) == ({"ineligible": ""}, "10.00")
    assert recipients("special-case", "200", JUNE) == {"100": 1500, "201": 300}


def test_a_month_counts_against_the_floor_of_that_month(desk):
    lowered = ("2025-06", *supplier(4, 202, 40, payment=5, cleared=11)[1:])
    suppliers = [*USUAL, supplier(4, 202, 40, payment=9, cleared=11), lowered]
    for month in ("2025-05", "2025-06"):
        capacity(suppliers, [*OFFERS, (4, "spot", 40, 5)], month)  # clears at $8
    assert auction(JUNE).figures["floors"] == {"4": "5.00"}


def special_cases(*rows, ties=()):
    """Each row is a supplier's name, party, floor and offer. Its 200 MW are at one PTID."""
    suppliers = [
        Supplier(
            Holding(supplier=name, ucap_mw=200, owner=party),
            [Offer(supplier=name, mw=200, price=price)],
            floor=Decimal(floor),
            special_case=True,
            ptid="1",
        )
        for name, party, floor, price in rows
    ]
    curve = Curve(requirement_mw=500, reference_price=20, zero_crossing_percent=130, maximum_price=30)
    working = NyWorking()
    return Auction(curve, suppliers, Affiliates(ties, working.values), working).breaches()


def test_the_highest_floor_at_a_ptid_lifts_the_cap_there():
    assert special_cases(("a", "p", 1, 12), ("b", "p", 1, 12), ("c", "p", 12, 12)) == []  # the reference level is $6.67


def test_every_party_below_its_floor_is_in_one_penalty():
    ties = [Tie(holder="q", held=client, tie="services") for client in "pr"]
    breaches = special_cases(("a", "p", 9, 0), ("b", "q", 9, 0), ("c", "r", 9, 0), ties=ties)
    assert [each.suppliers for each in breaches if each.kind == "special-case"] == [["a", "b"], ["c"]]


@pytest.mark.parametrize(
    ("extra", "message"),
    [((9, "spot", 1, 0), "not a capacity supplier"), ((1, "spot", 1, 5), "1 MW more than its UCAP")],
)
def test_a_month_that_does_not_add_up_is_refused(desk, extra, message):
    with pytest.raises(Refused, match="Demand Curves are not on file"):
        auction(JUNE)
    capacity(USUAL, [*OFFERS, extra])
    with pytest.raises(Refused, match=message):
        auction(JUNE)


def test_a_penalty_is_distributed_to_the_cent(desk):
    capacity([*USUAL, supplier(4, 200, 40, payment=9)], [(1, "spot", 1499, 0), *OFFERS[1:], (4, "spot", 40, 0)])
    review, shares = auction(JUNE), {}
    for who, kind in (("participant", "not-offered"), ("rival", "special-case")):
        case = desk.imposed(JUNE, who, conduct=kind, market="", **as_typed(review.findings.get(kind=kind).facts))
        desk.move("analyst", case, "record-payment", day=desk.soon(0), amount=100)
        rows = penalties.distribution(Penalty.objects.get(case=case))
        shares[kind] = {each["participant"]: (str(each["share"]), str(each["collected"])) for each in rows}
    # 1.5 x $0.05 x 1,500 MW to load by 1:2; and 1.5 x $0.95 x 440 MW to the other suppliers by 1,499:300.
    assert shares == {
        "not-offered": {"301": ("37500.00", "33.33"), "302": ("75000.00", "66.67")},
        "special-case": {"100": ("522441.91", "83.32"), "201": ("104558.09", "16.68")},
    }


def going_forward(desk, who="participant", **changes):
    values = {"resource": desk.asset(1), "month": "2025-10", "offer_deadline": "2025-09-24", "basis": "mothball"}
    values |= {"costs": [{"nature": "Labour", "amount": 2_400_000}], "revenues": 600_000, "ucap_mw": 10}
    return desk.open(who, "going-forward", **values | {"plans_to_leave": False, "avoidable": "x"} | changes)


def due(case):
    return {
        each.clock: (each.due_at.astimezone(eastern(2025, 1, 1).tzinfo).date(), each.status)
        for each in case.deadlines.all()
    }


def test_going_forward_costs_raise_the_cap_by_season_for_a_year(desk):
    for month in ("2025-09", "2025-10", "2025-11", "2026-09", "2026-10"):
        capacity(USUAL, OFFERS, month)
    desk.at(2025, 7, 15, 23, 59, 59)  # 50 business days before 24 September, skipping Labor Day
    case = going_forward(desk)
    assert due(case) == {
        "going-forward-request": (date(2025, 7, 15), "met"),
        "going-forward-determination": (date(2025, 9, 17), "running"),
    }
    assert case.latest("submit").steps[-1]["value"] == "$15.00/kW-month"
    before = auction(date(2025, 10, 1))
    desk.at(2025, 8, 1)
    desk.decide(case, "grant", summer=14, winter=11, month="2025-10", reasons="x")
    assert services.outdated([before]) == [before]
    months = [(2025, 9), (2025, 10), (2025, 11), (2026, 9), (2026, 10)]
    assert [auction(date(*each, 1)).figures["caps"]["1"] for each in months] == ["10.00", "14", "11", "14", "10.00"]
    assert due(case)["renewal"] == (date(2026, 7, 15), "running")
    set_holiday(desk.people.analyst, date(2026, 9, 22), "Storm")
    assert due(case)["renewal"][0] == date(2026, 7, 14)
    desk.at(2026, 7, 1)
    going_forward(desk, month="2026-10", offer_deadline="2026-09-24")
    assert due(case)["renewal"][1] == "met"


def test_a_late_or_improper_request_for_costs(desk):
    capacity(USUAL, OFFERS)
    with pytest.raises(InvalidForm, match="only if that is the plan"):
        going_forward(desk, basis="retire")
    with pytest.raises(InvalidForm, match="valid choice"):
        going_forward(desk, "rival")
    desk.at(2025, 7, 16, 0, 0, 0)
    case, terms = going_forward(desk), {"summer": 14, "winter": 11, "month": "2025-10", "reasons": "x"}
    with pytest.raises(Conflict, match="after its deadline"):
        desk.decide(case, "grant", **terms)
    desk.move("analyst", case, "accept-late", reason="A day")
    assert desk.decide(case, "grant", **terms).state == "determined"
    again = terms | {"month": "2025-11", "offer_deadline": "2025-10-24"}
    desk.at(2025, 10, 17, 23, 59)
    desk.decide(case, "grant", **again)
    desk.at(2025, 10, 18, 0, 0)
    with pytest.raises(InvalidForm, match="were due by 17 Oct 2025"):
        desk.decide(case, "grant", **again)


@pytest.mark.parametrize(("price", "floors"), [("7.01", {}), (7, {"3": "7.00"})])
def test_an_exemption_request(desk, price, floors):
    capacity([*USUAL[:2], NEW], OFFERS, "2025-04")
    asked = {"project": "Unit 3", "supplier_kind": "generator", "decision_period": "2025-08-30", "text": "x"}
    with pytest.raises(InvalidForm, match="only once they are"):
        desk.open("third", "floor-exemption", agreements_executed=False, **asked)
    case = desk.open("third", "floor-exemption", agreements_executed=True, **asked)
    assert due(case) == {
        "unit-net-cone-data": (date(2025, 7, 1), "met"),
        "floor-projections": (date(2025, 8, 30), "running"),
    }
    figures = {"projected_prices": [price] * 36, "mitigation_net_cone": 12, "unit_net_cone": 7, "reasons": "x"}
    with pytest.raises(Conflict, match="must first be asked"):
        desk.decide(case, "project", **figures)
    desk.consult(case)
    desk.decide(case, "project", **figures)
    desk.move("analyst", case, "revise-allocation", day="2025-10-01")
    assert (due(case)["floor-projections"][1], due(case)["revised-projections"]) == (
        "met",
        (date(2025, 10, 1), "running"),
    )
    assert auction(date(2025, 4, 1)).figures["floors"] == {"3": "9.00"}
    desk.decide(case, "grant", resource=desk.asset(3), **figures)
    assert auction(date(2025, 4, 1)).figures["floors"] == floors


def test_showings_change_the_auction_from_their_month(desk):
    suppliers = [
        supplier(1, 100, 1500, party=200, removed=100),
        USUAL[1],
        supplier(3, 201, 300, since="2024-01-01", first="2024-05"),
    ]
    capacity(suppliers, OFFERS, "2025-05")
    capacity(suppliers, OFFERS)
    with pytest.raises(InvalidForm, match="not on file as its owner"):
        desk.open("rival", "control", resource=desk.asset(1), month="2025-06", text="x")
    for who, kind, asset in (("participant", "control", 1), ("rival", "removal", 1), ("third", "unit-net-cone", 3)):
        case = desk.open(who, kind, resource=desk.asset(asset), month="2025-06", text="x", unit_net_cone=4)
        desk.consult(case)
        desk.decide(case, "grant", reason="Shown", unit_net_cone=5, justified_mw=100)
    outcomes = [
        (r.figures["pivotal"], r.figures["floors"], r.findings.filter(kind="retirement").count())
        for r in map(auction, (date(2025, 5, 1), JUNE))
    ]
    assert outcomes == [(["100", "200"], {"3": "9.00"}, 1), (["200"], {"3": "5.00"}, 0)]
    capacity([("2025-07", *supplier(1, 100, 1500, party=200, removed=130)[1:])], OFFERS, "2025-07")
    assert auction(date(2025, 7, 1)).findings.get(kind="retirement").facts["withheld_mw"] == "30.000"


def test_a_projection_and_an_external_sale_assessed_on_the_page(desk, browse):
    capacity(USUAL, OFFERS)
    asked = {"month": "2025-08", "last_month": "2025-08", "deadline": date(2025, 7, 20), "text": "x"}
    case = desk.open("participant", "projection", resource=desk.asset(1), **asked)
    desk.consult(case)
    desk.decide(case, "grant", prices=[{"month": "2025-08", "price": "2.75"}], reason="x")
    assert due(case) == {"projection": (date(2025, 7, 20), "met")}
    assert "$2.75" in browse("participant").get(case.get_absolute_url()).text

    case = desk.open("analyst", "sanction", company=desk.alpha.pk, conduct="external-sale", day=JUNE, concern="x")
    row = {"price_with_capacity": 10, "price_without_capacity": 12, "external_price": 3}
    row |= {"city_net_revenue": 10, "external_net_revenue": 3}
    typed = {f"months-0-{name}": value for name, value in row.items()} | {"could_buy_out": "true", "withheld_mw": 40}
    client, url = browse("analyst"), f"{case.get_absolute_url()}moves/assess-external-sale-penalty/"
    assert "greater than or equal to 0" in client.post(url, typed | {"other_controlled_mw": -1}).text
    assert "$300,000.00" in client.post(url, typed | {"other_controlled_mw": 60}, follow=True).text
