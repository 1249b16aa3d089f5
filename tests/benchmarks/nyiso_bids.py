"""Times a month of NYISO's bids, imported and screened: `python -m tests.benchmarks.nyiso_bids BIDS.zip FIRST LAST`."""

import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

from tests.benchmarks import scratch

REPEATS = 3


def measure(fresh, *arguments):
    """Seconds by the clock, seconds of processor, and peak memory in MB, of that one process."""
    started, quiet = time.perf_counter(), dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL)
    process = subprocess.Popen([*fresh.command, *map(str, arguments)], env=fresh.env, cwd=fresh.folder, **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"imm {arguments[0]} failed. Run it by itself to see why.")
    peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, peak


def main(path, first, last):
    results = {"import": [], "mitigate": []}
    for _ in range(REPEATS):
        with scratch.installation() as fresh:
            fresh.env["IMM_MARKET"] = "nyiso"
            fresh.run("verify")  # creates the database
            results["import"].append(measure(fresh, "import", path))
            results["mitigate"].append(measure(fresh, "mitigate", "--from", first, "--to", last))
    for name, runs in results.items():
        clock, processor, peak = zip(*runs, strict=True)
        times = f"median {statistics.median(clock):.1f} s ({statistics.median(processor):.1f} s of processor)"
        print(f"imm {name}: {times}, at most {max(peak):,.0f} MB")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), *sys.argv[2:])
