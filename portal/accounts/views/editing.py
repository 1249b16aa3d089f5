from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect

from portal.accounts import services
from portal.accounts.access import SignedIn
from portal.core.forms import plain
from portal.core.pages import form_page, page_of


def edit_page(request: SignedIn, form: "forms.ModelForm[Any]", topic: str) -> HttpResponse:
    def save() -> HttpResponse:
        record = services.save(request.user, form, topic)
        messages.success(request, f"Saved {record}.")
        return redirect(record)

    title = f"{'Add' if form.instance._state.adding else 'Change'} {topic}"
    return form_page(request, form, save, title=title, button="Save")


def searched(request: SignedIn, rows: QuerySet[Any], *fields: str) -> dict[str, Any]:
    query = plain(request.GET.get("q", "").strip())
    if query:
        rows = rows.filter(Q(*((f"{field}__icontains", query) for field in fields), _connector=Q.OR))
    return {"page": page_of(request, rows), "query": query}
