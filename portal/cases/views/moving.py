"""The pages on which a move is made."""

import uuid
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from portal.accounts.access import SignedIn
from portal.cases import display, drafts, engine, evidence, starting
from portal.cases.models import Attachment, Case, Event
from portal.core.errors import InvalidForm, Refused


class MovePage:
    """One request for a move's form. With a `subject`, the case is a new one, and is not saved yet."""

    def __init__(self, request: SignedIn, case: Case, name: str, subject: dict[str, Any] | None = None) -> None:
        self.request, self.user, self.case, self.name, self.subject = request, request.user, case, name, subject
        self.move = engine.move_named(self.user, case.workflow, name)
        self.files = request.FILES.getlist("files")
        try:
            self.key = uuid.UUID(request.POST.get("key", ""))
        except ValueError:
            self.key = uuid.uuid4()

    def respond(self) -> HttpResponse:
        if self.request.method == "POST":
            return self._post()
        try:
            engine.check_open(self.user, self.case, self.move)
        except Refused as error:
            messages.error(self.request, str(error))
            return redirect(self.case if self.subject is None else self.case.parent or "cases")
        initial = self.case.draft if self.move.filing else {}
        form = self.move.form(case=self.case, user=self.user, initial=initial)
        if earlier := engine.unapproved(self.case, self.name):
            form.initial |= earlier.values
        return self._show(form)

    def _post(self) -> HttpResponse:
        data, user = self.request.POST, self.user
        try:
            if repeat := Event.visible_to(user).filter(key=self.key, actor=user, move=self.name).first():
                return self._done(repeat)
            if self.move.filing and (saved := self._save_draft()):
                return saved
            if self.subject is not None:
                return self._done(
                    engine.open_case(user, self.case.workflow, data, self.files, self.key, **self.subject)
                )
            return self._done(
                engine.make_move(user, self.case, self.name, data, self.files, key=self.key, seen=data.get("seen", ""))
            )
        except InvalidForm as error:
            form = error.form
        except Refused as error:
            form = self.move.form(data, case=self.case, user=user)
            form.add_error(None, str(error))
        if self.files:
            form.add_error(None, "Choose your files again: they were not kept.")
        return self._show(form)

    def _save_draft(self) -> HttpResponse | None:
        """Keep the typing and every acceptable file before anything can go wrong. None means: now submit."""
        data, files = self.request.POST, self.files
        good = [file for file in files if self.move.files and not evidence.problem(file)]
        if self.subject is None:
            self.case = drafts.save_draft(
                self.user, self.case, self.name, data, good, self.key, data.get("replaces", "")
            )
        else:
            self.case = drafts.start_draft(self.user, self.case.workflow, data, good, self.key, **self.subject)
        self.files, self.subject = [], None
        evidence.check(files)
        if "remove" in data:
            drafts.remove_from_draft(self.user, Attachment.visible_or_404(self.user, case=self.case, pk=data["remove"]))
        elif "save" not in data:
            return None
        messages.success(self.request, "Draft saved. The monitor does not see it until you submit it.")
        return redirect("case-move", self.case.number, self.name)

    def _done(self, event: Event) -> HttpResponse:
        if event.receipt:
            return redirect(event.receipt_url)
        messages.success(self.request, f"{self.move.done}.")
        return redirect(event.case)

    def _show(self, form: forms.BaseForm) -> HttpResponse:
        case, saved = self.case, self.subject is None
        context = {
            "form": form,
            "move": self.move,
            "name": self.name,
            "case": case,
            "saved": saved,
            "key": self.key,
            "seen": engine.seen_by(self.user, case) if saved else "",
            "replaces": drafts.draft_version(case),
            "earlier": engine.unapproved(case, self.name),
            "draft_files": display.draft_files(self.user, case) if self.move.filing else (),
            "deadlines": case.deadlines.filter(running=True) if saved else (),
            "events": display.timeline(self.user, case)[::-1],
            "types": evidence.TYPES,
            "limit_mb": evidence.limit_mb(),
        }
        return render(self.request, "cases/move.html", context, status=400 if form.errors else 200)


def new(request: SignedIn, kind_name: str) -> HttpResponse:
    kind = starting.startable(request.user).get(kind_name)
    if kind is None:
        raise Http404
    subject = starting.subject(request.user, kind, request.GET)
    try:
        case = engine.blank(request.user, kind, **subject)
    except Refused as error:
        messages.error(request, str(error))
        return redirect("cases")
    return MovePage(request, case, kind.opening, subject).respond()


def move(request: SignedIn, number: str, name: str) -> HttpResponse:
    return MovePage(request, Case.visible_or_404(request.user, number=number), name).respond()
