"""Times all four editions of a full-size quarter: `python -m tests.benchmarks.report`.

Every finding that was screened as mitigated is confirmed, so that the annex is as long as it can be.
"""

import argparse
import resource
import subprocess
import sys
import time
from datetime import date

from tests.benchmarks import market, scratch

QUARTER, FIRST, LAST = "2025Q3", date(2025, 7, 1), date(2025, 9, 30)


def supervisor():
    from portal.accounts.models import Organisation, User

    office = Organisation.objects.get_or_create(name="Benchmark monitor", kind="monitor")[0]
    return User.objects.get_or_create(username="benchmark", role="supervisor", organisation=office)[0]


def screen_and_confirm():
    from portal.jobs import runner
    from portal.mitigation import services
    from portal.mitigation.models import AppliedMitigation, Finding

    if AppliedMitigation.objects.exists():
        return
    with runner.foreground():
        services.start_run(None, FIRST, LAST)
    for pk in list(Finding.objects.filter(mitigated_hours__gt=0, consult_first=False).values_list("pk", flat=True)):
        finding = Finding.objects.get(pk=pk)
        services.confirm(supervisor(), finding, finding.mitigated_names, "For the benchmark.")


def render():
    """In a process of its own, so that the memory is the report's alone."""
    import django

    django.setup()
    from portal.files import store
    from portal.files.text import opened
    from portal.jobs import runner
    from portal.mitigation.models import AppliedMitigation
    from portal.reports import services

    started = time.perf_counter()
    with runner.foreground():
        report = services.prepare(supervisor(), QUARTER)
    seconds, peak = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    report.refresh_from_db()
    assert report.state == "draft", [each.leaks for each in report.editions.all()]
    pages = []
    for edition in report.editions.all():
        with opened(store.read(edition.file)) as document:
            pages.append(len(document))
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"{seconds:.1f} s, {megabytes:,.0f} MB; {pages} pages; {AppliedMitigation.objects.count():,} in the annex")


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.report", description=__doc__)
    parser.add_argument("--keep", metavar="FOLDER", help="keep the screened market there, and use it again")
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    with scratch.installation(options.keep) as portal:
        scratch.fill(portal, FIRST, LAST, market.RESOURCES)
        scratch.enter(portal)
        screen_and_confirm()
        env = {**portal.env, "DJANGO_SETTINGS_MODULE": "portal.config.settings"}
        for _ in range(options.runs):
            subprocess.run(
                [sys.executable, "-c", "from tests.benchmarks.report import render; render()"], env=env, check=True
            )


if __name__ == "__main__":
    main()
