"""Times the daily run against plain pandas, and checks that they agree: `python -m tests.benchmarks.daily_run`.

Both start from imported data with 90 days of history. The product's time includes its screens and storing the results.
"""

import argparse
import shutil
import statistics
import time
from datetime import date
from functools import partial

from calc.clocks.hours import DAY, days_between
from tests.benchmarks import agreement, market, plain_pandas, scratch

FIRST, LAST = date(2025, 7, 7), date(2025, 7, 13)
WEEK = list(days_between(FIRST, LAST))


def timed(action, *args):
    started = time.perf_counter()
    result = action(*args)
    return time.perf_counter() - started, result


def screen(first, last):
    from portal.jobs import runner
    from portal.mitigation.services import start_run

    with runner.foreground():
        start_run(None, first, last)


def check(results):
    if found := [line for day, result in results.items() for line in agreement.differences(day, result)]:
        raise SystemExit("\n".join([*found[:20], f"The product and pandas differ in {len(found):,} places."]))


def run(parquet):
    from django.conf import settings

    def forget_digests():
        shutil.rmtree(settings.DIGEST_DIR, ignore_errors=True)

    # The day before hands on what runs past midnight, and takes the cost of loading each side's code.
    result, results, plain = plain_pandas.run_day(parquet, FIRST - DAY), {}, []
    for day in WEEK:
        seconds, result = timed(plain_pandas.run_day, parquet, day, result.carried)
        results[day] = result
        plain.append(seconds)

    forget_digests()
    screen(FIRST - DAY, FIRST - DAY)
    daily = [timed(screen, day, day)[0] for day in WEEK]
    check(results)

    cold = []
    for day in WEEK:
        forget_digests()
        cold.append(timed(screen, day, day)[0])
    check(results)

    forget_digests()
    screen(FIRST - DAY, FIRST - DAY)
    together = timed(screen, FIRST, LAST)[0]
    check(results)

    print("Day | conduct failures | mitigated | pandas (s) | daily run (s) | cold (s)")
    for day, *times in zip(WEEK, plain, daily, cold, strict=True):
        counts = results[day].findings[["conduct_failed", "mitigated"]].sum()
        print(f"{day:%a %d %b}", *counts, *(f"{each:.2f}" for each in times), sep=" | ")
    print(f"\nPlain pandas: median {statistics.median(plain):.2f} s a day")
    for label, times in (("The daily run", daily), ("Cold, with no digests", cold)):
        median = statistics.median(times)
        print(f"{label}: median {median:.2f} s a day, {statistics.median(plain) / median:.1f} times as fast")
    print(f"The week in one run: mean {together / len(WEEK):.2f} s a day, {sum(plain) / together:.1f} times as fast")
    print("Findings, mitigated prices and reference levels are the same.")


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.daily_run", description=__doc__)
    parser.add_argument("--keep", metavar="FOLDER", help="keep the imported market there, and use it again")
    parser.add_argument("--resources", type=int, default=market.RESOURCES)
    options = parser.parse_args()
    with scratch.installation(options.keep) as portal:
        parquet = portal.folder / "pandas"
        scratch.fill(portal, FIRST, LAST, options.resources, partial(plain_pandas.convert, folder=parquet))
        scratch.enter(portal)
        run(parquet)


if __name__ == "__main__":
    main()
