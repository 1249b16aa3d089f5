"""The `imm` command: its arguments, and how it ends. Django is loaded only by the commands that need it."""

import argparse
import io
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from calc.registry import BadInput, parse_json
from portal import VERSION

BAD_INPUT = 2
INTERRUPTED = 130


def _port(text: str) -> int:
    if not (text.isdecimal() and 0 < int(text) < 2**16):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port; give a number from 1 to 65535")
    return int(text)


def parser() -> argparse.ArgumentParser:
    imm = argparse.ArgumentParser(
        "imm", description="The Internal Market Monitor's portal. IMM_DATA_DIR names its data folder."
    )
    imm.add_argument("--version", action="version", version=VERSION)
    commands = imm.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, about: str, *, as_json: bool = False) -> argparse.ArgumentParser:
        each = commands.add_parser(name, help=about, description=about)
        if as_json:
            each.add_argument("--json", action="store_true", help="print one JSON object")
        return each

    demo = command("demo", "Load a made-up market, then serve it on loopback.")
    serve = command("serve", "Run the web server, a worker and the scheduler.")
    web = command("web", "Run the web server alone.")
    for each in (demo, serve, web):
        each.add_argument("--port", type=_port, default=8000)
    for each in (serve, web):
        each.add_argument("--host", default="127.0.0.1", help="the address to listen on; set IMM_URL too")
    command("worker", "Run a worker alone.").add_argument("--queues", default="calculation,pdf")
    command("scheduler", "Run the scheduler alone.")
    health = command("health", "Exit 0 if that process is alive on this host.")
    health.add_argument("process", choices=["web", "worker", "scheduler"])
    health.add_argument("--port", type=_port, default=8000)
    health.add_argument("--queues", default="calculation,pdf")
    command("check", "Run Django's checks of a deployment's settings.")
    command("backup", "Write the database and the stored files to one file.").add_argument("path", type=Path)
    command("restore", "Load a backup into an empty installation.").add_argument("path", type=Path)

    adduser = command("adduser", "Add a person, and print a link that sets their password.")
    adduser.add_argument("username")
    adduser.add_argument("--role", required=True, help="such as administrator, analyst, supervisor or participant")
    adduser.add_argument("--organisation", help="its name or participant ID; for staff, the monitor")
    adduser.add_argument("--name", help="the person's full name")
    adduser.add_argument("--email", help="where their reminders go")
    password = command("password", "Print a link that sets a person's password.")
    password.add_argument("username")
    password.add_argument("--reset-second-factor", action="store_true", help="for someone who has lost theirs")
    token = command("token", "Print a new API token.")
    token.add_argument("username")
    token.add_argument("--area", action="append", default=[], help="cases, reports, people or market; by default, all")
    token.add_argument("--read-only", action="store_true")
    token.add_argument("--days", type=int, default=90, help="how long it lasts")

    command("import", "Import market files, all or none.", as_json=True).add_argument(
        "files", nargs="+", type=Path, metavar="FILE"
    )
    mitigate = command("mitigate", "Screen the offers of both markets.", as_json=True)
    mitigate.add_argument("--from", dest="first", required=True, metavar="DAY", help="YYYY-MM-DD")
    mitigate.add_argument("--to", dest="last", required=True, metavar="DAY")
    mitigate.add_argument("--rules", default="", metavar="NAME", help="isone-2020 (the default) or isone-2006")
    mitigate.add_argument("--compare", action="store_true", help="run under both of those, side by side")
    mitigate.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="compare with this value changed, as a what-if"
    )
    replay = command("replay", "Run a screened day again from its pinned inputs, and compare.", as_json=True)
    replay.add_argument("day", metavar="DAY", help="YYYY-MM-DD")
    replay.add_argument("--run", type=int, metavar="VERSION", help="by default, the latest")
    per = command("per", "Work out a month's Peak Energy Rent at each location that has prices.", as_json=True)
    settle = command("settle", "Settle a month of the capacity market, as a draft.", as_json=True)
    for each in (per, settle):
        each.add_argument("--month", required=True, metavar="YYYY-MM")
    per.add_argument("--peak-forecast", required=True, metavar="MW", help="the 50/50 peak forecast")
    per.add_argument("--gas", required=True, metavar="INDEX", help="such as henry-hub")
    per.add_argument("--oil", required=True, metavar="INDEX", help="such as ny-harbor-ulsd")
    per.add_argument("--higher-fuel", action="store_true", help="burn the dearer fuel, as from February 2011")
    settle.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="change a rulebook value")
    report = command("report", "Render a draft of one edition of a report.")
    report.add_argument(
        "--quarter", "--period", required=True, help="such as 2025Q2, 2025-summer, 2025-06, 2025 or FIRST..LAST"
    )
    report.add_argument("--edition", required=True, choices=["commission", "board", "stakeholder", "public"])
    report.add_argument("--out", required=True, type=Path, metavar="FILE", help="the PDF, or the spreadsheet if .xlsx")
    command("sweep", "Do once what the scheduler does: act on passed deadlines, and send reminders.")
    command("verify", "Check the audit chain, the stored files and the issued statements.")
    calc = command("calc", "List the calculators, or run one on a JSON object or a list of them.")
    calc.add_argument("rule", nargs="?")
    calc.add_argument("file", nargs="?", default="-", help="the input; - or nothing reads standard input")
    return imm


def _calc(args: argparse.Namespace) -> int:
    from portal.config.calculators import offered

    calculators = offered()
    if args.rule is None:
        for each in calculators.values():
            print(f"{each.name:<21} {each.about} ({each.section})")
        return 0
    if args.rule not in calculators:
        raise BadInput(((), f"there is no calculator named {args.rule!r}; choose from {', '.join(calculators)}"))
    try:
        raw = sys.stdin.buffer.read() if args.file == "-" else Path(args.file).read_bytes()
    except OSError as error:
        raise BadInput(((), f"{args.file} cannot be read: {error.strerror}")) from None
    print(json.dumps(calculators[args.rule].answer(parse_json(raw)), indent=2))
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    args = parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a file's name may not fit the terminal's encoding
    try:
        if args.command == "calc":
            return _calc(args)
        if args.command == "health":
            from portal.config.health import alive

            return 0 if alive(args.process, args.port, args.queues) else 1
        from portal.config import startup

        return startup.run(args)
    except BadInput as error:
        print(f"imm: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # else Python complains again as it exits
        return 1


if __name__ == "__main__":
    sys.exit(main())
