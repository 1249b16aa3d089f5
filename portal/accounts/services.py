"""Changes to organisations, people, resources and invoices."""

from datetime import date
from typing import TypeVar

from django import forms
from django.db import IntegrityError, models, transaction
from django.dispatch import Signal

from portal.accounts import credentials
from portal.accounts.models import Invoice, User
from portal.audit import log
from portal.core import clock
from portal.core.errors import Conflict, Refused, cleaned
from portal.core.roles import PARTICIPANTS, STAFF, require_role

# A change to any of these ends what was granted to the person as they were.
STANDING = {"is_active", "role", "organisation", "email"}

invoices_changed = Signal()
"""Sent with `organisation_id`, inside the change's transaction."""

M = TypeVar("M", bound=models.Model)


def save(user: User | None, form: "forms.ModelForm[M]", topic: str) -> M:
    """Save a record's form, and audit each field that it changed."""
    values, created = cleaned(form), form.instance._state.adding
    changes = {name: [form.initial.get(name), values[name]] for name in form.changed_data}
    try:
        with transaction.atomic():
            if isinstance(form.instance, Invoice):
                log.take_turn()
            record = form.save()
            if isinstance(record, Invoice):
                invoices_changed.send(Invoice, organisation_id=record.organisation_id)
            if isinstance(record, User) and not created and STANDING & changes.keys():
                credentials.revoke_all(record)
            if created:
                log.record(user, f"{topic}.created", record, id=record.pk, values=values)
            else:
                log.record(user, f"{topic}.changed", record, id=record.pk, changes=changes)
    except IntegrityError:
        raise Conflict(f"Someone has just saved the same {topic}. Check the list before adding it again.") from None
    return record


def _check_receipt(invoice: Invoice, received_on: date) -> None:
    if not invoice.issued_on <= received_on <= clock.today():
        raise Refused("The day of receipt must lie between the day the invoice was issued and today.")


@transaction.atomic
def dispute_receipt(user: User, invoice: Invoice, received_on: date, reason: str) -> None:
    require_role(user, PARTICIPANTS, "dispute an invoice's receipt")
    log.take_turn()
    invoice = Invoice.visible_to(user).get(pk=invoice.pk)
    if invoice.in_dispute:
        raise Conflict("This invoice's receipt is already disputed. The monitor will rule on it.")
    _check_receipt(invoice, received_on)
    invoice.disputed_receipt, invoice.dispute_reason, invoice.dispute_ruling = received_on, reason, ""
    invoice.save()
    log.record(user, "invoice.disputed", invoice, id=invoice.pk, received_on=received_on, reason=reason)


@transaction.atomic
def rule_on_dispute(user: User, invoice: Invoice, received_on: date, reason: str) -> None:
    require_role(user, STAFF, "rule on a dispute")
    log.take_turn()
    invoice = Invoice.objects.get(pk=invoice.pk)
    if not invoice.in_dispute:
        raise Conflict("This invoice has no open dispute.")
    _check_receipt(invoice, received_on)
    change = [invoice.received_on, received_on]
    invoice.received_on, invoice.dispute_ruling = received_on, reason
    invoice.save()
    invoices_changed.send(Invoice, organisation_id=invoice.organisation_id)
    log.record(user, "invoice.dispute-ruled", invoice, id=invoice.pk, received_on=change, reason=reason)
