from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import parsers, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from portal.accounts.access import caller
from portal.core.api import VisibleViewSet
from portal.core.errors import cleaned
from portal.core.roles import STAFF, require_role
from portal.jobs.api import JobSerializer, accepted
from portal.marketdata import services
from portal.marketdata.models import Upload
from portal.marketdata.views import UploadForm


class UploadSerializer(serializers.ModelSerializer[Upload]):
    kind = serializers.CharField(source="dataset")
    sha256 = serializers.CharField(source="file_id")

    class Meta:
        model = Upload
        fields = ["id", "name", "kind", "rows", "first_day", "last_day", "sha256", "imported_at"]


class FilesSerializer(serializers.Serializer[Any]):
    files = serializers.ListField(child=serializers.FileField())


class UploadViewSet(VisibleViewSet):
    model = Upload
    serializer_class = UploadSerializer
    parser_classes = [parsers.MultiPartParser]

    @extend_schema(request=FilesSerializer, responses={202: JobSerializer})
    def create(self, request: Request) -> Response:
        """Import market files, all or none."""
        require_role(request.user, STAFF, "import market data")
        sent = cleaned(UploadForm(request.POST, request.FILES))["files"]
        return accepted(services.start_import(caller(request), sent))
