import argparse
from datetime import date

from tests.benchmarks import market

parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.market", description=market.__doc__)
parser.add_argument("folder")
parser.add_argument("days", type=int)
parser.add_argument("--first", type=date.fromisoformat, default=market.FIRST)
parser.add_argument("--resources", type=int, default=market.RESOURCES)
parser.add_argument("--locations", type=int)
parser.add_argument("--seed", type=int, default=1)
options = parser.parse_args()
paths = market.write(**vars(options))
print(f"{len(paths)} files, {sum(path.stat().st_size for path in paths) / 2**20:,.0f} MB, in {options.folder}")
