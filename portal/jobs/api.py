from rest_framework import serializers, status
from rest_framework.response import Response
from rest_framework.reverse import reverse

from portal.core.api import VisibleViewSet
from portal.jobs.models import Job


class JobSerializer(serializers.ModelSerializer[Job]):
    class Meta:
        model = Job
        fields = [
            *("id", "kind", "title", "state", "attempts", "steps_done", "steps", "message"),
            *("result", "error", "created_at", "finished_at"),
        ]


class JobViewSet(VisibleViewSet):
    model = Job
    serializer_class = JobSerializer


def accepted(job: Job) -> Response:
    """The answer to a request that queued a job: poll its `Location` for the result."""
    location = reverse("api-job-detail", args=[job.pk])
    return Response(JobSerializer(job).data, status.HTTP_202_ACCEPTED, headers={"Location": location})
