from datetime import date

import pytest

from calc.nyiso.working import NyWorking
from portal.accounts.models import Affiliation
from portal.cases.models import Case, Resettlement
from portal.core.errors import Conflict, InvalidForm
from portal.files import store
from portal.jobs import runner
from portal.jobs.models import Job
from portal.nyiso import penalties
from portal.nyiso.models import Measure, Penalty
from tests.nyiso.support import generators, send
from tests.support import pdf_text

DAY = date(2025, 6, 21)
CITY = {"zone": "N.Y.C."}


def account(case):
    return Penalty.objects.get(case=case)


def overturn(desk, case, upheld=0, **more):
    return desk.decide(case, "resolve", forum="arbitration", upheld=upheld, reason="x", **more)


def test_the_multiplier_comes_from_the_record_of_the_party_and_its_affiliates(desk, browse):
    Affiliation.objects.create(organisation=desk.beta, affiliate=desk.alpha, first_day=date(2025, 1, 1))
    sister = desk.imposed(date(2025, 2, 3), "rival")
    for day, unlike in enumerate(
        ({"organisation": desk.people.third.organisation}, {"market": "real-time"}, {"conduct": "parameters"}), 1
    ):
        desk.on_record(date(2025, 3, day), **unlike)
    desk.answered(date(2025, 3, 6))
    cases = [desk.imposed(date(2025, 6, day)) for day in (1, 2, 3)]
    assert [account(each).amount for each in cases] == ["10000.00", "20000.00", "30000.00"]
    page = cases[-1].get_absolute_url()
    assert "3 February 2025" in browse("analyst").get(page).text
    assert "3 February 2025" not in browse("participant").get(page).text
    overturn(desk, sister)
    assert [penalties.multiplier_now(account(each)) for each in cases] == [1, 1, 2]
    assert "now gives a multiplier of 2, not 3" in browse("analyst").get(account(cases[-1]).get_absolute_url()).text


def test_a_penalty_that_has_grown_needs_a_new_notice(desk):
    case = desk.answered(DAY)
    desk.move("analyst", case, "propose-impose", amount=10000, rate_percent=5, reasons="x", due=desk.soon())
    for day in (1, 2):
        desk.on_record(date(2025, 6, day))
    with pytest.raises(Conflict, match="grown since the notice"):
        desk.move("supervisor", case, "approve")


def test_notice_and_consultation_come_first(desk):
    case = desk.assessed(DAY)
    assert not Case.visible_to(desk.people.participant)
    with pytest.raises(InvalidForm, match="already about this conduct"):
        desk.assessed(DAY)
    with pytest.raises(InvalidForm, match=r"comes to \$10,000.00"):
        desk.decide(case, "notify", amount=9000, text="x", due=desk.soon())
    desk.decide(case, "notify", amount=10000, text="x", due=date(2025, 7, 11))
    assert (Case.visible_to(desk.people.participant).count(), Case.visible_to(desk.people.rival).count()) == (1, 0)
    desk.at(2025, 7, 11, 23, 59)
    with pytest.raises(Conflict, match="has until 11 Jul 2025"):
        desk.impose(case)
    desk.at(2025, 7, 12)
    assert desk.impose(case).state == "imposed"
    runner.run(Job.objects.filter(kind="letters").latest("created_at").pk)
    letter = pdf_text(store.read(case.attachments.get().file))
    assert all(
        each in letter
        for each in ("Market Mitigation Office", "nyiso-2010", "$10,000.00", "Summer 2025", "11 Aug 2025")
    )
    assert "Internal Market Monitor" not in letter


def test_a_withheld_penalty_bears_interest_from_the_infraction(desk):
    case = desk.imposed(DAY)
    desk.move("participant", case, "dispute", forum="arbitration", grounds="x", withhold=True)
    assert not case.deadlines.filter(clock="pay")
    desk.at(2025, 9, 29)  # day 100, so 2% at 7.3% a year
    overturn(desk, case, 8000, due=desk.soon())
    assert case.deadlines.get(clock="pay").status == "running"
    with pytest.raises(InvalidForm, match=r"only \$8,160.00 was owed"):
        desk.move("analyst", case, "record-payment", day=desk.soon(0), amount="8160.01")
    desk.move("analyst", case, "record-payment", day=desk.soon(0), amount=3060)
    assert (case.state, account(case).unpaid) == ("imposed", 5000)
    desk.at(2025, 11, 20)
    desk.move("analyst", case, "record-payment", day=date(2025, 11, 18), amount=5150)  # day 150
    assert (case.state, account(case).collected, case.deadlines.get(clock="pay").status) == ("settled", 8210, "late")


def test_a_late_penalty_bears_interest_too_and_a_timely_payment_never_does(desk):
    case = desk.imposed(DAY)  # due on 31 July, day 40
    desk.at(2025, 7, 31, 23, 59)
    assert penalties.owed_today(account(case), NyWorking()) == 10000
    desk.at(2025, 8, 1)
    assert penalties.owed_today(account(case), NyWorking()) == 10082
    desk.move("analyst", case, "set-payment-date", due=desk.soon())
    desk.move("participant", case, "dispute", forum="arbitration", grounds="x", withhold=True)
    desk.move("analyst", case, "record-payment", day=date(2025, 7, 31), amount=5000)
    assert penalties.owed_today(account(case), NyWorking()) == 5041


def test_a_dispute_ends_with_arbitration_and_then_the_commission(desk):
    case = desk.imposed(DAY)

    def dispute(forum):
        desk.move("participant", case, "dispute", forum=forum, grounds="x", withhold=True)

    def outcome(forum):
        desk.decide(case, "resolve", forum=forum, upheld=9000, reason="x", due=desk.soon())

    outcome("correction")
    with pytest.raises(InvalidForm, match="comes first"):
        dispute("commission")
    dispute("arbitration")
    outcome("arbitration")
    with pytest.raises(InvalidForm, match="has ended"):
        dispute("arbitration")
    dispute("commission")
    outcome("commission")
    with pytest.raises(Conflict, match="has ruled"):
        dispute("commission")


def test_a_sanction_is_on_the_partys_own_resource_and_charges_it_once(desk):
    send(generators(*((asset, 100, "thermal", "J", "", 1) for asset in (5, 6))))

    def start(conduct, asset, company=desk.alpha):
        about = {"conduct": conduct, "market": "real-time", "day": DAY, "concern": "x"}
        desk.open("analyst", "sanction", company=company.pk, resource=asset and desk.asset(asset), **about)

    with pytest.raises(InvalidForm, match="another party's"):
        start("physical", 5, desk.beta)
    for conduct, asset in (("physical", 5), ("physical", 6), ("parameters", None), ("raised-bid", 5)):
        start(conduct, asset)
    for conduct, asset in (("physical", None), ("parameters", 5), ("raised-bid", 6)):
        with pytest.raises(InvalidForm, match="already about"):
            start(conduct, asset)


def test_a_refund_bears_interest_from_the_payment(desk):
    case = desk.imposed(DAY)
    desk.at(2025, 8, 15)
    desk.move("analyst", case, "record-payment", day=date(2025, 7, 31), amount=10000)
    assert (case.state, case.deadlines.get(clock="pay").status) == ("settled", "met")
    with pytest.raises(InvalidForm, match="comes first"):
        desk.move("participant", case, "dispute", forum="commission", grounds="x", withhold=False)
    desk.move("participant", case, "dispute", forum="arbitration", grounds="x", withhold=True)
    with pytest.raises(InvalidForm, match="more than the"):
        overturn(desk, case, "10000.01")
    assert overturn(desk, case, 4000).state == "refund-due"
    desk.at(2025, 9, 19)  # 50 days, so 1%
    desk.move("analyst", case, "record-refund", day=desk.soon(0))
    assert (case.state, account(case).refunded, account(case).collected) == ("settled", "6060.00", 4000)
    desk.move("participant", case, "dispute", forum="commission", grounds="x", withhold=False)
    overturn(desk, case)
    desk.move("analyst", case, "record-refund", day=desk.soon(0))
    assert (account(case).refunded, account(case).collected) == ("10100.00", 0)


def test_the_unit_is_heard_on_a_fuel_penalty_but_has_no_veto(desk, browse):
    row = {
        "bid": 200,
        "actual_fuel_reference": 40,
        "usual_reference": 50,
        "mwh": 100,
        "lbmp": 190,
        "lbmp_at_reference": 60,
    }
    case = desk.answered(DAY, conduct="fuel-day-ahead", multiplier=1, competitive=False, hours=[row])
    with pytest.raises(Conflict, match="must first be asked"):
        desk.impose(case)
    desk.move("analyst", case, "ask-mmu", text="Preliminary", due=date(2025, 7, 5))
    assert list(browse("external").get("/").context["my_cases"]) == [case.children.get()]
    assert list(Case.visible_to(desk.people.participant)) == [case]
    with pytest.raises(Conflict, match="has until 5 Jul"):
        desk.impose(case)
    desk.at(2025, 7, 6)
    assert account(desk.impose(case)).amount == "13000.00"


def test_a_virtual_market_penalty_needs_the_revocation(desk):
    send(generators((5, 100, "thermal", "J", "", 1)))
    bids = [{"hour": 1, "day_ahead_bid": 45, "real_time_bid": 200, "reference": 40}]
    loads = [{"hour": 1, "mw": 10, "day_ahead_lbmp": 30, "real_time_lbmp": 90}]
    case = desk.answered(DAY, conduct="raised-bid", market="", bids=bids, virtual_loads=loads)
    desk.decide(desk.measure("raised-bid", DAY, {"resource": desk.asset(5)}), "rescind", reason="Before it began")
    with pytest.raises(Conflict, match="revoked"):
        desk.impose(case)
    desk.measure("raised-bid", DAY, {"resource": desk.asset(5)})
    assert account(desk.impose(case)).amount == "600.00"


def test_a_measure_expires_six_months_after_its_conduct(desk):
    with pytest.raises(InvalidForm, match="ends this measure by 21 Dec 2025"):
        desk.measure("virtual-limit", DAY, CITY, side="load", limit_mw=0, last_day="2025-12-22")
    case, states = desk.measure("virtual-limit", DAY, CITY, side="load", limit_mw=0), []
    for moment in ((7, 1, 23, 59), (7, 2, 0, 0), (12, 21, 23, 59), (12, 22, 0, 0)):
        desk.at(2025, *moment)
        states.append(Case.objects.get(pk=case.pk).state)
    assert states == ["noticed", "in-force", "in-force", "expired"]


def test_what_a_measure_needs(desk):
    send(generators((5, 100, "external", "", "", 1)))
    unit = {"resource": desk.asset(5)}
    for kind, who, subject, message in (
        ("default-bid", "participant", unit, "another Control Area"),
        ("raised-bid", "rival", unit, "not on record as this party's"),
        ("offer-cap", "rival", unit, "not on record as this party's"),
        ("load-bid", "participant", unit, "zone: This is needed"),
    ):
        with pytest.raises(InvalidForm, match=message):
            desk.asked(kind, DAY, who, **subject)
    with pytest.raises(Conflict, match="has until 11 Jul 2025 to explain"):
        desk.decide(desk.asked("virtual-limit", DAY, **CITY), "impose")
    with pytest.raises(InvalidForm, match="no set life"):
        desk.measure("offer-cap", DAY, unit, capacity_price=9)
    assert desk.measure("offer-cap", DAY, unit, capacity_price=9, last_day="2026-12-31").state == "noticed"


def test_a_general_limit_is_seen_by_all_once_imposed(desk):
    case = desk.open("analyst", "virtual-limit", conduct_day=DAY, text="x")
    assert not Case.visible_to(desk.people.rival)
    desk.decide(case, "impose", side="both", limit_mw=5, grounds="x", first_day=desk.soon(1))
    desk.at(2025, 7, 9)
    desk.decide(case, "rescind", reason="It has converged")
    assert Measure.visible_to(desk.people.rival).get().last_day == date(2025, 7, 9)


def test_an_incorrect_default_bid_is_made_whole(desk):
    send(generators((5, 100, "thermal", "J", "", 1)))
    interval = {"mw": 60, "minutes": 30, "bid": 90, "correct_default_bid": 70, "lbmp": 50}
    case = desk.open(
        "participant", "make-whole", resource=desk.asset(5), operating_day=DAY, text="x", intervals=[interval]
    )
    desk.decide(case, "grant", reason="x", intervals=[interval | {"correct_default_bid": 60}])
    assert [(each.day, each.amount) for each in Resettlement.objects.all()] == [(DAY, "300.00")]
