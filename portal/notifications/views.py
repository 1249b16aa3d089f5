import calendar
from collections import defaultdict
from datetime import date
from uuid import UUID

from dateutil.relativedelta import relativedelta
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse

from calc.clocks import calendars
from calc.clocks.hours import DAY, hours_of
from portal.accounts.access import SignedIn, only
from portal.cases.deadlines import holiday_changes
from portal.cases.models import Deadline
from portal.cases.queues import READERS
from portal.core import clock, market
from portal.core.pages import Window, month_asked
from portal.notifications import feeds
from portal.notifications.models import Feed, Notification

MONTH = relativedelta(months=1)


def index(request: SignedIn) -> HttpResponse:
    mine = Notification.visible_to(request.user)
    if request.method == "POST":
        mine.filter(read=False).update(read=True)
        return redirect("notifications")
    return render(request, "notifications/list.html", {"page": Window(request, mine.select_related("case"))})


def follow(request: SignedIn, pk: UUID) -> HttpResponse:
    found = Notification.visible_or_404(request.user, pk=pk)
    Notification.objects.filter(person=request.user, case=found.case_id, link=found.link).update(read=True)
    return redirect(found.case or found.link)


@only(READERS)
def month(request: SignedIn) -> HttpResponse:
    first = month_asked(request, clock.today())
    weeks = calendar.Calendar().monthdatescalendar(first.year, first.month)
    span = {"due_at__gte": hours_of(weeks[0][0])[0], "due_at__lt": hours_of(weeks[-1][-1] + DAY)[0]}
    found = list(feeds.deadlines_of(request.user, everyones="all" in request.GET).filter(**span)[: feeds.MAX_EVENTS])
    due: dict[date, list[Deadline]] = defaultdict(list)
    for each in found:
        due[clock.day_of(each.due_at or clock.now())].append(each)
    business = calendars.business_days(market.rules(), holiday_changes())
    context = {
        "month": first,
        "earlier": first - MONTH,
        "later": first + MONTH,
        "today": clock.today(),
        "weeks": [[(day, business.closed(day), due[day]) for day in week] for week in weeks],
        "cut_short": len(found) == feeds.MAX_EVENTS,
    }
    return render(request, "notifications/calendar.html", context)


def deadline(request: SignedIn, pk: UUID) -> HttpResponse:
    return redirect(Deadline.visible_or_404(request.user, pk=pk).case)


@only(READERS)
def feed_settings(request: SignedIn) -> HttpResponse:
    address = None
    if "revoke" in request.POST:
        feeds.revoke(request.user)
        messages.success(request, "The address no longer works.")
        return redirect("feed-settings")
    if request.method == "POST":
        address = request.build_absolute_uri(reverse("feed", args=[feeds.issue(request.user)]))
    return render(
        request, "notifications/feed.html", {"address": address, "feed": Feed.visible_to(request.user).first()}
    )


@login_not_required
def feed(request: HttpRequest, token: str) -> HttpResponse:
    person = feeds.owner(token)
    if person is None:
        raise Http404
    return HttpResponse(feeds.as_icalendar(person), "text/calendar; charset=utf-8")


urlpatterns = [
    path("notices/", index, name="notifications"),
    path("notices/<uuid:pk>/", follow, name="notification"),
    path("calendar/", month, name="calendar"),
    path("calendar/<uuid:pk>/", deadline, name="deadline"),
    path("calendar/feed/", feed_settings, name="feed-settings"),
    path("calendar/feed/<slug:token>.ics", feed, name="feed"),
]
