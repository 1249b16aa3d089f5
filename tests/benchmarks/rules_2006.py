"""Times runs under the 2006 rules: `python -m tests.benchmarks.rules_2006 [MARKET_FILE...]`.

With files, it runs 22 to 27 June 2025. With none, it runs the generated week of the daily run's benchmark.
"""

import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

from tests.benchmarks import commands, daily_run, market, scratch

REPEATS = 3
RUNS = (("--rules", "isone-2006"), ("--compare",), ("--rules", "isone-2020"))
COUNTS = ("day_ahead_pivotal_hours", "pivotal_hours", "conduct_failures", "mitigated_offer_hours")


def measure(portal, *args):
    """Seconds, peak MB and the result, with start-up included."""
    started, argv = time.perf_counter(), [*portal.command, "mitigate", "--json", *map(str, args)]
    with subprocess.Popen(argv, env=portal.env, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        result = json.load(child.stdout)
        usage = os.wait4(child.pid, 0)[2]
    return time.perf_counter() - started, usage.ru_maxrss / 1024, result


def main(files):
    period = commands if files else daily_run
    with scratch.installation() as portal:
        if files:
            portal.run("import", *files)
        else:
            scratch.fill(portal, period.FIRST, period.LAST, market.RESOURCES)
        for options in RUNS:
            runs = [measure(portal, "--from", period.FIRST, "--to", period.LAST, *options) for _ in range(REPEATS)]
            seconds, memory, results = zip(*runs, strict=True)
            print(
                *options, f"median {statistics.median(seconds):.1f} s, first {seconds[0]:.1f} s, {max(memory):.0f} MB"
            )
            print("   ", {name: sum(day.get(name) or 0 for day in results[0]["days"]) for name in COUNTS})


if __name__ == "__main__":
    main([Path(name).resolve() for name in sys.argv[1:]])
