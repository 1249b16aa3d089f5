"""Files sent with a case."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

from django.conf import settings
from django.core.files import File

from portal.cases.models import Attachment, Case, Event, Scan
from portal.core import clock
from portal.core.errors import Refused
from portal.files import store
from portal.jobs import runner

TYPES = ("pdf", "csv", "txt", "xlsx", "xls", "docx", "doc", "png", "jpg", "jpeg", "eml", "msg", "zip")

Files = Sequence["File[Any]"]


def limit_mb() -> int:
    return int(settings.MAX_ATTACHMENT_BYTES) // 2**20


def problem(file: "File[Any]") -> str | None:
    name = store.clean_name(file.name)
    if PurePath(name).suffix[1:].lower() not in TYPES:
        return f"{name} is not a type that the portal takes. Save it as one of: {', '.join(TYPES)}."
    try:
        store.check_size(name, file.size, settings.MAX_ATTACHMENT_BYTES)
    except Refused as error:
        return str(error)
    return None


def check(files: Files) -> None:
    if problems := [each for file in files if (each := problem(file))]:
        raise Refused(" ".join(problems))


def attach(case: Case, event: Event | None, files: Files) -> list[Attachment]:
    """Attach each file once. With no event, it joins the party's draft."""
    attached = []
    for file in files:
        file.seek(0)
        which = {"case": case, "event": event, "file": store.keep(file.read()), "name": store.clean_name(file.name)}
        attached.append(Attachment.objects.get_or_create(**which, defaults={"added_at": clock.now()})[0])
    return attached


def carry(attachments: Sequence[Attachment], event: Event) -> None:
    """Attach an earlier move's files to this one too, as when a proposal is approved."""
    for each in attachments:
        kept = {"file": each.file, "name": each.name, "scan": each.scan}
        Attachment.objects.create(case=event.case, event=event, added_at=event.at, **kept)


def examine_later(event: Event, attachments: Sequence[Attachment], *, trusted: bool) -> None:
    """A worker scans and indexes the files, so that a slow or absent scanner never costs anyone a deadline."""
    if not attachments:
        return
    if settings.CLAMD and not trusted:
        event.attachments.update(scan=Scan.PENDING)
    runner.enqueue(event.actor, "examine-files", f"Scan and index files of {event.case}", event, event=event.pk)
