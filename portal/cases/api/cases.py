from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import parsers, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from calc.registry import parse_json
from portal.accounts.access import caller
from portal.cases import drafts, engine, record, starting
from portal.cases.api.serializers import (
    CaseDetailSerializer,
    CaseSerializer,
    EventSerializer,
    MoveSerializer,
    NewCaseSerializer,
    ValuesSerializer,
)
from portal.cases.models import Attachment, Case
from portal.cases.queues import QueueForm
from portal.cases.views.reading import send_attachment
from portal.core.api import VisibleViewSet, fields_of
from portal.core.errors import Refused, cleaned
from portal.core.parsers import ExactJSONParser

FILE = OpenApiParameter("file", OpenApiTypes.UUID, OpenApiParameter.PATH)


def _sent(request: Request, shape: type[serializers.Serializer[Any]]) -> dict[str, Any]:
    """The body. To send `files` too, use multipart, with `values` as JSON text."""
    data = dict(fields_of(request).items())
    if isinstance(data.get("values"), str):
        data["values"] = parse_json(data["values"].encode(errors="replace"))
    body = shape(data=data)
    body.is_valid(raise_exception=True)
    return dict(body.validated_data)


@extend_schema_view(list=extend_schema(parameters=[OpenApiParameter(name, str) for name in QueueForm.base_fields]))
class CaseViewSet(VisibleViewSet):
    model = Case
    lookup_field = "number"
    lookup_value_regex = "[A-Za-z0-9-]+"
    parser_classes = [ExactJSONParser, parsers.MultiPartParser]

    def get_serializer_class(self) -> type[CaseSerializer]:
        return CaseSerializer if self.action == "list" else CaseDetailSerializer

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if self.action != "list":
            return queryset
        form = QueueForm(caller(self.request), self.request.query_params)
        cleaned(form)
        return form.narrow(queryset)

    def _show(self, case: Case, code: int = status.HTTP_200_OK) -> Response:
        return Response(self.get_serializer(self.get_queryset().get(pk=case.pk)).data, code)

    @extend_schema(request=NewCaseSerializer, responses={201: CaseDetailSerializer})
    def create(self, request: Request) -> Response:
        """Start a case. An outsider's starts as a draft, to be sent with the `submit` move."""
        user = caller(request)
        kinds = starting.startable(user)
        if not kinds:
            self.permission_denied(request, "Your role starts no cases.")
        sent, files = _sent(request, NewCaseSerializer), request.FILES.getlist("files")
        if sent["kind"] not in kinds:
            raise Refused(f"You cannot start a case of that kind. Choose from: {', '.join(kinds)}.")
        kind, key = kinds[sent["kind"]], sent.get("key")
        subject = starting.subject(user, kind, sent)
        if kind.moves[kind.opening].filing:
            case = drafts.start_draft(user, kind, sent["values"], files, key, **subject)
        else:
            case = engine.open_case(user, kind, sent["values"], files, key, **subject).case
        return self._show(case, status.HTTP_201_CREATED)

    @extend_schema(request=ValuesSerializer)
    @action(["PUT"], detail=True)
    def draft(self, request: Request, number: str) -> Response:
        """Replace the draft's values, if any are sent, and add any files."""
        case, values = self.get_object(), _sent(request, ValuesSerializer)["values"]
        user, files = caller(request), request.FILES.getlist("files")
        filings = [name for name, move in engine.moves_for(user, case).items() if move.filing]
        return self._show(drafts.save_draft(user, case, [*filings, case.workflow.opening][0], values or None, files))

    @extend_schema(request=MoveSerializer, responses={201: EventSerializer})
    @action(["POST"], detail=True, url_path="moves/(?P<name>[a-z-]+)")
    def move(self, request: Request, number: str, name: str) -> Response:
        """Make one of the case's `moves`. A filing with no `values` sends the saved draft."""
        user, case = caller(request), self.get_object()
        filing, sent = engine.move_named(user, case.workflow, name).filing, _sent(request, MoveSerializer)
        values = sent["values"] or (case.draft if filing else {})
        files = request.FILES.getlist("files")
        event = engine.make_move(user, case, name, values, files, key=sent.get("key"), seen=sent["seen"])
        return Response(EventSerializer(event, context={"request": request}).data, status.HTTP_201_CREATED)

    @extend_schema(parameters=[FILE], responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(["GET"], detail=True, url_path="files/(?P<file>[0-9a-f-]+)")
    def file(self, request: Request, number: str, file: str) -> HttpResponseBase:
        return send_attachment(request.user, number, file)

    @extend_schema(parameters=[FILE], responses={204: None})
    @file.mapping.delete
    def remove_file(self, request: Request, number: str, file: str) -> Response:
        """Take a file out of the draft."""
        drafts.remove_from_draft(caller(request), Attachment.visible_or_404(request.user, case__number=number, pk=file))
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(["GET"], detail=True)
    def record(self, request: Request, number: str) -> HttpResponseBase:
        """The whole record that the caller may see: an indexed PDF, the files and a manifest."""
        return record.export(caller(request), self.get_object())
