"""The pages on which a move is made."""

import uuid
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from portal.accounts.access import SignedIn
from portal.cases import display, engine, evidence
from portal.cases.kinds import KINDS
from portal.cases.models import Attachment, Case, Event
from portal.cases.workflow import Kind
from portal.core.errors import InvalidForm, Refused
from portal.core.pages import posted
from portal.core.roles import has_role
from portal.mitigation.models import Finding


class MovePage:
    """One request for a move's form. `case` is None until a new case is first saved."""

    def __init__(self, request: SignedIn, kind: Kind, name: str, case: Case | None, **subject: Any) -> None:
        self.request, self.user, self.kind, self.name, self.case = request, request.user, kind, name, case
        self.subject = subject
        self.move = engine.move_named(self.user, kind, name)
        self.files = request.FILES.getlist("files")
        try:
            self.key = uuid.UUID(request.POST.get("key", ""))
        except ValueError:
            self.key = uuid.uuid4()

    def respond(self, **initial: Any) -> HttpResponse:
        if self.request.method == "POST":
            return self._post()
        if self.case:
            try:
                engine.check_open(self.user, self.case, self.move)
            except Refused as error:
                messages.error(self.request, str(error))
                return redirect(self.case)
            initial = self.case.draft if self.move.filing else {}
        return self._show(self.move.form(case=self.case, user=self.user, initial=initial))

    def _post(self) -> HttpResponse:
        data = self.request.POST
        try:
            repeat = Event.visible_to(self.user).filter(key=self.key, actor=self.user, move=self.name).first()
            if repeat:
                return self._done(repeat)
            if self.move.filing and (saved := self._save_draft()):
                return saved
            if self.case is None:
                return self._done(engine.open_case(self.user, self.kind, data, self.files, self.key, **self.subject))
            seen = data.get("seen", "")
            return self._done(
                engine.make_move(self.user, self.case, self.name, data, self.files, key=self.key, seen=seen)
            )
        except InvalidForm as error:
            form = error.form
        except Refused as error:
            form = self.move.form(posted(self.request), case=self.case, user=self.user)
            form.add_error(None, str(error))
        if self.files:
            form.add_error(None, "Choose your files again: they were not kept.")
        return self._show(form)

    def _save_draft(self) -> HttpResponse | None:
        """Keep the typing and every acceptable file before anything can go wrong. None means: now submit."""
        data, files = self.request.POST, self.files
        good = [file for file in files if not evidence.problem(file)]
        if self.case:
            self.case = engine.save_draft(self.user, self.case, self.name, data, good, self.key)
        else:
            self.case = engine.start_draft(self.user, self.kind, data, good, self.key)
        self.files = []
        evidence.check(files)
        if "remove" in data:
            engine.remove_from_draft(self.user, Attachment.visible_or_404(self.user, case=self.case, pk=data["remove"]))
        elif "save" not in data:
            return None
        messages.success(self.request, "Draft saved. The monitor does not see it until you submit it.")
        return redirect("case-move", self.case.number, self.name)

    def _done(self, event: Event) -> HttpResponse:
        if event.receipt:
            return redirect(event.receipt_url)
        messages.success(self.request, f"Recorded: {self.move.done.lower()}.")
        return redirect(event.case)

    def _show(self, form: forms.BaseForm) -> HttpResponse:
        case = self.case
        context = {
            "form": form,
            "kind": self.kind,
            "move": self.move,
            "name": self.name,
            "case": case,
            "key": self.key,
            "seen": engine.seen_by(self.user, case) if case else "",
            "draft_files": display.draft_files(self.user, case) if case and self.move.filing else (),
            "deadlines": case.deadlines.filter(running=True) if case else (),
            "events": display.timeline(self.user, case)[::-1] if case else (),
            "types": evidence.TYPES,
            "limit_mb": evidence.limit_mb(),
        }
        return render(self.request, "cases/move.html", context, status=400 if form.errors else 200)


def new(request: SignedIn, kind_name: str) -> HttpResponse:
    kind = KINDS.get(kind_name)
    if kind is None or not has_role(request.user, kind.moves[kind.opening].by):
        raise Http404
    if "finding" not in request.GET:
        return MovePage(request, kind, kind.opening, None).respond()
    finding = Finding.visible_or_404(request.user, pk=request.GET["finding"])
    return MovePage(request, kind, kind.opening, None, finding=finding).respond(title=f"Offers of {finding}")


def move(request: SignedIn, number: str, name: str) -> HttpResponse:
    case = Case.visible_or_404(request.user, number=number)
    return MovePage(request, case.workflow, name, case).respond()
