from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from portal.accounts import services
from portal.accounts.access import caller
from portal.accounts.forms import ReceiptForm
from portal.accounts.models import Invoice, Resource
from portal.core.api import VisibleViewSet, fields_of
from portal.core.errors import cleaned
from portal.core.roles import PARTICIPANTS, require_role


class ResourceSerializer(serializers.ModelSerializer[Resource]):
    class Meta:
        model = Resource
        fields = ["id", "market_id", "name", "fuel_index", "node"]
        extra_kwargs = {"node": {"help_text": "A location in the price files, or blank."}}  # in either market


class ResourceViewSet(VisibleViewSet):
    model = Resource
    serializer_class = ResourceSerializer


class InvoiceSerializer(serializers.ModelSerializer[Invoice]):
    class Meta:
        model = Invoice
        fields = [
            *("id", "organisation", "number", "first_day", "last_day", "issued_on", "received_on"),
            *("disputed_receipt", "dispute_reason", "dispute_ruling"),
        ]


class DisputeSerializer(serializers.Serializer[None]):
    received_on = serializers.DateField()
    reason = serializers.CharField()


class InvoiceViewSet(VisibleViewSet):
    model = Invoice
    serializer_class = InvoiceSerializer

    @extend_schema(request=DisputeSerializer)
    @action(["POST"], detail=True)
    def dispute(self, request: Request, pk: str) -> Response:
        """Dispute the recorded day of receipt."""
        invoice = self.get_object()
        require_role(request.user, PARTICIPANTS, "dispute an invoice's receipt")
        services.dispute_receipt(caller(request), invoice, **cleaned(ReceiptForm(fields_of(request))))
        return self.retrieve(request)
