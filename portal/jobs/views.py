from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import path

from portal.accounts.access import SignedIn, only
from portal.core.errors import Conflict
from portal.core.pages import page_of
from portal.core.roles import MONITORS
from portal.jobs import runner
from portal.jobs.models import Job


@only(MONITORS)
def index(request: SignedIn) -> HttpResponse:
    jobs = Job.visible_to(request.user).select_related("created_by").defer("result", "params")
    return render(request, "jobs/list.html", {"page": page_of(request, jobs)})


def detail(request: SignedIn, pk: UUID) -> HttpResponse:
    job = Job.visible_or_404(request.user, pk=pk)
    if request.method == "POST":
        try:
            runner.retry(request.user, job)
        except Conflict as error:
            messages.error(request, str(error))
        return redirect(job)
    return render(request, [f"jobs/{job.kind}.html", "jobs/job.html"], {"job": job})


urlpatterns = [path("jobs/", index, name="jobs"), path("jobs/<uuid:pk>/", detail, name="job")]
