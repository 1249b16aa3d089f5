"""Each section's figures, against sums done by hand."""

from datetime import date

from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from portal.accounts.models import Organisation
from portal.core import clock
from portal.mitigation import services as mitigation
from portal.mitigation.models import Finding
from tests.capacity.support import JUNE, issue, settle
from tests.capacity.test_example import FILES
from tests.cases.support import decide, submit
from tests.reports.support import cut, figures, mitigated
from tests.support import QUIET, TIGHT, eastern, fuel, load, offer, offer_report, paper_market, prices, screen, system

GROUP = "Withheld (a)"
BY_TYPE = "Mitigation applied, by type: {}, Offer-hours"
GENERAL, CONSTRAINED = "General threshold energy (III.A.5.5.1)", "Constrained area energy (III.A.5.5.2)"


def test_an_empty_section_says_so_in_a_line(db):
    for section in cut("commission", "2025"):
        lines = [piece.text for piece in section.pieces if piece.form == "text"]
        if section.key != "method":
            assert len(lines) == len(section.pieces) <= 3, section.key
            assert lines[-1].startswith("No "), section.key


def test_prices_load_cost_and_convergence_count_only_the_periods_hours(db):
    inside = [
        ("2025-01-01", 1, "Hub", 10, -4),
        ("2025-03-31", 24, "Hub", "30.01", ""),
        ("2025-01-01", 1, "Maine", 8, 1),
        ("2025-02-02", 2, "A PLANT'S NODE", 999, 999),
    ]
    around = [("2025-04-01", 1, "Hub", 999, 999), ("2024-12-31", 24, "Hub", 16, 16), ("2024-02-01", 1, "Hub", 40, 40)]
    loads = [("2024-12-31", 24, 9999, 0, 0), ("2025-01-01", 1, 10000, 0, 0), ("2025-03-31", 24, 20001, 0, 0)]
    quotes = [("2025-01-02", "gas", 2, "$/MMBtu"), ("2025-01-03", "gas", 3, "$/MMBtu")]
    load(prices([*inside, *around]), system(loads), fuel(quotes))
    found = figures("public")
    expected = {
        "Mean day-ahead price at the Hub": "$20.01/MWh",
        "Mean real-time price at the Hub": "-$4.00/MWh",
        "Mean load": "15,001 MW",
        "Energy": "30.0 GWh",
        "Peak load (31 Mar 2025, hour ending 24)": "20,001 MW",
        "Energy cost at day-ahead prices": "$0.7 million",  # 100,000 + 600,230.01
        "Load-weighted day-ahead price": "$23.34/MWh",
        "Load-weighted real-time price": "-$4.00/MWh",
        "Mean gap": "+$14.00/MWh",
        "Mean gap, by hour of the day: Mean gap, 1": "14.00",
        "Mean price, by zone: Maine, Day-ahead less the Hub ($/MWh)": "-2.00",
        "Mean fuel prices, by month: Jan 2025, gas ($/MMBtu)": "2.50",
        "Mean fuel prices, by month: Jan 2025, Implied heat rate (MMBtu/MWh)": "4.0",
        "Load duration curve: Load, 50%": "20,001",
        "Load duration curve: Load, 51%": "10,000",
        "Key figures: Mean day-ahead price at the Hub, Q4 2024": "$16.00/MWh",
        "Key figures: Mean day-ahead price at the Hub, Change": "+25.1%",
        "Key figures: Mean day-ahead price at the Hub, Change (2)": "-50.0%",
        "Key figures: Energy, Change": "—",  # two days against one is no comparison
        "Data coverage: Hub prices, Days on file": "2",
    }
    assert {place: found[place] for place in expected} == expected
    assert not any("NODE" in place for place in found)
    assert cut("public", keys=["prices"])[0].pieces[0].text.endswith("90 days (2 hours): 1 Jan 2025; 31 Mar 2025.")
    assert "$20.01/MWh, 25.1% above Q4 2024 and 50.0% below Q1 2024." in cut("public")[0].pieces[0].text


def test_one_companys_mitigation_is_withheld_and_findings_stay_with_the_monitors_overseers(people):
    load(*paper_market())
    screen(QUIET, TIGHT)
    screen(TIGHT)
    assert figures("commission")["Offer-hours mitigated"] == "0"
    mitigation.confirm(people.supervisor, Finding.objects.get(screened__current=True), ["12", "13", "14"], "x")
    commission, board, public = figures("commission"), figures("board"), figures("public")
    screened = "Results of screening: Offer-hours screened as mitigated, Offer-hours"
    assert (board["Offer-hours mitigated"], board[screened], board[BY_TYPE.format(GENERAL)]) == ("3", "4", "3")
    assert (public["Offer-hours mitigated"], public["Real-time hours with a pivotal supplier"]) == (GROUP, "6")
    assert public["Mitigation applied, by month"] == GROUP
    assert (public["Results of screening"], public["Share of the largest supplier"]) == ("Withheld (c)",) * 2
    # 800 of 1,400 MW, and six of 100: 57.14² + 6 x 7.14².
    assert (board["Herfindahl-Hirschman Index"], board["Share of the largest supplier"]) == ("3,571", "57.14%")
    assert commission["Companies mitigated: Alpha Power, Offer-hours"] == "3"
    assert commission["Mitigation applied, by day: 4 Mar 2025, Conduct"].endswith(
        "Offered up to $250.00/MWh against a reference level of $50.00/MWh"
    )
    assert not any("Alpha" in place + text for place, text in board.items())


def test_a_two_company_total_is_withheld_with_whatever_would_give_it_away(db):
    for lead in (1, 2, 3):
        mitigated(lead, date(2025, 1, 9), 10)
        mitigated(lead, date(2025, 2, 9), 2, "manual-dispatch-energy")
        mitigated(lead, date(2024, 11, 9), 1)
    for lead in (1, 2):
        mitigated(lead, date(2025, 3, 9), 7, "constrained-area-energy")
    found = figures("stakeholder", keys=["summary", "mitigation"])
    rows = [found[BY_TYPE.format(x)] for x in ("Total", GENERAL, CONSTRAINED, "Manual dispatch energy (III.A.5.5.3)")]
    assert rows == ["50", "30", GROUP, GROUP]
    months = [found[f"Mitigation applied, by month: Mitigated, {each} 2025"] for each in ("Jan", "Feb", "Mar")]
    assert months == ["30", GROUP, GROUP]
    march = figures("stakeholder", "2025-03-01..2025-03-31", ["summary", "mitigation"])
    row = [text for place, text in march.items() if place.startswith("Key figures: Offer-hours mitigated")]
    assert row == [GROUP, "6", GROUP, "—", "—"]


def test_virtual_bids_and_uploaded_totals(db):
    bids = [
        f"2025-02-03,1,{lead},Maine,{side},{mw}"
        for lead, side, mw in [(1, "increment", 5), (2, "increment", 6), (3, "increment", 7), (4, "decrement", 90)]
    ]
    totals = ["2025-01,reserve,Forward,1000.40,", "2025-02,reserve,Forward,2000.20,", "2025-01,ncpc,Economic,500,7"]
    load(
        "\n".join(["date,hour_ending,participant,location,side,cleared_mw", *bids]),
        "\n".join(["month,service,item,dollars,participant", *totals]),
    )
    board, public = figures("board", "2025"), figures("public", "2025")
    sides = [f"Virtual energy cleared: {each}, MWh" for each in ("Increment offers", "Decrement bids", "Total")]
    assert ([board[each] for each in sides], [public[each] for each in sides]) == (
        ["18", "90", "108"],
        ["18", GROUP, GROUP],
    )
    assert public["Reserve payments: Forward, Amount ($)"] == "3,001"
    assert (board["NCPC payments: Total, Amount ($)"], public["NCPC payments: Total, Amount ($)"]) == ("500", GROUP)
    assert not any(place.startswith("Reserve") for place in figures("board"))


def test_capacity_is_counted_once_it_is_issued(people):
    load(*FILES.values())
    draft = settle(JUNE)
    assert "Net capacity payments to resources" not in figures("board", "2011-06")
    lines = [(line.kind, line.cents) for each in issue(draft, people).statements.all() for line in each.lines.all()]
    found = figures("board", "2011-06")
    for kind, title in (
        ("auction", "Auction payment"),
        ("per", "Peak Energy Rent"),
        ("availability-penalty", "Availability penalty"),
    ):
        cents = sum(amount for each, amount in lines if each == kind)
        assert cents
        assert found[f"Payments to resources, by kind: {title}, Amount ($)"] == f"{cents / 100:,.0f}"


def test_case_counts_appear_once_three_companies_make_them_up(people):
    with clock.set_to(eastern(2025, 3, 31, 23, 59)):
        cases = [submit(people.participant), submit(people.rival)]
        assert figures("public")["Cost recovery requests received"] == GROUP
        for case in [*cases, submit(people.third)]:
            decide(people, case)
        assert figures("stakeholder")["Additional cost recovery granted"] == "$75,000.00"
        assert figures("public")["Additional cost recovery granted"] == "Withheld (b)"
        submit(people.third, operating_day="2025-01-21")
    public, later = figures("public"), figures("board", "2025Q2")
    assert (public["Cost recovery requests received"], public["Written responses issued"]) == ("4", GROUP)
    # The three answers came before their deadlines, and the fourth request was never answered.
    assert later["Cost recovery requests received"] == "0"
    assert later["Share of the monitor's own deadlines that it met"] == "75.0%"
    assert later["The monitor's own deadlines that fell in the period: Still overdue, Deadlines"] == "1"


def editions_of_a_market(sizes, hours, leads):
    """The company with `leads[n]` as its id and in its name has the nth portfolio."""
    with transaction.atomic():
        for lead in leads:
            Organisation.objects.create(market_id=str(lead), name=f"Company No{lead}")
        rows = [
            offer(QUIET, 1, lead, 70000 + n, (20 + n, mw))
            for n, (lead, mw) in enumerate(zip(leads, sizes, strict=True))
        ]
        bids = [f"{QUIET},1,{lead},Maine,increment,{mw}" for lead, mw in zip(leads, hours, strict=True)]
        virtuals = "\n".join(["date,hour_ending,participant,location,side,cleared_mw", *bids])
        load(offer_report(rows), prices([(QUIET, 1, "Hub", 30, 31)]), system([(QUIET, 1, 450, 0, 0)]), virtuals)
        screen(QUIET)
        for n, (lead, count) in enumerate(zip(leads, hours, strict=True)):
            mitigated(lead, date(2025, 1 + n // 3, 5), count, ("general-energy", "constrained-area-energy")[n % 3 == 2])
        found = {edition: cut(edition) for edition in ("commission", "stakeholder", "public")}
        transaction.set_rollback(True)
    return found


@settings(max_examples=5, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    sizes=st.lists(st.sampled_from([100, 100, 150, 900]), min_size=5, max_size=5),
    hours=st.lists(st.integers(1, 24), min_size=5, max_size=5, unique=True),
    pair=st.lists(st.integers(0, 4), min_size=2, max_size=2, unique=True),
)
def test_swapping_two_companies_leaves_the_redacted_editions_the_same(db, sizes, hours, pair):
    leads = [9001, 9002, 9003, 9004, 9005]
    swapped = [leads[sum(pair) - at] if at in pair else lead for at, lead in enumerate(leads)]
    before, after = editions_of_a_market(sizes, hours, leads), editions_of_a_market(sizes, hours, swapped)
    assert before.pop("commission") != after.pop("commission")
    assert before == after


def test_a_missing_hour_makes_a_period_partial(db):
    load(system([(day, hour, 1000, 0, 0) for day in ("2025-02-01", "2025-02-02") for hour in range(1, 25)][:-1]))
    section, summary = cut("public", "2025-02-02..2025-02-02", ["load", "summary"])
    assert section.pieces[0].text == "This covers every day of the period, but some only in part (23 hours)."
    assert [str(each) for each in summary.pieces[-1].rows[-1][:4]] == ["Energy", "23.0 GWh", "24.0 GWh", "—"]
