"""What each `imm` command does. Each is a thin door onto the services that the pages use."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack
from datetime import date
from decimal import Decimal, InvalidOperation
from typing import Any

from django.conf import settings
from django.core.files import File
from django.core.management import call_command
from django.core.management.base import SystemCheckError
from django.db import transaction

from portal.accounts import credentials, tokens
from portal.accounts import services as accounts
from portal.accounts.forms import OrganisationForm, PersonForm
from portal.accounts.models import EMPLOYERS, Organisation, OrganisationKind, User
from portal.audit import log
from portal.capacity import recording
from portal.capacity.forms import PerForm
from portal.capacity.models import Settlement
from portal.capacity.services import start_per, start_settlement
from portal.config import processes
from portal.core import formats
from portal.core.errors import Refused, cleaned
from portal.core.forms import DayField, MonthField
from portal.core.market import office
from portal.core.pdf import load_renderer
from portal.core.roles import Role
from portal.files import store
from portal.files.models import StoredFile
from portal.jobs import runner
from portal.jobs.models import Job
from portal.marketdata.services import start_import
from portal.mitigation.models import ScreenedDay, WhatIf
from portal.mitigation.services import start_2006, start_replay, start_run, start_what_if
from portal.operations import backup
from portal.reports.editions import EditionKind
from portal.reports.services import start_preview


def _progress(done: int, steps: int, message: str) -> None:
    print(f"[{done}/{steps}] {message}", file=sys.stderr)


def _wait(start: Callable[[], Job]) -> dict[str, Any]:
    with runner.foreground(_progress):
        job = start()
    job.refresh_from_db()
    return dict(job.result)


def import_files(args: Namespace) -> None:
    with ExitStack() as stack:
        try:
            files = [File(stack.enter_context(path.open("rb")), path.name) for path in args.files]
        except OSError as error:
            raise Refused(f"{error.filename} cannot be read: {error.strerror}. Nothing was imported.") from None
        result = _wait(lambda: start_import(None, files))
    if args.json:
        print(json.dumps(result, indent=2))
        return
    for each in result["files"]:
        print(f"{each['file']}: {each['kind']}, {each['rows']:,} rows, {each['status']}.", *each["notes"])
    print(f"New participants: {result['new_participants']}. New resources: {result['new_resources']}.")
    for note in result["notes"]:
        print(note)


def _print_days(rows: list[tuple[str, dict[str, Any], str]]) -> None:
    columns = {
        "pivotal_hours": "Pivotal hours",
        "conduct_failures": "Conduct failures",
        "mitigated_offer_hours": "Mitigated offer-hours",
    }
    print(f"{'Day':<10}", *columns.values(), sep="  ")
    for day, counts, note in rows:
        cells = (f"{'-' if counts[key] is None else counts[key]:>{len(title)}}" for key, title in columns.items())
        print("  ".join([day, *cells, note]).rstrip())


def _changes(args: Namespace, example: str) -> dict[str, Decimal]:
    changes = {}
    for text in args.set:
        name, _, value = text.partition("=")
        try:
            changes[name] = Decimal(value)
        except InvalidOperation:
            raise Refused(f"--set {text} needs a name and a number, as in {example}.") from None
    return changes


def _what_if(args: Namespace, first: date, last: date) -> None:
    changes = _changes(args, "general_conduct_amount=50")
    found = WhatIf.objects.get(pk=_wait(lambda: start_what_if(None, first, last, changes, args.rules).job)["what_if"])
    if args.json:
        print(
            json.dumps(
                {name: getattr(found, name) for name in ("rulebook", "changes", "days", "differences")}, indent=2
            )
        )
        return
    sides = {"usual": found.rulebook, "changed": "what-if"}
    _print_days([(day["day"], day[side], label) for day in found.days for side, label in sides.items()])
    print(f"Resource-days whose outcome differs: {len(found.differences)}. See {found.get_absolute_url()}")


def _compare(args: Namespace, first: date, last: date) -> None:
    if args.set or args.rules not in ("", "isone-2006", "isone-2020"):
        raise Refused("--compare runs isone-2006 and isone-2020 as they stand. Leave out --set and --rules.")
    result = _wait(lambda: start_2006(None, first, last, compare=True).job)
    if args.json:
        print(json.dumps(result, indent=2))
        return
    days = [day for day in result["days"] if "in_force" in day]
    _print_days([(d["day"], *side) for d in days for side in ((d, "isone-2006"), (d["in_force"], "isone-2020"))])
    differing = sum(len(day["differences"]) for day in days)
    print(f"Resource-days whose outcome differs: {differing}. See {settings.ORIGIN}/2006/{result['run']}/")


def mitigate(args: Namespace) -> None:
    first, last = DayField.parse(args.first), DayField.parse(args.last)
    if args.compare:
        _compare(args, first, last)
        return
    if args.set:
        _what_if(args, first, last)
        return
    result = _wait(lambda: start_run(None, first, last, args.rules))
    if args.json:
        print(json.dumps(result, indent=2))
        return
    _print_days([(day["day"], day, day["note"]) for day in result["days"]])
    for line in dict.fromkeys(line for day in result["days"] for line in day.get("not_tested", ())):
        print(f"Not tested on one day or more. {line}")
    print(f"Estimates under rulebook {result['rulebook']}; each finding's page shows its working.")


def replay(args: Namespace) -> int:
    versions = ScreenedDay.objects.filter(day=DayField.parse(args.day))
    screened = (versions if args.run is None else versions.filter(version=args.run)).first()
    if screened is None:
        raise Refused(f"{args.day} has no {'such version' if versions else 'screening'}. Run `imm mitigate` for it.")
    result = _wait(lambda: start_replay(None, screened))
    outcome = "the same result." if result["same"] else "a different result:\n" + "\n".join(result["differences"])
    print(
        json.dumps(result, indent=2) if args.json else f"Version {screened.version} of {args.day} replays to {outcome}"
    )
    return 0 if result["same"] else 1


def per(args: Namespace) -> None:
    terms = cleaned(PerForm(vars(args)))
    result = _wait(lambda: start_per(None, **terms))
    if args.json:
        print(json.dumps(result | {"monthly_per": {k: float(v) for k, v in result["monthly_per"].items()}}, indent=2))
        return
    lines = (f"{name:<24}{formats.quantity(value, '$/kW')}" for name, value in result["monthly_per"].items())
    print(*lines, *result["not_computed"], f"Under rulebook {result['rulebook']}.", sep="\n")


def settle(args: Namespace) -> None:
    month, changes = MonthField.parse(args.month), _changes(args, "per_higher_fuel=1")
    result = _wait(lambda: start_settlement(None, month, changes))
    amounts = {name: result[name] for name in ("charges", "credits", "imbalance")}
    if args.json:
        print(json.dumps(result | {name: float(value) for name, value in amounts.items()}, indent=2))
        return
    found = Settlement.objects.get(pk=result["settlement"])
    outcome = "issued, and unchanged by this run" if result["unchanged"] else found.state
    print(f"{found}, version {found.version} ({outcome}), under rulebook {found.rulebook}.")
    print(*(f"{name.capitalize():<10}{formats.money(value):>20}" for name, value in amounts.items()), sep="\n")
    print(*found.departures, *found.notes, f"See {settings.ORIGIN}{found.get_absolute_url()}", sep="\n")


def report(args: Namespace) -> None:
    result = _wait(lambda: start_preview(args.quarter, EditionKind(args.edition)))
    sha256 = result["sheet" if args.out.suffix.lower() == ".xlsx" else "sha256"]
    try:
        args.out.write_bytes(store.read(StoredFile.objects.get(pk=sha256)))
    except OSError as error:
        raise Refused(f"{args.out} cannot be written: {error.strerror}. Choose another --out.") from None
    log.record(None, "report.exported", args.quarter, edition=args.edition, sha256=sha256)
    print(f"Wrote {args.out}")


def verify(args: Namespace) -> int:
    problems = [*log.problems(), *store.problems(), *recording.problems()]
    head = log.current_head()
    checked = f"{head.sequence:,} audit entries and {StoredFile.objects.count():,} files"
    print("\n".join(problems) or f"{checked} are sound. The chain ends in {head.digest}.")
    return 1 if problems else 0


def back_up(args: Namespace) -> int:
    made = backup.backup(args.path)
    print(f"Wrote {made['rows']:,} rows and {made['files']:,} files to {args.path}. The chain ends in {made['audit']}.")
    for digest in made["damaged"]:
        print(f"Stored file {digest} is missing or altered, so the backup lacks it.", file=sys.stderr)
    return 1 if made["damaged"] else 0


def restore(args: Namespace) -> int:
    made = backup.restore(args.path)
    print(f"Restored {made['rows']:,} rows and {made['files']:,} files, as of {made['made_at']}.")
    return verify(args)


def check(args: Namespace) -> int:
    try:
        call_command("check", deploy=True, fail_level="WARNING")
    except SystemCheckError as error:
        print(error, file=sys.stderr)
        return 1
    return 0


def _person(username: str) -> User:
    person = User.objects.filter(username__iexact=username).first()
    if person is None:
        raise Refused(f"Nobody has the username {username!r}. Add them with `imm adduser`.")
    return person


def token(args: Namespace) -> None:
    print(tokens.issue(None, _person(args.username), areas=args.area, read_only=args.read_only, days=args.days))


def password(args: Namespace) -> None:
    if getattr(args, "reset_second_factor", False):
        credentials.reset_second_factor(None, _person(args.username))
    print(settings.ORIGIN + credentials.password_link(None, _person(args.username)))


def _employer(name: str | None, role: Role) -> Organisation:
    """Found by name or participant ID, else created."""
    kind = EMPLOYERS[role][0]
    if name is None and kind != OrganisationKind.MONITOR:
        raise Refused(f"Give --organisation for the role {role}.")
    known = Organisation.objects.all()
    matches = known.filter(name__iexact=name) | known.filter(market_id=name) if name else known.filter(kind=kind)
    return matches.first() or accounts.save(
        None, OrganisationForm({"name": name or office(), "kind": kind}), "organisation"
    )


@transaction.atomic
def adduser(args: Namespace) -> None:
    if args.role not in Role.values:
        raise Refused(f"There is no role {args.role!r}. Choose from: {', '.join(Role.values)}.")
    values = {"username": args.username, "name": args.name or args.username, "role": args.role, "is_active": True}
    values["email"] = args.email
    form = PersonForm({**values, "organisation": _employer(args.organisation, Role(args.role)).pk}, manager=None)
    accounts.save(None, form, "person")
    password(args)


def serve(args: Namespace) -> int:
    processes.check_free(args.host, args.port)
    advice = "" if User.objects.exists() else "Nobody can sign in yet. Run: imm adduser NAME --role administrator"
    return processes.serve(args.host, args.port, advice)


def demo(args: Namespace) -> int:
    from portal.demo import cast, story

    processes.check_free("127.0.0.1", args.port)
    load_renderer()
    story.load_once(lambda message: print(message, file=sys.stderr))
    people = ", ".join(person.username for person in cast.PEOPLE)
    advice = f"Sign in with the password {cast.PASSWORD} as: {people}.\nThe demo's data is in {settings.DATA_DIR}."
    return processes.serve("127.0.0.1", args.port, advice)


COMMANDS: dict[str, Callable[[Namespace], int | None]] = {
    "adduser": adduser,
    "backup": back_up,
    "check": check,
    "demo": demo,
    "import": import_files,
    "mitigate": mitigate,
    "password": password,
    "per": per,
    "replay": replay,
    "report": report,
    "restore": restore,
    "scheduler": lambda args: processes.become(processes.scheduler()),
    "serve": serve,
    "settle": settle,
    "sweep": lambda args: runner.sweep(),
    "token": token,
    "verify": verify,
    "web": lambda args: processes.become(processes.web(args.host, args.port)),
    "worker": lambda args: processes.become(processes.worker(args.queues)),
}
