from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import parsers, serializers, status, views
from rest_framework.request import Request
from rest_framework.response import Response

from portal.accounts.access import caller
from portal.cases import search
from portal.cases.api.serializers import DeadlineSerializer, EventSerializer
from portal.cases.kinds.fuel_price import bulk
from portal.cases.models import CostData, Deadline, Resettlement
from portal.cases.views.fuel_sheets import FORMS, batch_named
from portal.core.api import VisibleViewSet
from portal.core.errors import cleaned
from portal.core.pages import Window
from portal.core.roles import PARTICIPANTS, require_role

OUTCOME = ("id", "case", "organisation", "resource", "recorded_at")


class CostDataSerializer(serializers.ModelSerializer[CostData]):
    case = serializers.CharField(source="case.number")

    class Meta:
        model = CostData
        fields = [*OUTCOME, "version", "first_day", "last_day", "items"]


class CostDataViewSet(VisibleViewSet):
    model = CostData
    serializer_class = CostDataSerializer
    related = ("case",)


class ResettlementSerializer(serializers.ModelSerializer[Resettlement]):
    case = serializers.CharField(source="case.number")

    class Meta:
        model = Resettlement
        fields = [*OUTCOME, "day", "section", "instruction", "amount"]


class ResettlementViewSet(VisibleViewSet):
    model = Resettlement
    serializer_class = ResettlementSerializer
    related = ("case",)


class RunningDeadlineSerializer(DeadlineSerializer):
    case = serializers.CharField(source="case.number")

    class Meta(DeadlineSerializer.Meta):
        fields = ["id", "case", *DeadlineSerializer.Meta.fields]


class DeadlineViewSet(VisibleViewSet):
    """The deadlines that are still running, soonest first."""

    model = Deadline
    serializer_class = RunningDeadlineSerializer
    related = ("case",)

    def get_queryset(self) -> QuerySet[Any]:
        return super().get_queryset().filter(running=True)


class HitSerializer(serializers.Serializer[Any]):
    case = serializers.CharField()
    found_in = serializers.CharField()
    excerpt = serializers.CharField()


class HitsSerializer(serializers.Serializer[Any]):
    results = HitSerializer(many=True)
    has_next = serializers.BooleanField()


class Search(views.APIView):
    @extend_schema(parameters=[OpenApiParameter("q", str), OpenApiParameter("page", int)], responses=HitsSerializer)
    def get(self, request: Request) -> Response:
        """Moves and files that hold every word of `q`, newest first."""
        query = request.query_params.get("q", "")[:300]
        page = Window(request, search.find(request.user, query))
        hits = [
            {"case": each.case.number, "found_in": each.source, "excerpt": "".join(search.excerpt(each.text, query))}
            for each in page
        ]
        return Response({"results": hits, "has_next": page.has_next})


class SheetSerializer(serializers.Serializer[Any]):
    sheet = serializers.FileField()
    evidence = serializers.ListField(child=serializers.FileField(), required=False)


class FuelSheet(views.APIView):
    parser_classes = [parsers.MultiPartParser]

    @extend_schema(request=SheetSerializer, responses={201: EventSerializer(many=True)})
    def post(self, request: Request, name: str) -> Response:
        """File a spreadsheet of fuel `prices`, or of their `documents`: every row or none."""
        require_role(request.user, PARTICIPANTS, "file fuel prices")
        batch = batch_named(name)
        sent = cleaned(FORMS[name](request.POST, request.FILES))
        events = bulk.file_all(caller(request), batch, sent["sheet"], sent.get("evidence", ()))
        return Response(EventSerializer(events, many=True, context={"request": request}).data, status.HTTP_201_CREATED)
