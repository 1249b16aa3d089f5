from django.db import models

from portal.core.visibility import Guarded


class StoredFile(Guarded):
    """Immutable bytes. Nobody sees one directly: it is reached through the record that holds it."""

    sha256 = models.CharField(max_length=64, primary_key=True)
    size = models.PositiveBigIntegerField()
    path = models.CharField(max_length=200)

    def __str__(self) -> str:
        return self.sha256
