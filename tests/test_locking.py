"""Real threads on real connections. Row locks are exercised when the database is PostgreSQL."""

import threading
import uuid
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import pytest
from django.core.files.base import ContentFile
from django.db import connection

from portal.audit import log
from portal.capacity import services as capacity
from portal.cases import drafts, engine, upkeep
from portal.cases.kinds import KINDS
from portal.cases.models import Case, Resettlement
from portal.core.errors import Conflict
from portal.jobs import runner, worker
from portal.marketdata.models import Partition
from portal.marketdata.services import start_import
from portal.mitigation import services as mitigation
from portal.mitigation.models import Finding, ScreenedDay
from portal.notifications.models import Notification
from tests.capacity.support import JUNE, fresh, settle
from tests.capacity.test_example import FILES
from tests.cases.support import draft, request_values, submit
from tests.support import TIGHT, load, paper_market, prices, screen

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(autouse=True)
def _no_worker(monkeypatch):
    monkeypatch.setattr(worker, "send", lambda *_: None)


def at_once(action, count=8):
    """How many of the attempts were not refused."""
    barrier = threading.Barrier(count)

    def attempt(number):
        barrier.wait()
        try:
            action(number)
        except Conflict:
            return 0
        finally:
            connection.close()
        return 1

    with ThreadPoolExecutor(count) as pool:
        succeeded = sum(pool.map(attempt, range(count)))
    assert list(log.problems()) == []
    return succeeded


def test_the_audit_chain_takes_writers_in_turn():
    assert at_once(lambda number: log.record(None, "test.made", number)) == log.current_head().sequence == 8


def test_one_of_many_people_moves_a_case(people):
    case = submit(people.participant)
    assert at_once(lambda _: engine.make_move(people.analyst, case, "find-complete", {})) == 1
    assert case.events.count() == 2


def test_a_month_is_issued_once(people):
    load(*FILES.values())
    capacity.review(people.analyst, june := settle(JUNE), "Checked")
    assert at_once(lambda _: capacity.issue(people.supervisor, fresh(june))) == 1


def test_one_key_files_once(people):
    key, values = uuid.uuid4(), request_values(people.participant)

    def file(_):
        case = drafts.start_draft(people.participant, KINDS["cost-recovery"], values, key=key)
        engine.make_move(people.participant, case, "submit", values, key=key)

    assert at_once(file) == 8
    assert Case.objects.get().events.count() == 1


def test_one_of_many_requests_for_an_hour_is_taken(people):
    cases = [draft(people.participant) for _ in range(4)]
    assert at_once(lambda n: engine.make_move(people.participant, cases[n], "submit", cases[n].draft), 4) == 1


def test_imports_of_one_day_all_land():
    jobs = [
        start_import(None, [ContentFile(prices([(TIGHT, n + 1, "Hub", n, n)]).encode(), "p.csv")]) for n in range(4)
    ]
    at_once(lambda n: runner.run(jobs[n % 4].pk))
    assert list(Partition.objects.values_list("version", "rows")) == [(1, 1), (2, 2), (3, 3), (4, 4)]


def test_runs_of_one_day_become_versions_and_one_supervisor_confirms(people):
    load(*paper_market())
    screen(TIGHT)
    jobs = [mitigation.start_run(None, TIGHT, TIGHT) for _ in range(3)]
    at_once(lambda n: runner.run(jobs[n].pk), 3)
    assert list(ScreenedDay.objects.values_list("version", "current")) == [
        (4, True),
        (3, False),
        (2, False),
        (1, False),
    ]
    finding = Finding.objects.get(screened__current=True)
    assert at_once(lambda _: mitigation.confirm(people.supervisor, finding, ["12"], "x")) == 1


def test_sweeps_that_run_at_once_act_and_mail_once(stage, mailoutbox):
    stage.dual_fuel()
    runner.sweep()
    mailoutbox.clear()
    stage.traveller.shift(timedelta(days=10))
    at_once(lambda _: runner.sweep(), 4)
    assert Resettlement.objects.count() == 1
    assert Notification.objects.filter(is_reminder=True, person=stage.people.participant).count() == 1
    assert len({tuple(each.to) for each in mailoutbox}) == 4
    assert not Notification.objects.exclude(mail_after=None).exists()


def test_moves_that_reach_into_other_cases_do_not_deadlock(stage):
    request, price = stage.subpoena(), stage.open("fuel-price")
    notice = request.children.get()
    actions = [
        lambda: stage.move(request, "withdraw"),
        lambda: stage.move(notice, "add-statement"),
        lambda: upkeep.set_holiday(stage.people.analyst, date(2025, 3, 14), "Storm"),
        lambda: stage.invoice(TIGHT),
        lambda: stage.move(price, "document"),
    ]
    stage.values("fuel-price")
    assert at_once(lambda number: actions[number](), 5) >= 4
