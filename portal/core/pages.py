"""Helpers for page views."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import Any

from django import forms
from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from portal.core.errors import InvalidForm, Refused
from portal.core.forms import DayField

PAGE_SIZE = 50


def page_of(request: HttpRequest, rows: QuerySet[Any] | Sequence[Any]) -> Page[Any]:
    return Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page"))


class Window:
    """A page that never counts the whole list, so that it takes no longer as the list grows."""

    def __init__(self, request: HttpRequest, rows: QuerySet[Any]) -> None:
        asked = request.GET.get("page", "")
        self.number = max(1, int(asked)) if asked.isdecimal() and len(asked) < 7 else 1
        self.start_index = (self.number - 1) * PAGE_SIZE + 1
        found = list(rows[self.start_index - 1 : self.start_index + PAGE_SIZE])
        self.rows, self.has_next, self.has_previous = found[:PAGE_SIZE], len(found) > PAGE_SIZE, self.number > 1
        self.has_other_pages, self.end_index = self.has_next or self.has_previous, self.start_index + len(self) - 1
        self.next_page_number, self.previous_page_number = self.number + 1, self.number - 1

    def __iter__(self) -> Iterator[Any]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)


def month_asked(request: HttpRequest, default: date) -> date:
    try:
        return DayField.parse(f"{request.GET.get('month') or f'{default:%Y-%m}'}-01")
    except Refused:
        raise Http404 from None


def posted(request: HttpRequest) -> Any:
    """The data to bind a form to. A form with no fields is still bound by an empty POST."""
    return request.POST if request.method == "POST" else None


def form_page(
    request: HttpRequest,
    form: forms.BaseForm,
    act: Callable[[], HttpResponse],
    template: str = "form.html",
    **context: Any,
) -> HttpResponse:
    """Show a form; once it is valid, `act`. A refusal comes back on the form, with what was typed."""
    if form.is_valid():
        try:
            return act()
        except InvalidForm as error:
            form = error.form
        except Refused as error:
            for line in str(error).splitlines():
                form.add_error(None, line)
    return render(request, template, {"form": form, **context}, status=400 if form.errors else 200)
