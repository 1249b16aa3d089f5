"""On the paper market: Alpha offers 800 MW of 1,400, and the real-time price is $60."""

import pytest

from tests.reports.support import cut, figures
from tests.screens.support import AUTUMN, DAY, SCHEDULES, any_offer, hours, measures, not_tested, page, plain
from tests.support import HOURS, TIGHT, load, offer, offer_report, paper_market, screen, system

pytestmark = pytest.mark.django_db


def test_the_days_measures_are_on_its_page(browse):
    load(*paper_market(), plain(SCHEDULES, [(TIGHT, 12, "real-time", 51002, 100, 100)]))
    screen(TIGHT)
    text = page(browse("analyst"), measures().screened)
    # (64 + 6) / 196 of 10,000; 600 MW over 1,200; 300 MW priced out for 15 hours, less the 100 MWh produced.
    assert "Index 3,571 Largest supplier's share 57.14% Share of the 4 largest 78.57%" in text
    assert "Lowest residual supply index 0.500 Output gap 4,400 MWh" in text
    assert "lowest in hour ending 12 and averaged 1.099" in text  # (18 * 1.2 + 5 * 6/7 + 0.5) / 24
    assert "32.12% of load" in text  # of 13,700 MWh


@pytest.mark.parametrize(("price", "gap"), [(60, 0), (60.01, 4500)])
def test_a_block_at_the_lmp_leaves_no_gap(price, gap):
    load(*paper_market(price))
    screen(TIGHT)
    assert float(measures().output_gap["mwh"]) == gap


def test_what_cannot_be_measured_is_not_zero():
    load(any_offer(AUTUMN))
    screen(AUTUMN)
    assert (measures().residual_supply, measures().output_gap) == (None, None)
    assert measures().concentration["offered_mwh"] == {"100": "2500.000"}
    load(system((AUTUMN, hour, 50, 0, 0) for hour in hours(AUTUMN)[1:]))
    screen(AUTUMN)
    assert measures().residual_supply["hours"] == 24
    assert "Residual supply index, for 1 hour" in not_tested()
    assert "Output gap: it needs" in not_tested()


def test_a_redacted_report_shows_no_figure_that_one_company_makes_up():
    load(*paper_market())
    screen(TIGHT)
    board, public = figures("board"), figures("public")
    names = "Herfindahl-Hirschman Index", "Share of the 4 largest suppliers", "Mean residual supply index", "Output gap"
    assert [board[name] for name in names] == ["3,571", "78.57%", "1.10", "4,500 MWh"]
    # Alpha's square is 64 of the index's 70 parts, and the output gap is all its own.
    assert [public[name] for name in names] == ["Withheld (a)", "78.57%", "1.10", "Withheld (a)"]
    assert board["Share of the largest supplier"] == "57.14%"
    assert public["Share of the largest supplier"] == "Withheld (c)"


@pytest.mark.parametrize(("suppliers", "hhi", "top"), [(5, "2,000", "Withheld (a)"), (8, "1,250", "50.00%")])
def test_the_top_share_is_withheld_when_too_few_are_left_over(suppliers, hhi, top):
    load(offer_report(offer(DAY, hour, 300 + n, n, (20, 100)) for hour in HOURS for n in range(suppliers)))
    screen(DAY)
    public = figures("public")
    assert (public["Herfindahl-Hirschman Index"], public["Share of the 4 largest suppliers"]) == (hhi, top)


def test_a_period_with_no_screening_says_so():
    [piece] = next(each for each in cut("board") if each.key == "competition").pieces
    assert piece.text == "No real-time offers of this period have been screened."
