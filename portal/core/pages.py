"""Helpers for page views."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from portal.core.errors import InvalidForm, Refused

PAGE_SIZE = 50


def page_of(request: HttpRequest, rows: QuerySet[Any]) -> Page[Any]:
    return Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page"))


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
            form.add_error(None, str(error))
    return render(request, template, {"form": form, **context}, status=400 if form.errors else 200)
