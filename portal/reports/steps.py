"""The steps that a draft can take, once for both the pages and the API."""

from collections.abc import Callable
from typing import Any, NamedTuple

from django import forms

from portal.reports import approval, offices
from portal.reports import forms as own
from portal.reports.models import Report, ReportState


class Step(NamedTuple):
    button: str
    intro: str
    done: str
    act: Callable[..., Any]
    states: tuple[ReportState, ...]
    form_class: type[forms.Form] = forms.Form
    approving: bool = True

    def form(self, data: Any, report: Report) -> forms.Form:
        return own.ShareForm(data, report.publication) if self.form_class is own.ShareForm else self.form_class(data)

    def roles(self, report: Report) -> frozenset[Any]:
        return (offices.approvers if self.approving else offices.writers)(report.publication)


DRAFT, REVIEW, APPROVED = ReportState.DRAFT, ReportState.REVIEW, ReportState.APPROVED
STEPS = {
    "submit": Step(
        "Send for review",
        "Someone who had no hand in this draft must approve it.",
        "The draft is in review.",
        approval.submit,
        (DRAFT,),
        approving=False,
    ),
    "approve": Step(
        "Approve",
        "You approve these exact files. Read each edition, and compare them, first.",
        "The draft is approved. It is not released yet.",
        approval.approve,
        (REVIEW,),
    ),
    "release": Step(
        "Release all editions",
        "These exact files go to all their readers at once, and cannot be taken back.",
        "Every edition is released.",
        approval.release,
        (APPROVED,),
    ),
    "send-back": Step(
        "Send back",
        "Its authors are told.",
        "The draft is sent back.",
        approval.send_back,
        (REVIEW, APPROVED),
        own.NoteForm,
    ),
    "share": Step(
        "Share the draft",
        "A shared draft can be withdrawn, but a copy that was downloaded cannot.",
        "The draft is being stamped, and will then be shared.",
        approval.share,
        (DRAFT, REVIEW, APPROVED),
        own.ShareForm,
    ),
    "clear": Step(
        "Clear a hit",
        "Clear a name or ID only if, in every place listed, it is a coincidence that points to no company.",
        "The hit is cleared for this draft.",
        approval.clear,
        (ReportState.BLOCKED,),
        own.ClearForm,
    ),
}
