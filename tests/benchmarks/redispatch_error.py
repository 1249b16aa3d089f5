"""Re-dispatch against the Hub's real-time price: `python -m tests.benchmarks.redispatch_error MARKET_FILE...`."""

import statistics
import sys
from decimal import Decimal
from pathlib import Path

import django


def main(paths):
    from django.core.files.base import ContentFile
    from django.core.management import call_command

    from calc import rulebooks
    from calc.energy.kinds import Market
    from calc.energy.run.energy import redispatch
    from portal.jobs import runner
    from portal.marketdata.services import start_import
    from portal.marketdata.store import Snapshot
    from portal.mitigation.automatic import unscreened_days
    from portal.mitigation.history import History
    from portal.mitigation.inputs import Inputs
    from portal.mitigation.screening import screen

    call_command("migrate", verbosity=0)
    with runner.foreground():
        start_import(None, [ContentFile(path.read_bytes(), path.name) for path in paths])
    days = unscreened_days()
    for spread in (0, 1):
        rules, errors = rulebooks.load().with_values({"redispatch_spreads_no_load": Decimal(spread)}), []
        for _, day in screen(History(Inputs(Snapshot(), rules)), days[0], days[-1]):
            for hour in (each.hour for each in day.hours.get(Market.REAL_TIME, ())) if day else ():
                if hour.hub_lmp is not None and (price := redispatch(hour, (), rules).get("")) is not None:
                    errors.append(price - hour.hub_lmp)
        sizes = sorted(map(abs, errors))
        print(
            f"redispatch_spreads_no_load={spread}: {len(errors)} hours; absolute error: median "
            f"${statistics.median(sizes):.2f}, mean ${statistics.mean(sizes):.2f}, largest ${sizes[-1]:.2f}; "
            f"below the Hub in {sum(error < 0 for error in errors)}"
        )


if __name__ == "__main__":
    import os

    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    main([Path(name) for name in sys.argv[1:]])
