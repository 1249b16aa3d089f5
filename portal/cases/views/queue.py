"""Lists of cases, saved views, export and search."""

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse

from portal.accounts.access import SignedIn, only
from portal.audit import log
from portal.cases import search, starting
from portal.cases.models import NEVER, Case, SavedView
from portal.cases.queues import READERS, QueueForm
from portal.core import formats
from portal.core.exports import csv_response
from portal.core.forms import plain
from portal.core.pages import Window
from portal.core.roles import MONITORS, has_role


def _filters(form: QueueForm) -> str:
    query = QueryDict(mutable=True)
    query.update({name: form.data[name] for name in form.fields if form.data.get(name)})
    return query.urlencode() if form.is_valid() else ""


@only(READERS)
def index(request: SignedIn) -> HttpResponse:
    user, form = request.user, QueueForm(request.user, request.GET)
    if request.method == "POST":
        if "forget" in request.POST:
            SavedView.visible_or_404(user, pk=request.POST["forget"]).delete()
        elif name := plain(request.POST.get("name", "").strip()[:60]):
            SavedView.objects.update_or_create(person=user, name=name, defaults={"query": _filters(form)})
        else:
            messages.error(request, "Give the view a name.")
        return redirect(f"{reverse('cases')}?{_filters(form)}")
    context = {
        "filters": form,
        "page": Window(request, form.cases()),
        "filter_query": _filters(form),
        "saved": SavedView.visible_to(user),
        "startable": [kind for kind in starting.startable(user).values() if kind.stands_alone],
    }
    return render(request, "cases/list.html", context)


@only(READERS)
def export(request: SignedIn) -> HttpResponseBase:
    user, form = request.user, QueueForm(request.user, request.GET)
    log.record(user, "queue.exported", "Cases", filters=_filters(form))
    monitor = has_role(user, MONITORS)
    rows = (
        [
            case.number,
            case.workflow.title,
            case.title,
            case.workflow.states[case.state_for(user)].label,
            case.organisation,
            formats.moment(case.opened_at) if case.opened_at else "",
            "" if case.next_due == NEVER else formats.due_time(case.next_due),
            *[case.assignee] * monitor,
        ]
        for case in form.narrow(Case.visible_to(user)).select_related("organisation", "assignee").iterator()
    )
    headings = [
        "Number",
        "Kind",
        "Title",
        "State",
        "Organisation",
        "Opened",
        "Next deadline",
        *["Assigned to"] * monitor,
    ]
    return csv_response("cases.csv", headings, rows)


@only(READERS)
def find(request: SignedIn) -> HttpResponse:
    query = plain(request.GET.get("q", "").strip())[:300]
    if case := Case.visible_to(request.user).filter(number=query.upper()).first():
        return redirect(case)
    page = Window(request, search.find(request.user, query))
    hits = [(passage, *search.excerpt(passage.text, query)) for passage in page]
    return render(request, "cases/search.html", {"query": query, "page": page, "hits": hits})
