"""Times the queue, case and search pages with 1,000 cases and with 100,000: `python -m tests.benchmarks.case_pages`.

The cases are copies of the demo's, with their moves, deadlines and searchable text, spread over 120 companies and five
years; one in ten is open. With DATABASE_URL set, it makes a database of its own on that server.
"""

import os
import random
import statistics
import tempfile
import time
import uuid
from copy import copy
from datetime import timedelta

import django

from tests.installation import Installation

SIZES = (1_000, 100_000)
REQUESTS = 60
BATCH = 2_000
COMPANIES = 120
PAGES = {
    "Queue, newest first": ("analyst", "/cases/"),
    "Queue, open by deadline": ("analyst", "/cases/?show=open&order=deadline"),
    "Queue, one kind, waiting on me": ("analyst", "/cases/?kind=cost-recovery&show=mine"),
    "Queue, a company's own": ("participant", "/cases/"),
    "Home": ("analyst", "/"),
    "Case": ("analyst", "/cases/{number}/"),
    "Search, a common word": ("analyst", "/search/?q=fuel"),
    "Search, a rare word": ("analyst", "/search/?q=contract+shows"),
    "Search, by a company": ("participant", "/search/?q=fuel"),
    "Search, by a regulator": ("state", "/search/?q=fuel"),
}


def duplicate(row, **changes):
    row = copy(row)
    row.pk = uuid.uuid4() if isinstance(row.pk, uuid.UUID) else None
    for name, value in changes.items():
        setattr(row, name, value)
    return row


def grow(size, originals, companies, chance):
    from django.db import connection, transaction

    from portal.cases.models import NEVER, Case, Deadline, Event, Passage
    from portal.cases.search import tags

    while (count := Case.objects.count()) < size:
        made = {Case: [], Event: [], Deadline: [], Passage: []}
        for serial in range(count, min(size, count + BATCH)):
            original, rows = chance.choice(originals[chance.random() >= 0.1])
            company, age = chance.choice(companies), timedelta(minutes=chance.randrange(5 * 525_600))
            case = duplicate(
                original, number=f"BM-{serial}", organisation_id=company, companies=company.hex, wake_at=None
            )
            case.created_at -= age
            case.next_due += timedelta(0) if case.next_due == NEVER else age / 60
            made[Case].append(case)
            for row in rows:
                changes = {"words": row.words.replace(tags(original)[0], tags(case)[0])} if type(row) is Passage else {}
                made[type(row)].append(duplicate(row, case=case, **changes))
        with transaction.atomic():
            for model, rows in made.items():
                model.objects.bulk_create(rows)
            if connection.vendor == "sqlite":
                connection.cursor().executemany(
                    "INSERT INTO cases_passage_fts(rowid, words) VALUES (%s, %s)",
                    [(each.pk, each.words) for each in made[Passage]],
                )
    if connection.vendor == "postgresql":
        connection.cursor().execute("VACUUM ANALYZE")  # as its own daemon would by now


def measure(clients, number):
    from django.db import connection
    from django.test.utils import CaptureQueriesContext

    for label, (who, path) in PAGES.items():
        url, times = path.format(number=number), []
        with CaptureQueriesContext(connection) as queries:
            assert clients[who].get(url).status_code == 200
        count = len(queries)
        for _ in range(REQUESTS):
            started = time.perf_counter()
            clients[who].get(url)
            times.append(1000 * (time.perf_counter() - started))
        yield label, statistics.median(times), statistics.quantiles(times, n=20)[-1], count


def start():
    """Loads the demo, and returns the cases to copy and the companies to spread them over."""
    from portal.accounts.models import Organisation
    from portal.cases.models import Case, Passage
    from portal.config.startup import migrate
    from portal.demo import story

    migrate()
    story.load(lambda _: None)
    originals = {True: [], False: []}
    alone = Case.objects.filter(parent=None, applied=None, about=None, opened_at__isnull=False)
    for case in alone.exclude(organisation=None):
        rows = [*case.events.all(), *case.deadlines.all(), *Passage.objects.filter(case=case)]
        originals[case.closed].append((case, rows))
    Organisation.objects.bulk_create(Organisation(name=f"Benchmark {n}") for n in range(COMPANIES - 7))
    return originals, list(Organisation.objects.filter(kind="participant").values_list("pk", flat=True))


def run():
    from django.test import Client

    from portal.accounts.models import User
    from portal.cases.models import Case

    originals, companies = start()
    clients = {who: Client(headers={"host": "localhost"}) for who, _ in PAGES.values()}
    for who, client in clients.items():
        client.force_login(User.objects.get(username=who))
    number, chance, results = Case.objects.filter(state="responded").first().number, random.Random(3), []
    for size in SIZES:
        grow(size, originals, companies, chance)
        results.append(list(measure(clients, number)))
    print("Page | median and 95th percentile in ms, and queries, at each size | ratio of the 95th percentiles")
    for small, large in zip(*results, strict=True):
        cells = (f"{median:.0f} | {p95:.0f} | {queries}" for _, median, p95, queries in (small, large))
        print(small[0], *cells, f"{large[2] / small[2]:.1f}", sep=" | ")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Installation(folder) as scratch:
        server = dict(os.environ)
        os.environ.update(scratch.env, DJANGO_SETTINGS_MODULE="portal.config.settings", IMM_DEMO="1")
        django.setup()
        os.environ.update(server)  # so that the scratch database can be dropped from outside it
        run()
