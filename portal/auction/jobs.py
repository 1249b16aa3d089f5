from typing import Any

from portal.auction import filings, runs, telling
from portal.auction.models import Auction, Run
from portal.cases.models import Event
from portal.jobs.models import Job
from portal.jobs.runner import Progress, handles


def _cause(job: Job) -> tuple[Auction, Event]:
    event = Event.objects.get(pk=job.params["event"])
    return Auction.objects.get(case=event.case_id), event


@handles("auction-run")
def run_auction(job: Job, progress: Progress) -> dict[str, Any]:
    run = runs.make(job, progress)
    return {"run": str(run.pk), "price": run.price, "proven": run.proven}


@handles("auction-replay")
def replay(job: Job, progress: Progress) -> dict[str, Any]:
    return runs.replay(Run.objects.get(pk=job.params["run"]), progress)


@handles("auction-follow")
def follow(job: Job, progress: Progress) -> dict[str, Any]:
    auction = Auction.objects.get(pk=job.params["auction"])
    telling.follow(auction, job.params["cause"], progress)
    return {"case": auction.case.number}


@handles("auction-filing", queue="pdf")
def render_filing(job: Job, progress: Progress) -> dict[str, Any]:
    auction, draft = _cause(job)
    progress(0, 1, "Rendering")
    filings.render(auction, draft)
    return {"case": auction.case.number}


@handles("auction-post")
def post(job: Job, progress: Progress) -> dict[str, Any]:
    from portal.auction import posting  # Polars must stay out of the parent that forks workers

    auction, event = _cause(job)
    peaks = {row["zone"]: row["peak_mw"] for row in event.values["peaks"]}
    return posting.post(job.created_by, auction, peaks, progress) | {"case": auction.case.number}
