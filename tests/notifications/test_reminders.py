from datetime import date

import icalendar
import pytest
from aiosmtpd.controller import Controller
from django.core import mail
from django.test import Client

from portal.accounts.models import User
from portal.audit.models import Entry
from portal.cases import upkeep
from portal.config import environment
from portal.core.errors import Refused
from portal.jobs import runner
from portal.notifications.models import Notification
from tests.installation import free_port
from tests.support import eastern

SUPERVISORS = ["supervisor", "supervisor2"]


@pytest.fixture
def request_due_on_the_20th(stage):
    case = stage.open("data-request", parent=stage.open("investigation"), due="2025-03-20", subject="Secret offers")
    runner.sweep()
    mail.outbox.clear()
    return case


def sweep_at(stage, *moment):
    """Who is reminded, and who is mailed, by two sweeps in a row."""
    before, mail.outbox = set(Notification.objects.all()), []
    stage.at(2025, *moment)
    runner.sweep()
    runner.sweep()
    reminders = sorted(
        (each.person.username, each.text) for each in set(Notification.objects.filter(is_reminder=True)) - before
    )
    assert sorted(each.to[0].split("@")[0] for each in mail.outbox if "deadline" in each.subject) == sorted(
        {who for who, _ in reminders}
    )
    return reminders


def test_reminders_go_before_on_and_after_the_day_and_then_to_a_supervisor(stage, request_due_on_the_20th):
    due, missed = (f"Answer the request: {verb} Thu 20 Mar 2025, end of day EDT." for verb in ("due", "was due"))
    assert sweep_at(stage, 3, 17, 6, 59) == []
    assert sweep_at(stage, 3, 17, 7) == [("participant", due)]
    assert sweep_at(stage, 3, 19, 12) == []
    assert sweep_at(stage, 3, 20, 7) == [("participant", due)]
    assert sweep_at(stage, 3, 21, 7) == [("participant", missed)]
    assert sweep_at(stage, 3, 22, 7) == [(who, f"Still not done by the company. {missed}") for who in SUPERVISORS]
    assert sweep_at(stage, 4, 22, 7) == []


def test_a_sweep_that_was_down_for_days_catches_up(stage, request_due_on_the_20th):
    reminders = sweep_at(stage, 3, 23, 9)
    assert [who for who, _ in reminders] == ["participant", *SUPERVISORS]
    assert all("was due" in text for _, text in reminders)


def test_a_met_deadline_is_quiet_and_a_moved_one_starts_again(stage, request_due_on_the_20th):
    sweep_at(stage, 3, 20, 7)
    stage.move(request_due_on_the_20th, "extend", due="2025-03-27")
    assert sweep_at(stage, 3, 22, 7) == []
    assert "27 Mar" in sweep_at(stage, 3, 24, 7)[0][1]
    stage.move(request_due_on_the_20th, "answer")
    assert sweep_at(stage, 3, 30) == []


def test_the_monitors_deadline_goes_to_the_assignee_or_else_to_all_staff(stage):
    case = stage.open("regulator-request", due="2025-03-20")
    assert [who for who, _ in sweep_at(stage, 3, 17, 7)] == ["analyst", *SUPERVISORS]
    stage.move(case, "assign")
    assert [who for who, _ in sweep_at(stage, 3, 20, 7)] == ["analyst"]


def test_a_right_left_to_lapse_is_not_escalated_and_its_carry_over_is_told(stage):
    stage.remedies()
    stage.invoice(date(2025, 3, 9))  # 20 days on is a Saturday
    [(who, text)] = sweep_at(stage, 3, 31, 9)
    assert (who, "may carry over to Mon 31 Mar" in text) == ("participant", True)


def test_mail_holds_only_a_link_and_waits_for_a_server_that_is_down(
    stage, request_due_on_the_20th, settings, monkeypatch
):
    received = []

    class Server:
        async def handle_DATA(self, server, session, envelope):
            received.append((envelope.rcpt_tos, envelope.content.decode()))
            return "250 OK"

    port = free_port()
    monkeypatch.setenv("IMM_SMTP_URL", f"smtp://127.0.0.1:{port}")
    for name, value in environment.mail(settings.DATA_DIR, demo=False).items():
        setattr(settings, name, value)
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    stage.at(2025, 3, 20, 7)
    runner.sweep()
    server = Controller(Server(), "127.0.0.1", port)
    server.start()
    try:
        stage.at(2025, 3, 20, 7, 6)
        runner.sweep()
        runner.sweep()
    finally:
        server.stop()
    [text] = [text for to, text in received if to == ["participant@example.invalid"]]  # the rest are of reports
    assert "http://127.0.0.1:8000/notices/" in text
    assert not any(secret in text for secret in (request_due_on_the_20th.number, "Secret", "Alpha", "request"))


def test_a_holiday_moves_open_deadlines_records_it_and_tells_those_affected(stage, browse):
    case, far = stage.open("fuel-price"), stage.open("consultation", first_day="2025-03-28")
    browse("analyst").post("/holidays/", {"day": "2025-03-14", "name": "Storm closure"})
    assert case.deadlines.get().due_at == eastern(2025, 3, 19, 23, 59, 59)
    page = browse("participant").get(case.get_absolute_url()).text
    assert all(
        text in page for text in ("Friday 14 March 2025 (Storm closure)", "Deadlines changed", "Tue 18 Mar 2025")
    )
    told = Notification.objects.filter(text__startswith="Deadlines changed")
    assert {(each.person.username, each.case) for each in told} == {
        (who, case) for who in ("participant", "analyst", *SUPERVISORS)
    }
    assert not far.latest("move-deadlines")
    assert Entry.objects.filter(topic="holiday", actor="analyst").exists()
    with pytest.raises(Refused, match="weekend"):
        upkeep.set_holiday(stage.people.analyst, date(2025, 3, 15), "x")


def test_a_listed_holiday_can_be_made_a_business_day(stage):
    stage.at(2025, 5, 22, 9)
    case = stage.open("fuel-price", operating_day="2025-05-24")
    assert case.deadlines.get().due_at == eastern(2025, 5, 30, 23, 59, 59)
    upkeep.set_holiday(stage.people.analyst, date(2025, 5, 26), "")
    assert case.deadlines.get().due_at == eastern(2025, 5, 29, 23, 59, 59)


def test_a_notice_leads_to_its_case_and_is_then_read(stage, request_due_on_the_20th, browse):
    client = browse("participant")
    assert "Notices (1 new)" in client.get("/").text
    notice = Notification.visible_to(stage.people.participant).get()
    assert client.get(f"/notices/{notice.pk}/").url == request_due_on_the_20th.get_absolute_url()
    assert "new)" not in client.get("/").text


def test_the_calendar_and_its_private_feed(stage, request_due_on_the_20th, browse):
    client, number = browse("participant"), request_due_on_the_20th.number
    assert [
        number in each.get(f"/calendar/?month={month}").text
        for each, month in ((client, "2025-03"), (client, "2025-04"), (browse("rival"), "2025-03"))
    ] == [True, False, False]
    first, second = (client.post("/calendar/feed/").context["address"] for _ in range(2))
    assert Client().get(first).status_code == 404
    feed = Client().get(second).text
    [event] = icalendar.Calendar.from_ical(feed).events
    assert (event.start, number in feed, "Secret" in feed) == (date(2025, 3, 20), False, False)
    assert client.get(event["url"].removeprefix("http://127.0.0.1:8000")).url == f"/cases/{number}/"
    User.objects.filter(username="participant").update(is_active=False)
    assert Client().get(second).status_code == 404
    User.objects.update(is_active=True)
    browse("participant").post("/calendar/feed/", {"revoke": ""})
    assert Client().get(second).status_code == 404
