"""Fifty people at once, over loopback, against the compose file's services: `python -m tests.benchmarks.load`.

PostgreSQL holds 100,000 cases. A screening and a report's four editions are kept running all the while.
"""

import argparse
import os
import random
import statistics
import tempfile
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from pathlib import Path

import django
import requests

from tests.benchmarks import case_pages
from tests.installation import wait_for
from tests.operations.deployment import HOST, Deployment, Servers

CASES, PEOPLE, PAUSE, WARM_UP = 100_000, 50, (1, 5), 15
STAFF = [
    "/",
    "/cases/",
    "/cases/?show=open&order=deadline",
    "/search/?q=fuel",
    "/api/v1/cases/?kind=adr",
    "case",
    "case",
    "note",
]
COMPANY = ["/", "/cases/", "/notices/", "/reports/", "/search/?q=fuel", "/api/v1/cases/", "case", "case"]


def populate():
    """Returns each person's session, pages and cases. Staff are two in five."""
    from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
    from django.test import Client

    from portal.accounts.models import Organisation, User
    from portal.cases.models import Case

    originals, companies = case_pages.start()
    case_pages.grow(CASES, originals, companies, random.Random(3))
    User.objects.update(is_demo=False)
    office, people = Organisation.objects.get(kind="monitor"), []
    for n in range(PEOPLE):
        staff = n % 5 < 2
        employer = {"organisation": office} if staff else {"organisation_id": companies[n]}
        person = User.objects.create(username=f"load{n}", role="analyst" if staff else "participant", **employer)
        TOTP.activate(person, generate_totp_secret())
        (client := Client()).force_login(person)
        numbers = Case.visible_to(person).filter(kind="cost-recovery", closed=False).values_list("number", flat=True)
        people.append((client.cookies["sessionid"].value, STAFF if staff else COMPANY, list(numbers[:200])))
    return people


def person(portal, session, pages, numbers, until, results):
    dice, secret = random.Random(session), "x" * 32
    with requests.Session() as browser:
        browser.trust_env = False
        browser.headers.update({"Host": HOST, "X-Forwarded-Proto": "https", "Origin": f"https://{HOST}"})
        browser.headers.update({"Cookie": f"sessionid={session}; csrftoken={secret}", "X-CSRFToken": secret})
        browser.headers["Connection"] = "close"
        while time.sleep(dice.uniform(*PAUSE)) or time.monotonic() < until:
            page, number = dice.choice(pages), dice.choice(numbers)
            path = {"case": f"/cases/{number}/", "note": f"/api/v1/cases/{number}/moves/note/"}.get(page, page)
            how = ("POST", {"values": {"text": "Looked at."}}) if page == "note" else ("GET", None)
            started = time.perf_counter()
            try:
                url = f"http://127.0.0.1:{portal.port}{path}"
                status = browser.request(how[0], url, json=how[1], timeout=30, allow_redirects=False).status_code
            except requests.RequestException as error:
                status = type(error).__name__
            results.append(
                (f"{'Staff' if pages is STAFF else 'Company'} {page}", status, 1000 * (time.perf_counter() - started))
            )


def keep_busy(until):
    from portal.accounts.models import User
    from portal.core import clock
    from portal.jobs.models import Job
    from portal.mitigation.services import start_run
    from portal.reports import periods, services

    analyst, quarter, began = User.objects.get(username="load0"), periods.last_ended(clock.today()), clock.now()
    starts = {
        "screen": lambda: start_run(analyst, quarter.first, quarter.first + timedelta(30)),
        "report": lambda: services.prepare(analyst, quarter.name, "For the load test."),
    }
    while time.monotonic() < until:
        for kind, start in starts.items():
            if not Job.objects.filter(kind=kind, state__in=("queued", "running")).exists():
                start()
        time.sleep(1)
    return Counter(Job.objects.filter(kind__in=starts).exclude(finished_at__lt=began).values_list("kind", "state"))


def measure(portal, people, seconds):
    for lasting in (WARM_UP, seconds):
        until, results = time.monotonic() + lasting, []
        with ThreadPoolExecutor(len(people)) as pool:
            browsing = [pool.submit(person, portal, *each, until, results) for each in people]
            jobs = keep_busy(until)
            for each in browsing:
                each.result()
    times = defaultdict(list)
    for page, _, ms in results:
        times[page].append(ms)
        times["All"].append(ms)
    print("Page | requests | median ms | 95th percentile")
    for page, each in sorted(times.items()):
        print(f"{page} | {len(each)} | {statistics.median(each):.0f} | {statistics.quantiles(each, n=20)[-1]:.0f}")
    answers, logged = Counter(status for _, status, _ in results), portal.log.read_text().count('"level": "ERROR"')
    print(f"Answers: {dict(answers)}. Jobs: {dict(jobs)}. Errors logged: {logged}.")
    assert answers.keys() <= {200, 201}
    assert not logged


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.load", description=__doc__)
    parser.add_argument("--seconds", type=int, default=120)
    options = parser.parse_args()
    usual = {"IMM_JOB_PATIENCE": "60"}
    with (
        tempfile.TemporaryDirectory() as folder,
        Servers() as servers,
        Deployment(servers, Path(folder), "load", 0, **usual) as portal,
    ):
        os.environ.update(portal.env, DJANGO_SETTINGS_MODULE="portal.config.settings", IMM_DEMO="1", IMM_PRODUCTION="0")
        django.setup()
        people = populate()
        portal.up("web", "worker", "pdf-worker", "scheduler")
        # The copied cases leave the first sweep years of reminders to look through.
        wait_for(
            lambda: portal.sql("SELECT 1 FROM jobs_sweep WHERE at > now() - interval '5 s'"), "the first sweep", 1800
        )
        measure(portal, people, options.seconds)


if __name__ == "__main__":
    main()
