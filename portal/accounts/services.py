"""Changes to organisations, people, resources, invoices and tokens."""

from datetime import date, timedelta
from typing import Any, TypeVar

from django import forms
from django.contrib.auth.tokens import default_token_generator
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, models, transaction
from django.dispatch import Signal
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode
from knox.models import AuthToken

from portal.accounts.models import Invoice, User
from portal.audit import log
from portal.core import clock
from portal.core.errors import Conflict, Refused, cleaned
from portal.core.roles import PARTICIPANTS, STAFF, Role, require_role

TOKEN_LIFE = timedelta(days=90)

# Nobody hands out, or takes over, an account that can see or approve more than their own.
MANAGES: dict[str, frozenset[Role]] = {
    Role.ADMINISTRATOR: frozenset(Role),
    Role.SUPERVISOR: frozenset({Role.PARTICIPANT, Role.NEUTRAL, Role.COMMISSION, Role.STATE, Role.BOARD}),
    Role.ANALYST: PARTICIPANTS,
}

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
            if created:
                log.record(user, f"{topic}.created", record, id=record.pk, values=values)
            else:
                log.record(user, f"{topic}.changed", record, id=record.pk, changes=changes)
    except IntegrityError:
        raise Conflict(f"Someone has just saved the same {topic}. Check the list before adding it again.") from None
    return record


def may_manage(user: User, person: User) -> bool:
    return person.pk != user.pk and person.role in MANAGES.get(user.role, ())


def password_link(user: User | None, person: User) -> str:
    """A path that lets its holder set the person's password, once, within three days."""
    if user and not may_manage(user, person):
        raise PermissionDenied("You do not manage this person's account.")
    log.record(user, "person.password-link-made", person.username)
    uid = urlsafe_base64_encode(str(person.key).encode())
    return reverse("set-password", args=[uid, default_token_generator.make_token(person)])


@transaction.atomic
def issue_token(user: User | None, person: User) -> str:
    if not person.is_active:
        raise Refused(f"{person.username} may not sign in. Reactivate the account first.")
    record, token = AuthToken.objects.create(person, expiry=TOKEN_LIFE)
    log.record(user, "token.issued", person.username, starts_with=record.token_key[:8], expires=record.expiry)
    return str(token)


def tokens_of(user: User) -> Any:
    return AuthToken.objects.filter(user=user, expiry__gt=clock.now()).order_by("-created")


@transaction.atomic
def revoke_token(user: User, key: str) -> None:
    if key.isalnum() and tokens_of(user).filter(token_key=key).delete()[0]:
        log.record(user, "token.revoked", user.username, starts_with=key[:8])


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
