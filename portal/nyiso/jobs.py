"""Polars is imported inside each handler, since it must stay out of the parent that forks workers."""

from datetime import date
from typing import Any

from calc.clocks.hours import days_between
from portal.jobs.models import Job
from portal.jobs.runner import Progress, handles


@handles("nyiso-screen")
def screen(job: Job, progress: Progress) -> dict[str, Any]:
    from portal.nyiso.runs import conduct, found, raised, zones
    from portal.nyiso.runs.day import Day
    from portal.nyiso.runs.levels import Levels
    from portal.nyiso.runs.sources import Sources
    from portal.nyiso.services import days_on_file

    sources, on_file, results = Sources(), days_on_file(), []
    levels, days = Levels(sources), list(days_between(*(date.fromisoformat(job.params[k]) for k in ("first", "last"))))
    for done, each in enumerate(days):
        progress(done, len(days), f"Screening {each}")
        result: dict[str, Any] = {"day": each.isoformat(), "id": None, "note": "No bids or LBMPs are on file."}
        # New York's energy rules have no pivotal test, but the command's output has the key.
        result |= dict.fromkeys(("pivotal_hours", "conduct_failures", "mitigated_offer_hours"))
        if each in on_file:
            day = Day(sources, levels, each)
            for part in (conduct, raised, zones):
                part.screen(day)
            review = found.record(day.run, sources, job)
            result |= {name: review.figures[name] for name in ("conduct_failures", "mitigated_offer_hours")}
            result |= {"id": str(review.pk), "note": "", "not_tested": review.not_tested}
        results.append(result)
    return {"rulebook": sources.rules.name, "days": results}


@handles("nyiso-auction")
def review_auction(job: Job, progress: Progress) -> dict[str, Any]:
    from portal.nyiso.runs import capacity, found
    from portal.nyiso.runs.sources import Sources

    progress(0, 1, "Clearing the auction")
    sources = Sources()
    review = found.record(capacity.review(sources, date.fromisoformat(job.params["month"])), sources, job)
    return {"review": str(review.pk), **review.figures}
