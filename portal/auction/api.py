"""Bids, new resources, notices and filings are made through the routes of cases."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import parsers, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from portal.accounts.access import caller
from portal.auction import indexing, runs, schedule, setup, telling
from portal.auction.forms import AuctionForm, ImportForm, WhatIfForm
from portal.auction.models import BULKY, Auction, Award, Filing, Run, RunKind
from portal.auction.views import results, tables
from portal.core.api import MonthText, VisibleViewSet, fields_of
from portal.core.errors import Refused, cleaned
from portal.core.forms import plain
from portal.core.parsers import ExactJSONParser
from portal.core.roles import STAFF, require_role
from portal.files import store
from portal.jobs.api import JobSerializer, accepted

TABLE = OpenApiParameter("name", str, "path")
OBJECT = OpenApiTypes.OBJECT


def _filtered(view: VisibleViewSet, rows: QuerySet[Any], name: str) -> QuerySet[Any]:
    asked = view.request.query_params.get(name) if view.request else None
    return rows.filter(**{name: serializers.UUIDField().run_validation(asked)}) if asked else rows


def _by(name: str) -> Any:
    return extend_schema_view(list=extend_schema(parameters=[OpenApiParameter(name, OpenApiTypes.UUID)]))


class AuctionSerializer(serializers.ModelSerializer[Auction]):
    stage = serializers.CharField(read_only=True)
    period = MonthText()
    round_ends = serializers.ListField(child=serializers.CharField(), required=False)
    copy_from = serializers.UUIDField(write_only=True, required=False)

    class Meta:
        model = Auction
        fields = ["id", "stage", "name", "period", *setup.AMOUNTS, *setup.DATES, "copy_from"]


class RowsSerializer(serializers.Serializer[Any]):
    rows = serializers.ListField(child=serializers.DictField(), required=False, help_text="Each by column heading.")
    file = serializers.FileField(required=False, help_text="In place of `rows`, as multipart.")
    replace = serializers.BooleanField(default=False)


class AuctionViewSet(VisibleViewSet):
    model = Auction
    serializer_class = AuctionSerializer
    related = ("case",)
    parser_classes = [ExactJSONParser, parsers.MultiPartParser]

    def create(self, request: Request) -> Response:
        require_role(request.user, STAFF, "set up an auction")
        auction = setup.create(caller(request), cleaned(AuctionForm(plain(dict(fields_of(request).items())))))
        return Response(self.get_serializer(self.get_queryset().get(pk=auction.pk)).data, status.HTTP_201_CREATED)

    def partial_update(self, request: Request, pk: str) -> Response:
        require_role(request.user, STAFF, "set up an auction")
        auction = self.get_object()
        values = AuctionForm.values_of(auction) | plain(dict(fields_of(request).items()))
        setup.edit(caller(request), auction, cleaned(AuctionForm(values, auction)))
        return self.retrieve(request)

    @extend_schema(responses={200: OBJECT})
    @action(["GET"], detail=True)
    def calendar(self, request: Request, pk: str) -> Response:
        """Its `deadlines`, each with its working."""
        names = ("clock", "about", "section", "owed_by", "due_at", "carries_to", "steps")
        return Response(
            {"deadlines": [{it: getattr(each, it) for it in names} for each in schedule.calendar(self.get_object())]}
        )

    @extend_schema(parameters=[TABLE], responses={200: OBJECT})
    @action(["GET"], detail=True, url_path="tables/(?P<name>[a-z-]+)")
    def table(self, request: Request, pk: str, name: str) -> Response:
        user = caller(request)
        return Response(
            {"rows": [row.values for row in tables.rows_of(user, self.get_object(), tables.table_named(user, name))]}
        )

    @extend_schema(parameters=[TABLE], request=RowsSerializer, responses={200: OBJECT})
    @table.mapping.post
    def save_rows(self, request: Request, pk: str, name: str) -> Response:
        """Each row replaces the one with its key. With `replace`, all others go."""
        from portal.auction import reading  # Polars must stay out of the parent that forks workers

        require_role(user := caller(request), STAFF, "set up an auction")
        auction, table, unread = self.get_object(), tables.table_named(user, name), list[str]()
        if request.FILES:
            count, unread = setup.import_file(
                user, auction, table, **cleaned(ImportForm(fields_of(request), request.FILES))
            )
        else:
            (body := RowsSerializer(data=request.data)).is_valid(raise_exception=True)
            sent, replace = body.validated_data.get("rows"), body.validated_data["replace"]
            if sent is None:
                raise Refused("Send `rows`, or a `file`.")
            count = len(rows := reading.typed(sent, table) if sent else [])
            setup.save_rows(user, auction, table, rows, replace=replace)
        return Response({"saved": count, "unread_columns": unread})

    @extend_schema(responses={200: OBJECT})
    @action(["GET"], detail=True, url_path="trigger-prices")
    def trigger_prices(self, request: Request, pk: str) -> Response:
        return Response({"prices": [plain(each._asdict()) for each in indexing.in_force(self.get_object())]})

    @extend_schema(request=None, responses={200: OBJECT})
    @trigger_prices.mapping.post
    def index_prices(self, request: Request, pk: str) -> Response:
        """Calculate the trigger prices from the cost models and indices, and put them in force."""
        require_role(request.user, STAFF, "set trigger prices")
        indexing.adopt(caller(request), self.get_object())
        return Response({"prices": [plain(each._asdict()) for each in indexing.in_force(self.get_object())]})


class RunSerializer(serializers.ModelSerializer[Run]):
    kind = serializers.CharField(help_text="tests, clearing or what-if")
    changes = serializers.ListField(child=serializers.CharField())

    class Meta:
        model = Run
        fields = [
            "id",
            "auction",
            "number",
            "kind",
            "base",
            "changes",
            "price",
            "proven",
            "notes",
            "software",
            "created_at",
        ]


class WholeRunSerializer(RunSerializer):
    outcome = serializers.SerializerMethodField()

    class Meta(RunSerializer.Meta):
        fields = [*RunSerializer.Meta.fields, "rules", "outcome"]

    def get_outcome(self, run: Run) -> dict[str, Any]:
        closed = results.closed_to(self.context["request"].user)
        return {**run.outcome, "retirements": [it for it in run.outcome["retirements"] if it["lead"] not in closed]}


class RunRequestSerializer(serializers.Serializer[Any]):
    auction = serializers.UUIDField()
    kind = serializers.CharField(help_text="tests or clearing")


class ScenarioSerializer(serializers.Serializer[Any]):
    switches = serializers.ListField(child=serializers.CharField(), required=False)
    demand_shift_mw = serializers.CharField(required=False)
    changes = serializers.ListField(child=serializers.DictField(), required=False, help_text="resource, action, value")


class RunForm(forms.Form):
    auction = forms.ModelChoiceField(Auction.objects.all())
    kind = forms.ChoiceField(choices=[(each, each) for each in (RunKind.TESTS, RunKind.CLEARING)])


@_by("auction")
class RunViewSet(VisibleViewSet):
    model = Run

    def visible(self) -> QuerySet[Any]:
        return _filtered(self, super().visible().defer(*BULKY), "auction")

    def get_serializer_class(self) -> type[RunSerializer]:
        return RunSerializer if self.action == "list" else WholeRunSerializer

    @extend_schema(request=RunRequestSerializer, responses={202: JobSerializer})
    def create(self, request: Request) -> Response:
        """The job's result names the run. If it fails, its error lists what stops the auction from running."""
        require_role(request.user, STAFF, "run an auction")
        return accepted(runs.start(caller(request), **cleaned(RunForm(plain(fields_of(request))))))

    @extend_schema(request=ScenarioSerializer, responses={202: JobSerializer})
    @action(["POST"], detail=True, url_path="what-if")
    def what_if(self, request: Request, pk: str) -> Response:
        require_role(request.user, STAFF, "ask what if")
        cleaned(form := WhatIfForm(plain(fields_of(request)), self.get_object()))
        return accepted(runs.start_what_if(caller(request), form.base, form.scenario))

    @extend_schema(request=None, responses={202: JobSerializer})
    @action(["POST"], detail=True)
    def replay(self, request: Request, pk: str) -> Response:
        return accepted(runs.start_replay(caller(request), self.get_object()))

    @extend_schema(parameters=[OpenApiParameter("with", OpenApiTypes.UUID)], responses={200: OBJECT})
    @action(["GET"], detail=True)
    def compare(self, request: Request, pk: str) -> Response:
        """`before` is the other run: by default, the one that this what-if began from."""
        run = self.get_object()
        base = Run.visible_or_404(request.user, pk=request.query_params.get("with") or run.base_id or run.pk)
        found = zip(("totals", "awards"), runs.compare(caller(request), base, run), strict=True)
        return Response({name: [plain(each._asdict()) for each in rows] for name, rows in found})


class AwardSerializer(serializers.ModelSerializer[Award]):
    qualified_mw = serializers.CharField(source="found.resource.mw")
    obligation_mw = serializers.CharField(source="found.obligation_mw")
    price = serializers.CharField(source="found.price")
    floor = serializers.CharField(source="found.floor", allow_null=True)
    pivotal_test = serializers.SerializerMethodField()
    working = serializers.SerializerMethodField()

    class Meta:
        model = Award
        fields = [
            *("id", "run", "resource", "name", "zone", "organisation"),
            *("qualified_mw", "obligation_mw", "price", "floor", "pivotal_test", "working"),
        ]

    def get_pivotal_test(self, award: Award) -> str:
        return telling.standing(award.found)

    def get_working(self, award: Award) -> dict[str, Any]:
        return results.steps_for(self.context["request"].user, award)


@_by("run")
class AwardViewSet(VisibleViewSet):
    model = Award
    serializer_class = AwardSerializer

    def visible(self) -> QuerySet[Any]:
        return _filtered(self, super().visible(), "run")


class FilingSerializer(serializers.ModelSerializer[Filing]):
    class Meta:
        model = Filing
        fields = ["id", "auction", "name", "public", "filed_on"]


class FilingViewSet(VisibleViewSet):
    model = Filing
    serializer_class = FilingSerializer

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(["GET"], detail=True)
    def file(self, request: Request, pk: str) -> HttpResponseBase:
        found = self.get_object()
        return store.download(request.user, found.file, found.name, topic="auction", subject=found)
