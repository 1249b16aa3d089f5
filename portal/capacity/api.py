from fractions import Fraction
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field, extend_schema_view
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from calc.settlement.exact import decimal
from calc.units import dollars
from portal.accounts.access import caller
from portal.capacity import documents, reading, services
from portal.capacity.forms import NoteForm, PerForm, ReviewForm, SettleForm
from portal.capacity.models import Line, MonthlyPer, Settlement, Statement
from portal.core.api import MonthText, VisibleViewSet, fields_of
from portal.core.errors import cleaned
from portal.core.roles import STAFF, require_role
from portal.core.spreadsheets import XLSX
from portal.jobs.api import JobSerializer, accepted

BY_MONTH = extend_schema_view(list=extend_schema(parameters=[OpenApiParameter("month", description="YYYY-MM")]))


class Dollars(serializers.CharField):
    """Stored cents, as exact dollars. A credit is positive."""

    def to_representation(self, value: Any) -> str:
        return str(dollars(value))


class SettlementSerializer(serializers.ModelSerializer[Settlement]):
    month = MonthText()
    charges, credits, imbalance = Dollars(), Dollars(), Dollars()
    marks = serializers.ListField(child=serializers.CharField())

    class Meta:
        model = Settlement
        fields = [
            *("id", "month", "version", "state", "current", "rulebook", "changes", "charges", "credits", "imbalance"),
            *("marks", "notes", "reason", "created_at", "reviewed_at", "issued_at"),
        ]


class LineSerializer(serializers.ModelSerializer[Line]):
    title = serializers.CharField(source="caption.title")
    section = serializers.CharField(source="caption.section")
    amount = Dollars(source="cents")

    class Meta:
        model = Line
        fields = ["number", "kind", "title", "section", "zone", "resource", "name", "reference", "mw", "rate", "amount"]


class DifferenceSerializer(serializers.Serializer[Any]):
    kind, zone, resource, reference = (serializers.CharField() for _ in range(4))
    before, after = Dollars(), Dollars()


class StatementSerializer(serializers.ModelSerializer[Statement]):
    month = MonthText(source="settlement.month")
    version = serializers.IntegerField(source="settlement.version")
    current = serializers.BooleanField(source="settlement.current")
    issued_at = serializers.DateTimeField(source="settlement.issued_at", allow_null=True)
    rulebook = serializers.CharField(source="settlement.rulebook")
    changes = serializers.DictField(source="settlement.changes", child=serializers.CharField())
    reason = serializers.CharField(source="settlement.reason")
    amount = Dollars(source="cents")
    previous_amount = Dollars(source="previous_cents", allow_null=True)

    class Meta:
        model = Statement
        fields = [
            *("id", "settlement", "month", "version", "current", "participant", "issued_at", "rulebook", "changes"),
            *("reason", "amount", "previous_amount"),
        ]


class WholeStatementSerializer(StatementSerializer):
    lines = serializers.SerializerMethodField()
    differences = DifferenceSerializer(many=True)

    class Meta(StatementSerializer.Meta):
        fields = [*StatementSerializer.Meta.fields, "lines", "differences"]

    @extend_schema_field(LineSerializer(many=True))
    def get_lines(self, statement: Statement) -> Any:
        return LineSerializer(statement.lines.defer("working"), many=True).data


class MonthlyPerSerializer(serializers.ModelSerializer[MonthlyPer]):
    month = MonthText()
    monthly_per = serializers.SerializerMethodField()
    working = serializers.SerializerMethodField()

    class Meta:
        model = MonthlyPer
        fields = ["id", "month", "place", "monthly_per", "working"]

    def get_monthly_per(self, found: MonthlyPer) -> str:
        return f"{decimal(Fraction(found.value)):f}"

    def get_working(self, found: MonthlyPer) -> dict[str, Any]:
        return reading.working(found.working)


class SettleRequestSerializer(serializers.Serializer[Any]):
    month = serializers.CharField(help_text="YYYY-MM")
    changes = serializers.ListField(child=serializers.DictField(), required=False, help_text="Each has name and value.")


class PerRequestSerializer(serializers.Serializer[Any]):
    month, peak_forecast, gas, oil = (serializers.CharField() for _ in range(4))
    higher_fuel = serializers.BooleanField(required=False)


class SettlementNoteSerializer(serializers.Serializer[Any]):
    note = serializers.CharField()
    reason = serializers.CharField(required=False, help_text="In reviewing a resettlement. Every company reads it.")


@BY_MONTH
class SettlementViewSet(VisibleViewSet):
    model = Settlement
    serializer_class = SettlementSerializer
    month_field = "month"

    @extend_schema(request=SettleRequestSerializer, responses={202: JobSerializer})
    def create(self, request: Request) -> Response:
        """Settle a month. The job's result names the settlement; if it fails, its error lists every problem."""
        require_role(request.user, STAFF, "settle a month")
        job = services.start_settlement(caller(request), **cleaned(SettleForm(fields_of(request))))
        return accepted(job)

    @extend_schema(request=SettlementNoteSerializer)
    @action(["POST"], detail=True)
    def review(self, request: Request, pk: str) -> Response:
        require_role(request.user, STAFF, "review a settlement")
        settlement = self.get_object()
        form = ReviewForm(fields_of(request), resettles=settlement.previous_id is not None)
        services.review(caller(request), settlement, **cleaned(form))
        return self.retrieve(request)

    @extend_schema(request=SettlementNoteSerializer)
    @action(["POST"], detail=True, url_path="send-back")
    def send_back(self, request: Request, pk: str) -> Response:
        require_role(request.user, STAFF, "send a settlement back")
        services.send_back(caller(request), self.get_object(), **cleaned(NoteForm(fields_of(request))))
        return self.retrieve(request)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def issue(self, request: Request, pk: str) -> Response:
        services.issue(caller(request), self.get_object())
        return self.retrieve(request)


@BY_MONTH
class StatementViewSet(VisibleViewSet):
    model = Statement
    month_field = "settlement__month"

    def visible(self) -> QuerySet[Any]:
        return reading.statements(getattr(self.request, "user", None))

    def get_serializer_class(self) -> type[StatementSerializer]:
        return StatementSerializer if self.action == "list" else WholeStatementSerializer

    @extend_schema(parameters=[OpenApiParameter("number", int, "path")], responses={200: dict})
    @action(["GET"], detail=True, url_path=r"lines/(?P<number>[0-9]{1,9})")
    def line(self, request: Request, pk: str, number: str) -> Response:
        """A line, with its `steps`, its `tables` of hours, and for Peak Energy Rent its `months`."""
        line = Line.visible_or_404(request.user, statement=self.get_object(), number=number)
        working = reading.working(line.working, request.user)
        return Response(dict(LineSerializer(line).data) | working | {"months": reading.rents(line)})

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(["GET"], detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponseBase:
        return documents.pdf(request.user, self.get_object())

    @extend_schema(responses={(200, XLSX): OpenApiTypes.BINARY})
    @action(["GET"], detail=True)
    def spreadsheet(self, request: Request, pk: str) -> HttpResponseBase:
        return documents.spreadsheet(request.user, self.get_object())


@BY_MONTH
class MonthlyPerViewSet(VisibleViewSet):
    model = MonthlyPer
    serializer_class = MonthlyPerSerializer
    month_field = "month"

    @extend_schema(request=PerRequestSerializer, responses={202: JobSerializer})
    def create(self, request: Request) -> Response:
        """Work out a month's Peak Energy Rent at every location that has prices."""
        require_role(request.user, STAFF, "calculate Peak Energy Rent")
        job = services.start_per(caller(request), **cleaned(PerForm(fields_of(request))))
        return accepted(job)
