from collections.abc import Callable
from typing import Any, ClassVar

from django import forms
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from calc.nyiso.working import NyWorking
from portal.accounts.access import caller
from portal.core.api import VisibleViewSet, fields_of
from portal.core.errors import Refused, cleaned
from portal.core.forms import plain
from portal.core.roles import MONITORS, STAFF, has_role, require_role
from portal.jobs.api import JobSerializer, accepted
from portal.jobs.models import Job
from portal.nyiso import penalties, services, terms
from portal.nyiso.models import DAY, MONTH, Determination, Finding, Measure, Penalty, Review

DECIDED = ["id", "case", "organisation", "resource", "recorded_at"]


class ReviewSerializer(serializers.ModelSerializer[Review]):
    capability_period = serializers.CharField()

    class Meta:
        model = Review
        fields = [
            *("id", "day", "capability_period", "version", "current", "created_at", "rulebook", "software"),
            *("figures", "not_tested", "steps", "tables"),
        ]


class DaysSerializer(serializers.Serializer[Any]):
    first_day = serializers.DateField()
    last_day = serializers.DateField()


class MonthSerializer(serializers.Serializer[Any]):
    month = serializers.CharField(help_text="YYYY-MM")


class ReviewViewSet(VisibleViewSet):
    model = Review
    serializer_class = ReviewSerializer
    span: ClassVar[str]

    def visible(self) -> QuerySet[Any]:
        rows = super().visible().filter(span=self.span)
        return rows.filter(current=True) if self.action == "list" else rows

    def start(self, request: Request, form: type[forms.Form], service: Callable[..., Job]) -> Response:
        require_role(request.user, STAFF, "start a run")
        return accepted(service(caller(request), **cleaned(form(plain(fields_of(request))))))


class ScreeningViewSet(ReviewViewSet):
    """Each day's latest screening. `?day=` narrows the list."""

    span, day_field = DAY, "day"

    @extend_schema(request=DaysSerializer, responses={202: JobSerializer})
    def create(self, request: Request) -> Response:
        """Screen each day that has bids or LBMPs on file."""
        return self.start(request, services.ScreenForm, services.start_screening)


class AuctionViewSet(ReviewViewSet):
    """Each month's latest review of the spot auction. `?month=` narrows the list."""

    span, month_field = MONTH, "day"

    @extend_schema(request=MonthSerializer, responses={202: JobSerializer})
    def create(self, request: Request) -> Response:
        """Review a month."""
        return self.start(request, services.AuctionForm, services.start_auction)


class FindingSerializer(serializers.ModelSerializer[Finding]):
    class Meta:
        model = Finding
        fields = [
            *("id", "review", "day", "kind", "organisation", "resource", "zone", "market"),
            *("summary", "amount", "facts", "steps", "tables"),
        ]


class FindingViewSet(VisibleViewSet):
    """The findings of the latest runs. `?day=` and `?kind=` narrow the list. `facts` suits the case's forms."""

    model = Finding
    serializer_class = FindingSerializer
    day_field = "day"

    def visible(self) -> QuerySet[Any]:
        rows, kind = super().visible(), self.request and self.request.query_params.get("kind")
        if kind and kind not in terms.FINDINGS:
            raise Refused(f"There is no such kind of finding. Choose from: {', '.join(terms.FINDINGS)}.")
        rows = rows.filter(kind=kind) if kind else rows
        return rows.filter(review__current=True) if self.action == "list" else rows


class MeasureSerializer(serializers.ModelSerializer[Measure]):
    case = serializers.CharField()
    status = serializers.CharField()

    class Meta:
        model = Measure
        fields = [*DECIDED, "type", "zone", "first_day", "last_day", "status", "terms"]


class MeasureViewSet(VisibleViewSet):
    model, related = Measure, ("case",)
    serializer_class = MeasureSerializer


class DeterminationSerializer(serializers.ModelSerializer[Determination]):
    case = serializers.CharField()

    class Meta:
        model = Determination
        fields = [*DECIDED, "kind", "first_day", "last_day", "values"]


class DeterminationViewSet(VisibleViewSet):
    model, related = Determination, ("case",)
    serializer_class = DeterminationSerializer


class PenaltySerializer(serializers.ModelSerializer[Penalty]):
    case = serializers.CharField()
    capability_period = serializers.CharField()
    account = serializers.SerializerMethodField()
    distribution = serializers.SerializerMethodField()

    class Meta:
        model = Penalty
        fields = [
            *(*DECIDED, "conduct", "market", "day", "capability_period", "multiplier", "imposed", "amount"),
            *("rate_percent", "withheld", "payments", "refunded", "account", "distribution"),
        ]

    def get_account(self, penalty: Penalty) -> dict[str, Any]:
        """What is owed today with interest, below zero for a refund, and its working."""
        owed = penalties.owed_today(penalty, working := NyWorking())
        return {"owed": str(owed), "steps": working.as_json()}

    def get_distribution(self, penalty: Penalty) -> list[dict[str, Any]] | None:
        """Each recipient's share of a capacity penalty. For the monitors alone."""
        return plain(penalties.distribution(penalty)) if has_role(self.context["request"].user, MONITORS) else None


class PenaltyViewSet(VisibleViewSet):
    model, related = Penalty, ("case",)
    serializer_class = PenaltySerializer
