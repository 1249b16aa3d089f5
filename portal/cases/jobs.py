from collections.abc import Callable
from typing import Any

from django.core.files.base import ContentFile
from django.db import transaction

from portal.cases import engine
from portal.cases.kinds.cost_recovery import response
from portal.cases.models import Case, Event
from portal.jobs.models import Job
from portal.jobs.runner import Progress, handles


def _stands(cause: Event) -> bool:
    return cause.case.events.exclude(state="").last() == cause


def _follow(job: Job, prepare: Callable[[Event], dict[str, Any]], move: str) -> dict[str, Any]:
    """Do the slow work unlocked, then make `move` unless the case has left the event that asked for it."""
    cause = Event.objects.select_related("case").get(pk=job.params["event"])
    if _stands(cause):
        contents = prepare(cause)
        with transaction.atomic():
            case = Case.objects.select_for_update().get(pk=cause.case_id)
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
