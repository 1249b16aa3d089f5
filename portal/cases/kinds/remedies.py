"""Tells a company, unasked, what it can do about mitigation or a denied request, and until when."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

from django import forms
from django.db import transaction
from django.db.models import Exists, OuterRef
from django.dispatch import receiver

from portal.accounts.models import Invoice, Ownership, covering
from portal.accounts.ownership import owner_recorded
from portal.audit import log
from portal.cases import deadlines, engine
from portal.cases.deadlines import SECOND
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.forms import titled
from portal.cases.models import Case, Event, Side
from portal.cases.workflow import SYSTEM, Clock, Kind, Move, MoveForm, State
from portal.core import clock, formats
from portal.core.roles import PARTICIPANTS, STAFF
from portal.jobs import runner
from portal.mitigation.models import AppliedMitigation
from portal.mitigation.signals import confirmed, corrected

BASES = {
    "mitigation": "Your offers were mitigated. You may seek ADR review (III.A.16), and ask the Commission for costs "
    "that you did not recover (III.A.15.2(a)).",
    "denial": "Your cost recovery request was denied in whole or in part. You may ask the Commission for the rest "
    "(III.A.15.2(b)).",
}


class BasisForm(MoveForm):
    basis = forms.ChoiceField(label="Why", choices=list(BASES.items()))


class HoursForm(MoveForm):
    hours = forms.CharField(label="Hours ending now on record")


def off_the_record(remedies: Case) -> str | None:
    if remedies.applied and not remedies.applied.hours_ending:
        return "The ISO's corrected record no longer lists this mitigation."
    return None


def _since(case: Case) -> date:
    """After a denial, only an invoice issued later can reflect it."""
    return date.min if case.applied_id else clock.day_of(case.created_at)


class InvoiceForm(MoveForm):
    invoice = forms.ModelChoiceField(Invoice.objects.none(), label="The first invoice that reflects the denial")

    def prepare(self) -> None:
        self.offer(
            "invoice", Invoice.objects.filter(organisation=self.case.organisation, issued_on__gte=_since(self.case))
        )


def invoice_clock(remedies: Case, name: str, **terms: Any) -> Clock:
    """A clock that runs from the invoice behind these remedies."""
    assert remedies.day
    named = remedies.said("name-invoice")
    invoice = (
        Invoice.objects.get(pk=named["invoice"])
        if named
        else Invoice.first_for(remedies.organisation_id, remedies.day, _since(remedies))
    )
    which = "for the Operating Day" if remedies.applied_id else "that reflects the denial"
    note = f"{invoice} is the first {which}." if invoice else f"Awaiting invoice: the first {which}."
    return Clock(name, Side.PARTICIPANT, invoice.received_on if invoice else None, note=note, **terms)


def pursued(parent: Case, kind: str) -> list[Case]:
    """The cases of that kind that were submitted from this one, and not withdrawn."""
    return list(
        parent.children.filter(kind=kind, opened_at__isnull=False).exclude(state="withdrawn").order_by("opened_at")
    )


def tell_parent(case: Case, event: Event) -> None:
    deadlines.recompute(Case.objects.get(pk=case.parent_id or case.pk))


def clocks(case: Case) -> Iterator[Clock]:
    filings, reviews = pursued(case, "section-205"), pursued(case, "adr")
    yield invoice_clock(case, "section-205-submittal", met_at=filings[0].opened_at if filings else None, optional=True)
    if all(each.state == "refused" for each in filings):  # else that case keeps this clock
        yield invoice_clock(case, "section-205-filing", optional=True)
    if case.applied_id:
        yield invoice_clock(case, "adr-request", met_at=reviews[0].opened_at if reviews else None, optional=True)


def timer(case: Case) -> tuple[datetime, str] | None:
    ends = [each.carries_to or each.due_at for each in case.deadlines.filter(met_at=None)]
    last = None if None in ends else max(filter(None, ends), default=case.created_at) + SECOND
    if case.state == "open":
        return (last, "lapse") if last else None
    return (clock.now(), "restore") if case.state == "lapsed" and (last is None or last > clock.now()) else None


def _follow_invoice(case: Case, event: Event) -> None:
    from portal.cases.upkeep import refresh

    refresh(case.children.filter(closed=False), "The monitor named the invoice that reflects the denial.")


STATES = {
    "new": State("New"),
    "open": State("Open", PARTICIPANTS),
    "waived": State("Not pursued", closed=True),
    "lapsed": State("No remedy still open", closed=True),
    "void": State("No mitigation on record", closed=True),
}
STANDING = ("open", "waived", "lapsed")
KIND = Kind(
    name="remedies",
    title="Notice of remedies",
    prefix="NR",
    section="III.A.15.2, 16.1",
    parents=("cost-recovery",),
    describe=titled("Remedies"),
    clocks=clocks,
    timer=timer,
    states=STATES,
    moves={
        "open": Move("Open", "Remedies opened", SYSTEM, ("new",), "open", BasisForm),
        "name-invoice": Move(
            "Name the invoice",
            "Invoice named",
            STAFF,
            STANDING,
            form=InvoiceForm,
            intro="Unless you name one, the portal takes the first invoice for the day that was issued after the "
            "denial.",
            ruling=True,
            bar=lambda case, user: "After mitigation, the day's first invoice counts." if case.applied_id else None,
            after=_follow_invoice,
        ),
        "waive": Move(
            "Stop the reminders",
            "Reminders stopped",
            PARTICIPANTS,
            ("open",),
            "waived",
            intro="This gives up no right: you can still start a remedy from this case.",
        ),
        "lapse": Move("Lapse", "No remedy is still open", SYSTEM, ("open",), "lapsed"),
        "restore": Move("Restore", "A remedy is open again", SYSTEM, ("lapsed", "void"), "open"),
        "amend": Move("Amend", "The ISO's record of this mitigation changed", SYSTEM, STANDING, form=HoursForm),
        "void": Move("Void", "The ISO's record no longer lists this mitigation", SYSTEM, STANDING, "void"),
        **asides(STATES),
    },
)


@receiver(confirmed)
def _open_remedies(applied: AppliedMitigation, **_: Any) -> None:
    # Where the record names another owner, the company may not see the mitigation, and so is told nothing of it.
    if applied.hours_ending and applied.resource.owner_on(applied.day) == applied.organisation:
        subject: dict[str, Any] = {
            "organisation": applied.organisation,
            "resource": applied.resource,
            "day": applied.day,
        }
        engine.open_case(None, KIND, {"basis": "mitigation"}, applied=applied, **subject)


@receiver(corrected)
def _follow_record(applied: AppliedMitigation, **_: Any) -> None:
    if (case := applied.cases.filter(kind=KIND.name).first()) is None:
        _open_remedies(applied)
    elif not applied.hours_ending:
        engine.make_move(None, case, "void", {})
    else:
        if case.state == "void":
            engine.make_move(None, case, "restore", {})
        engine.make_move(None, case, "amend", {"hours": formats.hour_ranges(applied.hours_ending, applied.day)})


@receiver(owner_recorded)
@runner.every_sweep
def open_missing_remedies(**_: Any) -> None:
    """Those that waited for the ownership record to be put right."""
    told = Case.objects.filter(applied=OuterRef("pk"), kind=KIND.name)
    owned = Ownership.objects.filter(
        covering(OuterRef("day")), resource=OuterRef("resource"), organisation=OuterRef("organisation")
    )
    waiting = AppliedMitigation.objects.filter(~Exists(told), Exists(owned)).exclude(hours_ending=[])
    if waiting.exists():
        with transaction.atomic():
            log.take_turn()
            for applied in waiting.all():
                _open_remedies(applied)
