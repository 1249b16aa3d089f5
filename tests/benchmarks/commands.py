"""Times the `imm` commands, start-up included: `python -m tests.benchmarks.commands [MARKET_FILE...]`."""

import statistics
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from tests.installation import Installation

REPEATS = 3
FIRST, LAST, QUARTER = "2025-06-22", "2025-06-27", "2025Q2"


def main(files):
    seconds = defaultdict(list)

    def timed(label, action, *args):
        started = time.perf_counter()
        action(*args)
        seconds[label].append(time.perf_counter() - started)

    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as folder, Installation(folder) as fresh:
            timed("imm demo, until it answers", fresh.start, "demo")
        if not files:
            continue
        with tempfile.TemporaryDirectory() as folder, Installation(folder) as fresh:
            timed("imm import, on a fresh folder", fresh.run, "import", *files)
            timed("imm mitigate", fresh.run, "mitigate", "--from", FIRST, "--to", LAST)
            timed("imm report", fresh.run, "report", "--quarter", QUARTER, "--edition", "public", "--out", "q.pdf")
    for label, times in seconds.items():
        print(f"{label}: median {statistics.median(times):.1f} s ({min(times):.1f} to {max(times):.1f})")


if __name__ == "__main__":
    main([Path(name).resolve() for name in sys.argv[1:]])
