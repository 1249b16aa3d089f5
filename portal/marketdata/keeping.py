"""Keeping many files at once."""

import hashlib
from collections.abc import Iterable

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from portal.files.models import StoredFile


def keep_all(contents: Iterable[bytes]) -> list[str]:
    """As `files.store.keep` does for one, but with a single write to the database. Returns their checksums."""
    sums, new = [], {}
    for content in contents:
        sums.append(sha256 := hashlib.sha256(content).hexdigest())
        name = f"{sha256[:2]}/{sha256}"
        if sha256 not in new and not (default_storage.exists(name) and StoredFile.objects.filter(pk=sha256).exists()):
            new[sha256] = StoredFile(sha256, len(content), default_storage.save(name, ContentFile(content)))
    StoredFile.objects.bulk_create(new.values(), ignore_conflicts=True)
    return sums
