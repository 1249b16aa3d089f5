from typing import Any

from django.db.models import Prefetch, QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from portal.accounts.access import caller
from portal.core.api import VisibleViewSet, fields_of
from portal.core.errors import cleaned
from portal.core.roles import STAFF, require_role
from portal.jobs.api import JobSerializer, accepted
from portal.mitigation import services
from portal.mitigation.api import RESOURCE_DAY
from portal.mitigation.forms import PeriodForm
from portal.mitigation.models import Day2006, Finding2006, Run2006


class Run2006Serializer(serializers.ModelSerializer[Run2006]):
    class Meta:
        model = Run2006
        fields = ["id", "job", "first_day", "last_day", "rulebook", "compared_with", "software", "days"]


class Day2006Serializer(serializers.ModelSerializer[Day2006]):
    class Meta:
        model = Day2006
        fields = ["id", "run", "day", "summary", "hours", "day_ahead_hours", "in_force", "differences", "findings"]


class Finding2006Serializer(serializers.ModelSerializer[Finding2006]):
    levels = serializers.SerializerMethodField()

    class Meta:
        model = Finding2006
        fields = [*RESOURCE_DAY, "screened", "conduct_failures", "mitigated_hours", "types", "hours", "levels"]

    def get_levels(self, finding: Finding2006) -> list[dict[str, Any]]:
        return finding.levels_for(self.context["request"].user)


class PeriodSerializer(serializers.Serializer[Any]):
    first_day = serializers.DateField()
    last_day = serializers.DateField()


class Run2006ViewSet(VisibleViewSet):
    model = Run2006
    serializer_class = Run2006Serializer

    def get_queryset(self) -> QuerySet[Any]:
        return super().get_queryset().prefetch_related(Prefetch("days", Day2006.objects.only("run")))

    @extend_schema(request=PeriodSerializer, responses={202: Run2006Serializer})
    def create(self, request: Request) -> Response:
        """Run a period under the 2006 rules and under those in force, and compare."""
        require_role(request.user, STAFF, "screen offers")
        run = services.start_2006(caller(request), **cleaned(PeriodForm(fields_of(request))), compare=True)
        return Response(Run2006Serializer(run).data, status.HTTP_202_ACCEPTED)


class Day2006ViewSet(VisibleViewSet):
    model = Day2006
    serializer_class = Day2006Serializer
    day_field = "day"

    def get_queryset(self) -> QuerySet[Any]:
        return super().get_queryset().prefetch_related(Prefetch("findings", Finding2006.objects.only("screened")))

    @extend_schema(request=None, responses={202: JobSerializer})
    @action(["POST"], detail=True)
    def replay(self, request: Request, pk: str) -> Response:
        """Run the day again from its pinned inputs, and compare."""
        return accepted(services.start_replay_2006(caller(request), self.get_object()))


class Finding2006ViewSet(VisibleViewSet):
    model = Finding2006
    serializer_class = Finding2006Serializer
    day_field = "day"


router = SimpleRouter()
router.register("runs", Run2006ViewSet, "api-run-2006")
router.register("days", Day2006ViewSet, "api-day-2006")
router.register("findings", Finding2006ViewSet, "api-finding-2006")
urlpatterns = router.urls
