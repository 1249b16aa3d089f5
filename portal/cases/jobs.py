from collections.abc import Callable
from datetime import date
from typing import Any

from django.conf import settings
from django.core.files.base import ContentFile
from django.db import transaction

from portal.audit import log
from portal.cases import engine, letters, search, upkeep
from portal.cases.kinds.cost_recovery import response
from portal.cases.models import Event, Scan
from portal.files import scanner, store, text
from portal.jobs.models import Job
from portal.jobs.runner import Progress, every_sweep, handles

every_sweep(upkeep.pass_time)


def _event(job: Job) -> Event:
    return Event.objects.select_related("case").get(pk=job.params["event"])


def _stands(cause: Event) -> bool:
    return cause.case.events.exclude(state="").last() == cause


def _follow(job: Job, prepare: Callable[[Event], dict[str, Any]], move: str) -> dict[str, Any]:
    """Do the slow work unlocked, then make `move` unless the case has left the event that asked for it."""
    cause = _event(job)
    if _stands(cause):
        contents = prepare(cause)
        with transaction.atomic():
            case = engine.lock(None, cause.case)
            if _stands(cause):
                engine.make_move(None, case, move, **contents)
    return {"case": cause.case.number}


@handles("cost-recovery")
def calculate(job: Job, progress: Progress) -> dict[str, Any]:
    def prepare(verification: Event) -> dict[str, Any]:
        answer = response.calculate(verification)
        return {"data": answer["result"], "steps": answer["steps"]}

    progress(0, 1, "Calculating")
    return _follow(job, prepare, "calculate")


@handles("cost-recovery-response", queue="pdf")
def issue(job: Job, progress: Progress) -> dict[str, Any]:
    def prepare(approval: Event) -> dict[str, Any]:
        case, said = approval.case, response.contents(approval.case)
        letter = ContentFile(response.render(case, approval), f"Response {case.number}.pdf")
        return {"data": said, "files": [letter], "steps": said["steps"]}

    progress(0, 1, "Rendering the response")
    return _follow(job, prepare, "issue")


@handles("letters", queue="pdf")
def write_letters(job: Job, progress: Progress) -> dict[str, Any]:
    event = _event(job)
    progress(0, 1, "Rendering")
    letters.write(event)
    return {"case": event.case.number}


@handles("examine-files")
def examine_files(job: Job, progress: Progress) -> dict[str, Any]:
    event = _event(job)
    attachments = list(event.attachments.select_related("file"))
    for done, each in enumerate(attachments):
        progress(done, len(attachments), "Reading files")
        content = store.read(each.file)
        if each.scan == Scan.PENDING:
            found = scanner.infection(settings.CLAMD, content) if settings.CLAMD else None
            each.scan = Scan.INFECTED if found else Scan.CLEAN if settings.CLAMD else Scan.NONE
            with transaction.atomic():
                case = engine.lock(None, event.case)
                each.save(update_fields=["scan"])
                log.record(None, "case.file-scanned", event, file=each.name, found=found)
                if found:
                    engine.make_move(
                        None,
                        case,
                        "block-internal-file" if event.internal else "block-file",
                        {"file": each.name, "found": found},
                    )
        if not each.held:
            words = text.extract(each.name, content)
            with transaction.atomic():
                search.index(event, each.name, words)
    return {"case": event.case.number}


@handles("dual-fuel")
def check_dual_fuel(job: Job, progress: Progress) -> dict[str, Any]:
    from portal.cases.kinds.dual_fuel import screening  # Polars must stay out of the parent that forks workers

    progress(0, 1, "Comparing fuel indices")
    return screening.run(date.fromisoformat(job.params["first"]), date.fromisoformat(job.params["last"]))
