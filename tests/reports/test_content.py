import re
from datetime import date

import pytest

from calc import rulebooks
from portal.core import clock
from portal.core.errors import Refused
from portal.mitigation import services as mitigation
from portal.mitigation.models import Finding
from portal.reports import content, periods, sections
from portal.reports.editions import EditionKind
from tests.cases.support import decide, submit
from tests.support import QUIET, TIGHT, eastern, load, paper_market, prices, screen, system

RULES = rulebooks.load()


def figures(edition, quarter="2025Q1"):
    cut = content.cut(sections.build(periods.parse(quarter), RULES), EditionKind(edition), RULES)
    pieces = [piece for section in cut for piece in section.pieces]
    return {each.label: each.value for piece in pieces if piece.form == "figures" for each in piece.figures}


@pytest.mark.parametrize(
    ("text", "first", "last", "due"),
    [
        ("2025Q2", date(2025, 4, 1), date(2025, 6, 30), date(2025, 8, 14)),
        ("2024-Winter", date(2023, 12, 1), date(2024, 2, 29), date(2024, 4, 14)),
        ("2025-summer", date(2025, 6, 1), date(2025, 8, 31), date(2025, 10, 15)),
    ],
)
def test_periods(text, first, last, due):
    period = periods.parse(text)
    assert (period.first, period.last, period.due.due) == (first, last, due)


@pytest.mark.parametrize("text", ["2025Q5", "Q2", "0001Q1", ""])
def test_a_bad_quarter_is_shown_a_good_one(text):
    with pytest.raises(Refused, match="like 2025Q2"):
        periods.parse(text)


@pytest.mark.parametrize(
    ("shares", "withheld"),
    [([], False), ([5, 5], True), ([5, 5, 0], True), ([5, 5, 5], False), ([80, 10, 10], False), ([801, 100, 99], True)],
)
def test_small_or_dominated_groups_give_a_figure_away(shares, withheld):
    assert content.gives_away(dict(enumerate(shares)), RULES) is withheld


def test_prices_and_load_count_only_the_quarters_hours_on_file(db):
    inside = [
        ("2025-01-01", 1, "Hub", 10, -4),
        ("2025-03-31", 24, "Hub", "10.01", ""),
        ("2025-02-02", 2, "ELSEWHERE", 999, 999),
    ]
    loads = [("2024-12-31", 24, 9999, 0, 0), ("2025-01-01", 1, 1000, 0, 0), ("2025-03-31", 24, 2001, 0, 0)]
    load(prices([*inside, ("2025-04-01", 1, "Hub", 999, 999)]), system(loads))
    found = figures("public")
    assert found["Mean day-ahead price at the Hub"] == "$10.01/MWh"
    assert found["Mean real-time price at the Hub"] == "-$4.00/MWh"
    assert (found["Mean load"], found["Energy"]) == ("1,501 MW", "3,001 MWh")
    assert found["Peak load (31 Mar 2025, hour ending 24)"] == "2,001 MW"
    covered = sections.build(periods.parse("2025Q1"), RULES)[0].pieces[0].text
    assert re.search(r"2 of the period's 90 days \(2 hours\): 1 Jan 2025; 31 Mar 2025", covered)


def test_one_companys_mitigation_is_withheld_and_findings_stay_with_the_monitors_overseers(people):
    load(*paper_market())
    screen(QUIET, TIGHT)
    screen(TIGHT)
    assert figures("commission")["Offer-hours mitigated"] == "0"
    mitigation.confirm(people.supervisor, Finding.objects.get(screened__current=True), ["12", "13", "14"], "x")
    board, public = figures("board"), figures("public")
    assert (board["Offer-hours mitigated"], board["Offer-hours screened as mitigated"]) == ("3", "4")
    assert (public["Offer-hours mitigated"], public["Real-time hours with a pivotal supplier"]) == ("Withheld", "6")
    assert not any(
        "conduct" in label or "screened" in label or "Investigations" in label for label in figures("stakeholder")
    )


def test_case_counts_appear_once_three_companies_make_them_up(people):
    with clock.set_to(eastern(2025, 3, 31, 23, 59)):
        cases = [submit(people.participant), submit(people.rival)]
        assert figures("public")["Cost recovery requests received"] == "Withheld"
        for case in [*cases, submit(people.third)]:
            decide(people, case)
        assert figures("stakeholder")["Additional cost recovery granted"] == "$75,000.00"
        assert "Additional cost recovery granted" not in figures("public")
        submit(people.third, operating_day="2025-01-21")
    public = figures("public")
    assert (public["Cost recovery requests received"], public["Written responses issued"]) == ("4", "Withheld")
    assert figures("board", "2025Q2")["Cost recovery requests received"] == "0"
