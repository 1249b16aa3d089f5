from datetime import date
from typing import Any

from django import forms
from django.db.models import Q

from portal.accounts import credentials, tokens
from portal.accounts.models import (
    COMPANIES,
    EMPLOYERS,
    Affiliation,
    Invoice,
    Organisation,
    OrganisationKind,
    Resource,
    User,
)
from portal.core import clock
from portal.core.forms import DayField, ProseField
from portal.core.market import is_new_york
from portal.core.market_ids import identifier
from portal.core.roles import Role


class CompanyField(forms.ModelChoiceField[Organisation]):
    def __init__(self, **options: Any) -> None:
        super().__init__(Organisation.objects.filter(kind__in=COMPANIES), **options)


def check_order(form: forms.BaseForm, earlier: str, later: str) -> None:
    first, last = form.cleaned_data.get(earlier), form.cleaned_data.get(later)
    if first and last and last < first:
        form.add_error(later, f"This cannot be before “{form[earlier].label}”.")


def freeze(form: forms.BaseForm, name: str, why: str) -> None:
    form.fields[name].disabled = True
    form.fields[name].help_text = why


def _market_id(text: str) -> str:
    """Spelled as the importer spells it, or a file would make a second record."""
    try:
        return identifier(text) if text else ""
    except ValueError:
        raise forms.ValidationError("Use digits alone, or a letter followed by letters, digits and hyphens.") from None


class OrganisationForm(forms.ModelForm[Organisation]):
    class Meta:
        model = Organisation
        fields = ["name", "kind", "market_id"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if is_new_york():
            self.fields["market_id"].help_text = "The participant ID in the market files."
            kinds = [(each, Organisation(kind=each).get_kind_display()) for each in OrganisationKind]
            self.fields["kind"] = forms.ChoiceField(choices=kinds)
        if self.instance.in_files:
            freeze(self, "market_id", "Fixed, because imported offers carry it.")

    def clean_market_id(self) -> str:
        return _market_id(self.cleaned_data["market_id"])

    def clean_kind(self) -> str:
        kind: str = self.cleaned_data["kind"]
        if not self.instance._state.adding:
            if any(kind not in EMPLOYERS[Role(person.role)] for person in self.instance.people.all()):
                raise forms.ValidationError("Its people hold roles that this kind cannot have. Move them first.")
            if kind not in COMPANIES and self.instance.ownerships.exists():
                raise forms.ValidationError("It owns resources, so it must stay a participant or transmission owner.")
        return kind


class AffiliationForm(forms.ModelForm[Affiliation]):
    affiliate = CompanyField()
    first_day = DayField(label="From")
    last_day = DayField(label="Until", required=False)

    class Meta:
        model = Affiliation
        fields = ["affiliate", "first_day", "last_day"]

    def clean(self) -> None:
        check_order(self, "first_day", "last_day")
        if self.errors:
            return
        one, other = self.instance.organisation, self.cleaned_data["affiliate"]
        if one == other:
            raise forms.ValidationError({"affiliate": "Choose a different company."})
        overlapping = Affiliation.objects.exclude(pk=self.instance.pk).filter(
            Q(organisation=one, affiliate=other) | Q(organisation=other, affiliate=one),
            Q(last_day=None) | Q(last_day__gte=self.cleaned_data["first_day"]),
            first_day__lte=self.cleaned_data["last_day"] or date.max,
        )
        if overlapping.exists():
            raise forms.ValidationError("These two are already affiliated on some of those days. Change that entry.")


class PersonForm(forms.ModelForm[User]):
    class Meta:
        model = User
        fields = ["username", "name", "email", "role", "organisation", "is_contact", "manages_people", "is_active"]

    def __init__(self, *args: Any, manager: User | None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        roles = credentials.roles_managed(manager) if manager else frozenset(Role)
        self.fields["role"] = forms.ChoiceField(choices=[(role.value, role.label) for role in Role if role in roles])
        self.delegated = bool(manager and manager.administers_company)
        if manager and self.delegated:
            own = Organisation.objects.filter(pk=manager.organisation_id)
            self.fields["organisation"] = forms.ModelChoiceField(own, empty_label=None)
            self.fields["email"].required = True  # they can only invite by mail
        if self.instance._state.adding:
            self.instance.set_unusable_password()
        else:
            freeze(self, "username", "Fixed, because the audit log names people by it.")

    def clean_email(self) -> str:
        """An address receives password links, and finds its person at single sign-on."""
        email: str = self.cleaned_data["email"]
        if self.delegated and email.casefold() != self.instance.email.casefold():
            if self.instance.has_usable_password() or self.instance.last_login:
                raise forms.ValidationError("This account is in use, so only the monitor can change its address.")
            if User.objects.filter(email__iexact=email).exists():
                raise forms.ValidationError("Another account has this address. Give one of this person's own.")
        return email

    def clean(self) -> None:
        super().clean()
        role, organisation = self.cleaned_data.get("role"), self.cleaned_data.get("organisation")
        if role and organisation and organisation.kind not in (kinds := EMPLOYERS[Role(role)]):
            names = " or ".join(kind.label for kind in kinds)
            self.add_error("organisation", f"For this role, choose an organisation of the kind {names}.")
        if role and role != Role.PARTICIPANT and self.cleaned_data.get("manages_people"):
            self.add_error("manages_people", "Only a participant can be a company's administrator.")


class TokenForm(forms.Form):
    name = forms.CharField(max_length=60, required=False, help_text="What will use it.")
    areas = forms.MultipleChoiceField(
        choices=list(tokens.AREAS.items()),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Choose none for all.",
    )
    read_only = forms.BooleanField(label="It may only read", required=False)
    days = forms.IntegerField(
        label="Days that it lasts", min_value=1, max_value=tokens.MAX_DAYS, initial=tokens.MAX_DAYS, required=False
    )

    def clean_days(self) -> int:
        return int(self.cleaned_data["days"] or tokens.MAX_DAYS)


class ResourceForm(forms.ModelForm[Resource]):
    class Meta:
        model = Resource
        fields = ["name", "market_id", "fuel_index", "node"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if is_new_york():  # where the generators file gives the bus, and no level follows a fuel
            del self.fields["fuel_index"], self.fields["node"]
        if self.instance.last_offered:
            freeze(self, "market_id", "Fixed, because imported offers carry it.")

    def clean_market_id(self) -> str:
        return _market_id(self.cleaned_data["market_id"])

    def clean_fuel_index(self) -> str:
        return str(self.cleaned_data["fuel_index"]).lower()

    def clean_node(self) -> str:
        return str(self.cleaned_data["node"]).upper()


class OwnerForm(forms.Form):
    organisation = CompanyField(label="Owner")
    first_day = DayField(label="From")
    last_day = DayField(label="Until", required=False)

    def clean(self) -> None:
        check_order(self, "first_day", "last_day")


class InvoiceForm(forms.ModelForm[Invoice]):
    organisation = CompanyField(label="Company")
    first_day = DayField(label="First Operating Day")
    last_day = DayField(label="Last Operating Day")
    issued_on = DayField(label="Issued on")
    received_on = DayField(label="Received on", help_text="The company's clocks run from this day.")

    class Meta:
        model = Invoice
        fields = ["organisation", "number", "first_day", "last_day", "issued_on", "received_on"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.instance._state.adding:
            freeze(self, "organisation", "Fixed, because the company has seen this invoice.")

    def clean(self) -> None:
        super().clean()
        check_order(self, "first_day", "last_day")
        check_order(self, "last_day", "issued_on")
        check_order(self, "issued_on", "received_on")
        if self.cleaned_data.get("received_on", date.min) > clock.today():
            self.add_error("received_on", "This is in the future. Record the invoice once it has been received.")


class ReceiptForm(forms.Form):
    received_on = DayField(label="Day the invoice was received")
    reason = ProseField(label="Reason")
