import uuid
from datetime import date
from typing import Any

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import ASCIIUsernameValidator
from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.db.models.functions import Lower
from django.urls import reverse

from portal.core.market import office
from portal.core.roles import MONITORS, Role, Viewer
from portal.core.visibility import Guarded, Record

DIRECTORY = MONITORS | {Role.ADMINISTRATOR}


def covering(day: Any) -> Q:
    return Q(first_day__lte=day) & (Q(last_day=None) | Q(last_day__gte=day))


class OrganisationKind(models.TextChoices):
    PARTICIPANT = "participant", "Market Participant"
    TRANSMISSION_OWNER = "transmission-owner", "Transmission owner"
    MONITOR = "monitor", "Internal Market Monitor"
    EXTERNAL_MONITOR = "external-monitor", "External Market Monitor"
    ISO = "iso", "ISO"
    COMMISSION = "commission", "Commission"
    STATE = "state", "State regulator"
    NEUTRAL = "neutral", "ADR provider"


COMPANIES = (OrganisationKind.PARTICIPANT, OrganisationKind.TRANSMISSION_OWNER)
EMPLOYERS: dict[Role, tuple[OrganisationKind, ...]] = {
    Role.PARTICIPANT: COMPANIES,
    Role.ANALYST: (OrganisationKind.MONITOR,),
    Role.SUPERVISOR: (OrganisationKind.MONITOR,),
    Role.EXTERNAL: (OrganisationKind.EXTERNAL_MONITOR,),
    Role.ADMINISTRATOR: (OrganisationKind.MONITOR, OrganisationKind.ISO),
    Role.NEUTRAL: (OrganisationKind.NEUTRAL,),
    Role.COMMISSION: (OrganisationKind.COMMISSION,),
    Role.STATE: (OrganisationKind.STATE,),
    Role.BOARD: (OrganisationKind.ISO,),
}


class Organisation(Record):
    name = models.CharField(max_length=200)
    kind = models.CharField(max_length=30, choices=OrganisationKind.choices, default=OrganisationKind.PARTICIPANT)
    market_id = models.CharField(
        "participant ID", max_length=40, blank=True, help_text="The Lead Participant ID in offer files."
    )
    in_files = models.BooleanField(default=False, editable=False)

    class Meta:
        ordering = ["name", "id"]
        constraints = [
            models.UniqueConstraint(
                fields=["market_id"],
                condition=~Q(market_id=""),
                name="one_organisation_per_market_id",
                violation_error_message="Another organisation has this participant ID.",
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("organisation", args=[self.pk])

    def get_kind_display(self) -> str:  # type: ignore[no-redef]
        if self.kind in (OrganisationKind.MONITOR, OrganisationKind.EXTERNAL_MONITOR):
            return office(external=self.kind == OrganisationKind.EXTERNAL_MONITOR)
        return OrganisationKind(self.kind).label

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return viewer.role in DIRECTORY or Q(pk=viewer.organisation_id)


class Affiliation(Record):
    """Holds both ways. It shows neither company anything of the other."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    affiliate = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    first_day = models.DateField()
    last_day = models.DateField(null=True, blank=True)

    class Meta:
        ordering = ["first_day"]

    def __str__(self) -> str:
        return f"{self.organisation} and {self.affiliate}"

    def get_absolute_url(self) -> str:
        return self.organisation.get_absolute_url()

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return viewer.role in DIRECTORY


class User(AbstractBaseUser, Guarded):
    key = models.UUIDField(unique=True, default=uuid.uuid4, editable=False)
    username = models.CharField(max_length=150, unique=True, validators=[ASCIIUsernameValidator()])
    name = models.CharField("full name", max_length=200)
    email = models.EmailField(blank=True)
    role = models.CharField(max_length=20, choices=Role.choices)
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="people")
    is_active = models.BooleanField("may sign in", default=True)
    is_contact = models.BooleanField(
        "market monitoring contact",
        default=False,
        help_text="A company's notices go to its contacts. If it names none, they go to all its people.",
    )
    manages_people = models.BooleanField(
        "company administrator",
        default=False,
        help_text="For a participant: they invite, change and deactivate their own company's people.",
    )
    session_epoch = models.PositiveIntegerField(default=0, editable=False)  # raising it ends every session
    is_demo = models.BooleanField(default=False, editable=False, db_index=True)

    USERNAME_FIELD = "username"
    objects = BaseUserManager()

    class Meta:
        ordering = ["username"]
        constraints = [
            models.UniqueConstraint(
                Lower("username"), name="one_person_per_username", violation_error_message="This username is taken."
            )
        ]

    def __str__(self) -> str:
        return self.name or self.username

    def get_absolute_url(self) -> str:
        return reverse("person", args=[self.key])

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        colleagues = Q(organisation=viewer.organisation_id) if viewer.administers_company else Q(pk=viewer.user_id)
        return viewer.role in DIRECTORY or colleagues

    @property
    def administers_company(self) -> bool:
        return self.manages_people and self.role == Role.PARTICIPANT

    def _get_session_auth_hash(self, secret: str | None = None) -> str:
        usual: str = super()._get_session_auth_hash(secret)  # type: ignore[misc]
        return f"{usual}:{self.session_epoch}" if self.session_epoch else usual

    def walled_off_from(self) -> list[uuid.UUID]:
        return list(self.walls.filter(lifted_at=None).values_list("organisation", flat=True))

    @property
    def may_sign_in(self) -> bool:
        return self.is_active and (settings.DEMO or not self.is_demo)


class TokenScope(Guarded):
    token = models.OneToOneField("knox.AuthToken", models.CASCADE, primary_key=True, related_name="scope")
    name = models.CharField(max_length=60, blank=True)
    areas = models.JSONField(default=list)  # none for all
    read_only = models.BooleanField(default=False)

    def __str__(self) -> str:
        return self.name


class Answer(Guarded):
    """What the API answered to a request with an idempotency key."""

    person = models.ForeignKey(User, models.CASCADE, related_name="+", db_index=False)
    key = models.CharField(max_length=200)
    fingerprint = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField()
    body = models.TextField()
    location = models.TextField(blank=True)
    at = models.DateTimeField(db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["person", "key"], name="one_answer_per_key")]

    def __str__(self) -> str:
        return self.key


def holds_demo() -> bool:
    return User.objects.filter(is_demo=True).exists()


class Resource(Record):
    market_id = models.CharField("asset ID", max_length=40, unique=True, help_text="The Asset ID in offer files.")
    name = models.CharField(max_length=200)
    fuel_index = models.CharField(
        max_length=80,
        blank=True,
        help_text="An index in the fuel price files. Without one, no fuel adjustment is made.",
    )
    node = models.CharField(max_length=80, blank=True, help_text="A location in the price files. Without one, the Hub.")
    last_offered = models.DateField(null=True, editable=False)

    class Meta:
        ordering = ["name", "id"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("resource", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        if viewer.role == Role.PARTICIPANT:
            return Q(pk__in=Ownership.visible_to(viewer).values("resource"))
        return viewer.role in MONITORS

    def owner_on(self, day: date) -> Organisation | None:
        ownership = self.ownerships.filter(covering(day)).first()
        return ownership.organisation if ownership else None


class Ownership(Record):
    """A resource's periods never overlap; `portal.accounts.ownership` keeps them so."""

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="ownerships")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="ownerships")
    first_day = models.DateField()
    last_day = models.DateField(null=True, blank=True)
    from_file = models.BooleanField(default=False)

    class Meta:
        ordering = ["first_day"]

    def __str__(self) -> str:
        return f"{self.resource}: {self.organisation}"

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        if viewer.role == Role.PARTICIPANT:
            return Q(organisation=viewer.organisation_id)
        return viewer.role in MONITORS


def own_resource_day(viewer: Viewer) -> Q:
    """For rows with `organisation`, `resource` and `day`: the viewer both made that day's offer and owned the resource.

    Where the file and the ownership record disagree, neither company sees the row.
    """
    owned = Ownership.objects.filter(
        covering(OuterRef("day")), resource=OuterRef("resource"), organisation=viewer.organisation_id
    )
    return Q(organisation=viewer.organisation_id) & Q(Exists(owned))


class Invoice(Record):
    """Its receipt starts a participant's clocks."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="invoices")
    number = models.CharField("invoice number", max_length=60)
    first_day = models.DateField("first Operating Day")
    last_day = models.DateField("last Operating Day")
    issued_on = models.DateField()
    received_on = models.DateField()
    disputed_receipt = models.DateField(null=True, editable=False)
    dispute_reason = models.TextField(blank=True, editable=False)
    dispute_ruling = models.TextField(blank=True, editable=False)

    class Meta:
        ordering = ["-issued_on", "number"]
        constraints = [
            models.UniqueConstraint(
                fields=["organisation", "number"],
                name="one_invoice_per_number",
                violation_error_message="This company already has an invoice with this number.",
            )
        ]

    def __str__(self) -> str:
        return f"Invoice {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("invoice", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        if viewer.role == Role.PARTICIPANT:
            return Q(organisation=viewer.organisation_id)
        return viewer.role in MONITORS

    @classmethod
    def first_for(cls, organisation_id: Any, day: date, issued_after: date = date.min) -> "Invoice | None":
        invoices = cls.objects.filter(covering(day), organisation=organisation_id, issued_on__gt=issued_after)
        return invoices.order_by("issued_on", "received_on").first()

    @property
    def in_dispute(self) -> bool:
        return self.disputed_receipt is not None and not self.dispute_ruling


class Attestation(Record):
    """What a monitor's employee signed under III.A.18, in the words that they signed."""

    person = models.ForeignKey(User, models.PROTECT, related_name="attestations")
    statements = models.JSONField()
    disclosures = models.TextField(blank=True)
    signature = models.CharField(max_length=200)
    signed_at = models.DateTimeField()

    class Meta:
        ordering = ["-signed_at"]

    def __str__(self) -> str:
        return f"Attestation of {self.person}"

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return viewer.role == Role.SUPERVISOR or (viewer.role in MONITORS and Q(person=viewer.user_id))


class Wall(Record):
    """Keeps one of the monitors' people out of a company's cases."""

    person = models.ForeignKey(User, models.PROTECT, related_name="walls")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    reason = models.TextField()
    raised_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    raised_at = models.DateTimeField()
    lifted_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-raised_at"]

    def __str__(self) -> str:
        return f"{self.person} from {self.organisation}"

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return viewer.role == Role.SUPERVISOR or (viewer.role in MONITORS and Q(person=viewer.user_id))
