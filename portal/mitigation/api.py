from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from portal.accounts.access import caller
from portal.core.api import VisibleViewSet, fields_of
from portal.core.errors import cleaned
from portal.core.roles import MONITORS, PARTICIPANTS, STAFF, SUPERVISORS, require_role
from portal.jobs.api import JobSerializer, accepted
from portal.mitigation import services
from portal.mitigation.forms import ConfirmForm, DraftForm, RunForm, WhatIfForm
from portal.mitigation.models import AppliedMitigation, Finding, ReferenceLevel, ScreenedDay, WhatIf

RESOURCE_DAY = ("id", "day", "resource", "organisation")


class ScreenedDaySerializer(serializers.ModelSerializer[ScreenedDay]):
    class Meta:
        model = ScreenedDay
        fields = [
            *("id", "day", "version", "current", "screened_at", "rulebook", "software", "tested_hours"),
            *("pivotal_hours", "conduct_failures", "mitigated_offer_hours", "untested_offers", "hours"),
            *("day_ahead_hours", "tested", "by_type", "gaps", "not_tested", "estimates", "outdated", "disagreements"),
        ]


class FindingSerializer(serializers.ModelSerializer[Finding]):
    class Meta:
        model = Finding
        fields = [
            *RESOURCE_DAY,
            "screened",
            "conduct_failures",
            "mitigated_hours",
            "types",
            "adjustments",
            "consult_first",
            "hours",
        ]


class ReferenceLevelSerializer(serializers.ModelSerializer[ReferenceLevel]):
    blocks = serializers.SerializerMethodField()

    class Meta:
        model = ReferenceLevel
        fields = [*RESOURCE_DAY, "fuel_index", "fuel_price", "node", "settlement_index", "blocks", "fees", "parameters"]

    def get_blocks(self, level: ReferenceLevel) -> list[dict[str, Any]]:
        return level.blocks_for(self.context["request"].user)


class AppliedSerializer(serializers.ModelSerializer[AppliedMitigation]):
    class Meta:
        model = AppliedMitigation
        fields = [*RESOURCE_DAY, "confirmed_at", "removed_on", "hours_ending", "types", "hours"]


class WhatIfSerializer(serializers.ModelSerializer[WhatIf]):
    class Meta:
        model = WhatIf
        fields = ["id", "job", "first_day", "last_day", "rulebook", "changes", "days", "differences"]


class RunSerializer(serializers.Serializer[Any]):
    first_day = serializers.DateField()
    last_day = serializers.DateField()
    rules = serializers.CharField(required=False)


class ConfirmSerializer(serializers.Serializer[Any]):
    hours_ending = serializers.ListField(child=serializers.CharField())
    basis = serializers.CharField()
    consultation = serializers.CharField(required=False, help_text="For a Forward Reserve Resource.")


class WhatIfRequestSerializer(RunSerializer):
    changes = serializers.ListField(child=serializers.DictField(), help_text="Each has a `name` and a `value`.")


class DraftSerializer(serializers.Serializer[Any]):
    resource = serializers.UUIDField()
    operating_day = serializers.DateField()
    market = serializers.CharField(help_text="day-ahead, real-time, or offer-change once the Re-Offer Period closes.")
    hour_ending = serializers.CharField()
    blocks = serializers.ListField(child=serializers.DictField(), help_text="Each has an `mw` and a `price`.")
    economic_min, hot, intermediate, cold, no_load = (serializers.CharField(required=False) for _ in range(5))
    committed_hours = serializers.IntegerField(required=False)
    start = serializers.CharField(required=False, help_text="hot, intermediate, cold or online.")


class OfferCheckView(APIView):
    @extend_schema(request=DraftSerializer, responses={200: dict})
    def post(self, request: Request) -> Response:
        """Test a draft offer against its own thresholds, and give the highest prices that pass. Nothing is stored."""
        from portal.mitigation import drafts  # Polars must stay out of the parent that forks workers

        require_role(request.user, MONITORS | PARTICIPANTS, "check an offer")
        return Response(drafts.check(caller(request), cleaned(DraftForm(caller(request), fields_of(request)))))


class WhatIfViewSet(VisibleViewSet):
    model = WhatIf
    serializer_class = WhatIfSerializer

    @extend_schema(request=WhatIfRequestSerializer, responses={202: WhatIfSerializer})
    def create(self, request: Request) -> Response:
        """Run a period under the rulebook and under other values."""
        require_role(request.user, STAFF, "screen offers")
        what_if = services.start_what_if(caller(request), **cleaned(WhatIfForm(fields_of(request))))
        return Response(WhatIfSerializer(what_if).data, status.HTTP_202_ACCEPTED)


class LatestViewSet(VisibleViewSet):
    """Lists each day's latest version. An earlier one is still found by its id."""

    day_field = "day"
    latest = "screened__current"

    def get_queryset(self) -> QuerySet[Any]:
        rows = super().get_queryset()
        return rows.filter(**{self.latest: True}) if self.action == "list" else rows


class ScreenedDayViewSet(LatestViewSet):
    model = ScreenedDay
    serializer_class = ScreenedDaySerializer
    latest = "current"

    @extend_schema(request=RunSerializer, responses={202: JobSerializer})
    def create(self, request: Request) -> Response:
        """Screen a range of Operating Days."""
        require_role(request.user, STAFF, "screen offers")
        return accepted(services.start_run(caller(request), **cleaned(RunForm(fields_of(request)))))

    @extend_schema(request=None, responses={202: JobSerializer})
    @action(["POST"], detail=True)
    def replay(self, request: Request, pk: str) -> Response:
        """Run the day again from its pinned inputs, and compare."""
        return accepted(services.start_replay(caller(request), self.get_object()))


class FindingViewSet(LatestViewSet):
    model = Finding
    serializer_class = FindingSerializer

    @extend_schema(request=ConfirmSerializer, responses={201: AppliedSerializer})
    @action(["POST"], detail=True)
    def confirm(self, request: Request, pk: str) -> Response:
        """Confirm that the ISO applied this mitigation."""
        finding = self.get_object()
        require_role(request.user, SUPERVISORS, "confirm mitigation as applied")
        applied = services.confirm(caller(request), finding, **cleaned(ConfirmForm(finding, fields_of(request))))
        return Response(AppliedSerializer(applied).data, status.HTTP_201_CREATED)


class ReferenceLevelViewSet(LatestViewSet):
    model = ReferenceLevel
    serializer_class = ReferenceLevelSerializer


class AppliedViewSet(VisibleViewSet):
    model = AppliedMitigation
    serializer_class = AppliedSerializer
    related = ("finding",)
    day_field = "day"
