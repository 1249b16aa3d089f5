from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse

from portal.accounts.access import caller
from portal.core.api import VisibleViewSet, fields_of
from portal.core.errors import cleaned
from portal.core.roles import STAFF, require_role
from portal.reports import services
from portal.reports.models import Edition, Report
from portal.reports.views import PrepareForm


class EditionSerializer(serializers.ModelSerializer[Edition]):
    sha256 = serializers.CharField(source="file_id")
    url = serializers.SerializerMethodField()

    class Meta:
        model = Edition
        fields = ["kind", "sha256", "url", "leaks"]

    def get_url(self, edition: Edition) -> str:
        return reverse("api-report-edition", [edition.report_id, edition.kind], request=self.context["request"])


class ReportSerializer(serializers.ModelSerializer[Report]):
    editions = EditionSerializer(many=True, source="readable", read_only=True)

    class Meta:
        model = Report
        fields = ["id", "quarter", "version", "state", "released_at", "editions"]
        read_only_fields = ["version", "state", "released_at"]


class ReportViewSet(VisibleViewSet):
    model = Report
    serializer_class = ReportSerializer

    def get_queryset(self) -> QuerySet[Any]:
        return services.library(getattr(self.request, "user", None))

    @extend_schema(responses={202: ReportSerializer})
    def create(self, request: Request) -> Response:
        """Prepare a quarter's report. Poll it until its state is no longer `rendering`."""
        require_role(request.user, STAFF, "prepare a report")
        report = services.prepare(caller(request), **cleaned(PrepareForm(fields_of(request))))
        return Response(self.get_serializer(self.get_queryset().get(pk=report.pk)).data, status.HTTP_202_ACCEPTED)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def release(self, request: Request, pk: str) -> Response:
        """Release every edition at once."""
        services.release(caller(request), self.get_object())
        return self.retrieve(request)

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(["GET"], detail=True, url_path="editions/(?P<kind>[a-z]+)")
    def edition(self, request: Request, pk: str, kind: str) -> HttpResponseBase:
        return services.download(request.user, pk, kind)
