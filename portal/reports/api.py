from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse

from portal.accounts.access import caller
from portal.core.api import VisibleViewSet, fields_of
from portal.core.errors import cleaned
from portal.core.roles import MONITORS, has_role, require_role
from portal.reports import forms, offices, services, writing
from portal.reports.models import Edition, Passage, Publication, Recommendation, Report, Share
from portal.reports.steps import STEPS

PDF: Any = {(200, "application/pdf"): OpenApiTypes.BINARY}


class LeakSerializer(serializers.Serializer[Any]):
    found = serializers.CharField()
    place = serializers.CharField()
    around = serializers.CharField()
    passage = serializers.BooleanField()


class EditionSerializer(serializers.ModelSerializer[Edition]):
    sha256 = serializers.CharField(source="file_id")
    spreadsheet_sha256 = serializers.CharField(source="sheet_id", allow_null=True)
    url = serializers.SerializerMethodField()
    spreadsheet_url = serializers.SerializerMethodField()
    leaks = serializers.SerializerMethodField()

    class Meta:
        model = Edition
        fields = ["kind", "sha256", "url", "spreadsheet_sha256", "spreadsheet_url", "leaks"]

    def _link(self, name: str, edition: Edition) -> str:
        return reverse(name, [edition.report_id, edition.kind], request=self.context["request"])

    def get_url(self, edition: Edition) -> str:
        return self._link("api-report-edition", edition)

    def get_spreadsheet_url(self, edition: Edition) -> str | None:
        return self._link("api-report-spreadsheet", edition) if edition.sheet_id else None

    @extend_schema_field(LeakSerializer(many=True))
    def get_leaks(self, edition: Edition) -> Any:
        # Even a hit that was cleared would tell an outsider that some company has that name.
        return edition.leaks if has_role(self.context["request"].user, MONITORS) else []


class ReportSerializer(serializers.ModelSerializer[Report]):
    title = serializers.CharField(source="publication.title", read_only=True)
    replaced = serializers.BooleanField(read_only=True)
    editions = EditionSerializer(many=True, source="readable", read_only=True)

    class Meta:
        model = Report
        fields = [
            "id",
            "publication",
            "title",
            "quarter",
            "correction",
            "version",
            "state",
            "replaced",
            "released_at",
            "editions",
        ]
        read_only_fields = ["publication", "version", "state", "released_at"]
        extra_kwargs = {"correction": {"write_only": True}}


def _accepted(request: Request, report: Report) -> Response:
    shown = ReportSerializer(services.library(request.user).get(pk=report.pk), context={"request": request})
    return Response(shown.data, status.HTTP_202_ACCEPTED)


class ReportViewSet(VisibleViewSet):
    model = Report
    serializer_class = ReportSerializer

    def get_queryset(self) -> QuerySet[Any]:
        return services.library(getattr(self.request, "user", None))

    @extend_schema(responses={202: ReportSerializer})
    def create(self, request: Request) -> Response:
        """Prepare the report of the period that `quarter` names. Poll it until its state is no longer `rendering`."""
        require_role(request.user, MONITORS, "prepare a report")
        return _accepted(request, services.prepare(caller(request), **cleaned(forms.PrepareForm(fields_of(request)))))

    @extend_schema(
        request=OpenApiTypes.OBJECT, parameters=[OpenApiParameter("name", location="path", enum=list(STEPS))]
    )
    @action(["POST"], detail=True, url_path="steps/(?P<name>[a-z-]+)")
    def step(self, request: Request, pk: str, name: str) -> Response:
        """`send-back` takes `note`; `share` takes `organisation` and `sections`; `clear` takes `found` and `reason`."""
        if not (chosen := STEPS.get(name)):
            raise Http404
        require_role(request.user, chosen.roles(report := self.get_object()), "take this step")
        chosen.act(caller(request), report, **cleaned(chosen.form(fields_of(request), report)))
        return self.retrieve(request)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def release(self, request: Request, pk: str) -> Response:
        """Release every edition of an approved draft at once."""
        return self.step(request, pk, "release")

    @extend_schema(responses=PDF)
    @action(["GET"], detail=True, url_path="editions/(?P<kind>[a-z]+)")
    def edition(self, request: Request, pk: str, kind: str) -> HttpResponseBase:
        return services.download(request.user, pk, kind)

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(["GET"], detail=True, url_path="editions/(?P<kind>[a-z]+)/spreadsheet")
    def spreadsheet(self, request: Request, pk: str, kind: str) -> HttpResponseBase:
        return services.download(request.user, pk, kind, sheet=True)


class PassageSerializer(serializers.ModelSerializer[Passage]):
    seen = serializers.IntegerField(write_only=True, required=False, help_text="The revision that this one replaces.")

    class Meta:
        model = Passage
        fields = ["id", "publication", "section", "heading", "text", "audience", "revision", "seen"]
        read_only_fields = ["publication", "revision"]


class PublicationSerializer(serializers.ModelSerializer[Publication]):
    title = serializers.CharField()
    office = serializers.CharField()
    sections = serializers.ListField(child=serializers.CharField())

    class Meta:
        model = Publication
        fields = [
            "id",
            "title",
            "office",
            "frequency",
            "first_day",
            "last_day",
            "sections",
            "due_at",
            "stage",
            "changed_at",
            "version",
        ]


class PublicationViewSet(VisibleViewSet):
    """Each report's progress."""

    model = Publication
    serializer_class = PublicationSerializer

    def _own(self, request: Request) -> Publication:
        publication: Publication = self.get_object()
        require_role(request.user, offices.writers(publication), "work on this report")
        return publication

    @extend_schema(request=OpenApiTypes.OBJECT, responses={201: PublicationSerializer})
    def create(self, request: Request) -> Response:
        """Open an ad hoc report, with `subject`, `first_day`, `last_day`, and optionally `sections` and `due_on`."""
        require_role(request.user, MONITORS, "open a report")
        opened = services.open_ad_hoc(caller(request), **cleaned(forms.AdHocForm(fields_of(request))))
        return Response(self.get_serializer(opened).data, status.HTTP_201_CREATED)

    @extend_schema(request=OpenApiTypes.OBJECT, responses={202: ReportSerializer})
    @action(["POST"], detail=True)
    def prepare(self, request: Request, pk: str) -> Response:
        """Prepare a draft. Once a version is released, this takes a `correction`."""
        publication, form = self._own(request), forms.CorrectionForm(fields_of(request))
        return _accepted(request, services.prepare_draft(caller(request), publication, **cleaned(form)))

    @extend_schema(request=PassageSerializer, responses={201: PassageSerializer})
    @action(["POST"], detail=True)
    def commentary(self, request: Request, pk: str) -> Response:
        passage = Passage(publication=self._own(request))
        writing.save_passage(caller(request), forms.PassageForm(fields_of(request), passage))
        return Response(PassageSerializer(passage).data, status.HTTP_201_CREATED)


class PassageViewSet(VisibleViewSet):
    model = Passage
    serializer_class = PassageSerializer

    def update(self, request: Request, pk: str) -> Response:
        passage = self.get_object()
        writing.save_passage(caller(request), forms.PassageForm(fields_of(request), passage))
        return self.retrieve(request)

    def destroy(self, request: Request, pk: str) -> Response:
        writing.remove_passage(caller(request), self.get_object())
        return Response(status=status.HTTP_204_NO_CONTENT)


class RecommendationSerializer(serializers.ModelSerializer[Recommendation]):
    class Meta:
        model = Recommendation
        fields = ["id", "external", "text", "made_on", "priority", "status", "status_on", "audience"]


class RecommendationViewSet(VisibleViewSet):
    model = Recommendation
    serializer_class = RecommendationSerializer

    @extend_schema(responses={201: RecommendationSerializer})
    def create(self, request: Request) -> Response:
        require_role(request.user, MONITORS, "keep this register")
        saved = writing.save_recommendation(caller(request), forms.RecommendationForm(fields_of(request)))
        return Response(self.get_serializer(saved).data, status.HTTP_201_CREATED)

    def update(self, request: Request, pk: str) -> Response:
        require_role(request.user, offices.writers(recommendation := self.get_object()), "keep this register")
        form = forms.RecommendationForm(fields_of(request), instance=recommendation)
        return Response(self.get_serializer(writing.save_recommendation(caller(request), form)).data)


class ShareSerializer(serializers.ModelSerializer[Share]):
    title = serializers.CharField(source="edition.report.publication.title")
    edition = serializers.CharField(source="edition.kind")
    sections = serializers.ListField(child=serializers.CharField())

    class Meta:
        model = Share
        fields = ["id", "title", "edition", "organisation", "sections", "shared_at", "withdrawn_at"]


class ShareViewSet(VisibleViewSet):
    """Drafts that have been shared for comment."""

    model = Share
    serializer_class = ShareSerializer

    def get_queryset(self) -> QuerySet[Any]:
        return services.shares(getattr(self.request, "user", None))

    @extend_schema(responses=PDF)
    @action(["GET"], detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponseBase:
        return services.download_share(request.user, pk)
