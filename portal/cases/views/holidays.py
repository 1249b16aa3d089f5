from datetime import date

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect

from calc.clocks import calendars
from calc.clocks.hours import days_between
from portal.accounts.access import SignedIn
from portal.cases import deadlines, upkeep
from portal.core import clock, market
from portal.core.forms import DayField
from portal.core.pages import form_page, posted
from portal.core.roles import STAFF, require_role


class HolidayForm(forms.Form):
    day = DayField(label="Day")
    name = forms.CharField(
        label="Name of the holiday",
        max_length=80,
        required=False,
        help_text="Leave empty to make the day a Business Day.",
    )


def listed() -> list[tuple[date, str | None, bool]]:
    """Each day, why it is closed, and whether staff changed it."""
    changes, year = deadlines.holiday_changes(), clock.today().year
    calendar = calendars.business_days(market.rules(), changes)
    days = (day for day in days_between(date(year, 1, 1), date(year + 1, 12, 31)) if day.weekday() < calendars.SATURDAY)
    return [
        (x, calendar.closed(x), x in changes)
        for x in sorted({day for day in days if calendar.closed(day)} | changes.keys())
    ]


def holidays(request: SignedIn) -> HttpResponse:
    if request.method == "POST":
        require_role(request.user, STAFF, "edit the holidays")
    form = HolidayForm(posted(request))

    def save() -> HttpResponse:
        upkeep.set_holiday(request.user, **form.cleaned_data)
        messages.success(request, "Saved. Open deadlines are recomputed, and those affected are told.")
        return redirect("holidays")

    return form_page(request, form, save, "cases/holidays.html", days=listed())
