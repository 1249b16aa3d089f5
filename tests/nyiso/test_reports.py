from datetime import date

from tests.nyiso.support import hours, lbmps, send
from tests.nyiso.test_deployment import NEW_ENGLAND
from tests.reports.support import prepared, text_of

FIRST, LAST, CONDUCT = date(2025, 7, 1), date(2025, 7, 2), date(2025, 6, 21)


def test_a_report_has_new_yorks_figures_and_words(desk):
    send(
        damlbmp=lbmps((at, "WEST", 20 + 20 * (n > 23)) for n, at in enumerate(hours(FIRST, LAST))),
        rtlbmp=lbmps((at, "WEST", 25) for at in hours(FIRST)),
    )
    desk.imposed(CONDUCT)
    desk.decide(
        desk.imposed(CONDUCT, "rival"), "resolve", forum="arbitration", upheld=2500, reason="x", due=desk.soon()
    )
    desk.measure("virtual-limit", CONDUCT, {"zone": "N.Y.C."}, side="load", limit_mw=0)
    desk.decide(
        desk.measure("virtual-limit", CONDUCT, {"zone": "WEST"}, "rival", side="load", limit_mw=0),
        "rescind",
        reason="x",
    )
    report = prepared(desk.people.analyst, "2025Q3")
    commission, public = text_of(report, "commission"), text_of(report, "public")
    assert (report.state, NEW_ENGLAND.search(commission + public)) == ("draft", None)
    assert all(each in public for each in ("Market Mitigation Office", "West 30.00† 25.00† 25"))
    assert all(
        each in commission for each in ("Total 1 ", "Total 12,500.00", "Beta Generation", "Penalty of $2,500.00")
    )
    assert (public.count("Total Withheld (a)"), "12,500" in public) == (2, False)
