from datetime import date

import pytest

from portal.accounts.models import User
from portal.audit import log
from portal.core.errors import Refused
from portal.notifications.models import Notification
from portal.reports import periods, schedule, services
from portal.reports.models import Publication
from tests.support import eastern


@pytest.mark.parametrize(
    ("text", "first", "last", "due", "previous", "year_before"),
    [
        ("2025Q2", date(2025, 4, 1), date(2025, 6, 30), date(2025, 8, 14), "2025Q1", "2024Q2"),
        ("2024-Winter", date(2023, 12, 1), date(2024, 2, 29), date(2024, 4, 14), "2023-autumn", "2023-winter"),
        ("2025 fall", date(2025, 9, 1), date(2025, 11, 30), date(2026, 1, 14), "2025-summer", "2024-autumn"),
        ("2025-01", date(2025, 1, 1), date(2025, 1, 31), date(2025, 2, 20), "2024-12", "2024-01"),
        ("2025", date(2025, 1, 1), date(2025, 12, 31), date(2026, 5, 30), "2024", "2024"),
    ],
)
def test_periods(text, first, last, due, previous, year_before):
    period = periods.parse(text)
    assert (period.first, period.last, period.due.due) == (first, last, due)
    assert (period.previous.name, period.year_before.name) == (previous, year_before)


def test_a_run_of_days_is_compared_with_as_many_before_it():
    period = periods.parse("2024-02-29..2024-04-02")
    assert (period.previous.name, period.year_before.name) == ("2024-01-26..2024-02-28", "2023-02-28..2023-04-02")
    assert ([each.days for each in period.months], [each.name for each in period.whole_months]) == (
        [1, 31, 2],
        ["2024-03"],
    )
    assert periods.parse("2024-01-01..2025-12-31").days == 731
    for text, message in (("2024-01-01..2026-01-01", "732 days"), ("2024-01-02..2024-01-01", "before the first")):
        with pytest.raises(Refused, match=message):
            periods.parse(text)


@pytest.mark.parametrize("text", ["2025Q5", "Q2", "0001Q1", "2025-13", ""])
def test_a_bad_period_is_shown_a_good_one(text):
    with pytest.raises(Refused, match="like 2025Q2"):
        periods.parse(text)


def opened():
    return sorted(f"{'external ' * each.external}{each.period_name}" for each in Publication.objects.all())


def test_reports_open_by_themselves_and_catch_up(people, time_machine, settings):
    def sweep(*moment):
        time_machine.move_to(eastern(*moment).timestamp(), tick=False)
        schedule.open_reports()
        schedule.remind_of_reports()

    def told(person):
        return [each.text for each in Notification.visible_to(person).filter(subject__contains="Q3")]

    time_machine.move_to(eastern(2025, 9, 21).timestamp())
    log.record(None, "test.installed", "the portal")
    sweep(2025, 9, 30, 23, 59)
    assert opened() == []  # August's was due before the portal was in use
    sweep(2025, 10, 1)
    sweep(2025, 10, 1)
    assert opened() == ["2025-09", "2025Q3"]
    assert told(people.analyst) == ["This report is open, and due Fri 14 Nov 2025, end of day EST."]
    sweep(2025, 11, 7, 23, 59, 58)
    assert len(told(people.analyst)) == 1
    sweep(2025, 11, 14, 23, 59, 59)
    assert "is due" in told(people.analyst)[0]
    services.set_aside(people.supervisor, Publication.objects.get(period_name="2025-10"), "The ISO wrote its own.")
    settings.SEASONAL_REPORTS = True
    sweep(2026, 1, 2)
    assert opened() == ["2025", "2025-09", "2025-10", "2025-11", "2025-12", "2025-autumn", "2025Q3", "external 2025"]
    assert "was due" in told(people.supervisor)[0]
    assert not Notification.objects.filter(subject__contains="October", text__contains="was due").exists()
    assert set(
        User.objects.filter(pk__in=Notification.objects.filter(subject__contains="External").values("person"))
    ) == {people.external}
