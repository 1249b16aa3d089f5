from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path

from portal.audit import log
from portal.audit.models import Entry
from portal.core.forms import plain
from portal.core.pages import page_of
from portal.core.roles import MONITORS, Role, has_role


def entries(request: HttpRequest) -> HttpResponse:
    if not has_role(request.user, MONITORS | {Role.ADMINISTRATOR}):
        raise Http404
    rows = Entry.visible_to(request.user)
    if query := plain(request.GET.get("q", "").strip()):
        rows = rows.filter(Q(actor__iexact=query) | Q(topic__iexact=query) | Q(subject__icontains=query))
    # The chain's numbering would tell an administrator how much happens out of their sight.
    head = log.current_head() if has_role(request.user, MONITORS) else None
    return render(request, "audit/list.html", {"page": page_of(request, rows), "query": query, "head": head})


urlpatterns = [path("audit/", entries, name="audit")]
