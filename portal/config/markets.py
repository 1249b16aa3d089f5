"""Which commands each market has, and the check that a data folder is that market's."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable

from django.conf import settings

from calc.rulebooks import nyiso
from portal.cases.kinds import KINDS
from portal.cases.models import Case
from portal.config import commands
from portal.core import formats
from portal.core.errors import Refused, cleaned
from portal.core.market import is_new_york
from portal.jobs import runner
from portal.marketdata.models import Upload
from portal.nyiso import services

Command = Callable[[Namespace], int | None]
SHARED = (
    *("adduser", "password", "token", "import", "report", "demo", "verify", "check", "backup", "restore"),
    *("serve", "web", "worker", "scheduler", "sweep"),
)
PREFIX = "nyiso-"  # of New York's datasets and kinds of case


def _mitigate(args: Namespace) -> None:
    asked = {name for name, value in vars(args).items() if value} - {"command", "first", "last", "json", "rules"}
    if asked or args.rules not in ("", nyiso.NAME):
        raise Refused(f"A New York installation screens under {nyiso.NAME} as it stands. Give only --from and --to.")
    days = cleaned(services.ScreenForm({"first_day": args.first, "last_day": args.last}))
    with runner.foreground(lambda done, steps, message: print(f"[{done}/{steps}] {message}", file=sys.stderr)):
        job = services.start_screening(None, **days)
    job.refresh_from_db()
    if args.json:
        print(json.dumps(job.result, indent=2))
        return
    print("Day         Conduct failures  Mitigated bid-hours")
    for day in job.result["days"]:
        failures, mitigated = (formats.quantity(day[key]) for key in ("conduct_failures", "mitigated_offer_hours"))
        print(f"{day['day']}  {failures:>16}  {mitigated:>19}  {day['note']}".rstrip())
    print(f"Under rulebook {nyiso.NAME}. Findings, and what could not be tested: {settings.ORIGIN}/screenings/")


def _check_folder() -> None:
    uploads, cases = Upload.objects.all(), Case.objects.all()
    if is_new_york():
        foreign = uploads.exclude(dataset__startswith=PREFIX).exists() or cases.exclude(kind__in=KINDS).exists()
    else:
        foreign = uploads.filter(dataset__startswith=PREFIX).exists() or cases.filter(kind__startswith=PREFIX).exists()
    if foreign:
        other = "isone" if is_new_york() else "nyiso"
        raise Refused(f"This data belongs to the other market. Set IMM_MARKET={other}, or use another IMM_DATA_DIR.")


def command(name: str) -> Command:
    _check_folder()
    if not is_new_york() or name in SHARED:
        return commands.COMMANDS[name]
    if name != "mitigate":
        raise Refused(f"`imm {name}` is New England's, and IMM_MARKET is nyiso.")
    return _mitigate
