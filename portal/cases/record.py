"""A case's whole record as a zip, cut to its reader's rights."""

import hashlib
import json
import tempfile
import zipfile
from collections.abc import Iterator
from typing import Any

from django.http import FileResponse

from portal.accounts.models import User
from portal.audit import log
from portal.cases import display
from portal.cases.letters import stationery
from portal.cases.models import Attachment, Case, Event
from portal.core import clock
from portal.core.forms import plain
from portal.core.pdf import render_pdf
from portal.files import store


def _files(events: list[Event]) -> Iterator[tuple[str, int, Attachment]]:
    # Numbered among what the reader sees, so that no gap tells of an internal entry.
    for number, event in enumerate(events, 1):
        for place, each in enumerate(event.attachments.all(), 1):
            name = "".join("_" if character in '<>:"|?*' else character for character in each.name)
            yield f"files/{number:03}-{place}-{name}", number, each


def export(user: User, case: Case) -> FileResponse:
    events, now = display.timeline(user, case), clock.now()
    files = list(_files(events))
    context = {
        **stationery(case),
        "user": user,
        "events": events,
        "files": files,
        "now": now,
        "deadlines": case.deadlines.all(),
    }
    pdf = render_pdf("letters/record.html", context)
    listed: list[dict[str, Any]] = [{"path": "record.pdf", "sha256": hashlib.sha256(pdf).hexdigest(), "size": len(pdf)}]
    listed += [
        {
            "path": None if each.held else path,
            "entry": number,
            "name": each.name,
            "sha256": each.file_id,
            "size": each.file.size,
        }
        for path, number, each in files
    ]
    entries = [
        {
            "entry": number,
            "move": event.move,
            "at": event.at,
            "by": display.sender(user, event),
            "values": event.values,
            "values_sha256": event.digest,
        }
        for number, event in enumerate(events, 1)
    ]
    manifest = {
        "case": case.number,
        "exported_at": now,
        "exported_for": user.username,
        "entries": entries,
        "files": listed,
    }

    stream = tempfile.TemporaryFile()  # noqa: SIM115  (the response closes it)
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("record.pdf", pdf)
        archive.writestr("manifest.json", json.dumps(plain(manifest), indent=2, ensure_ascii=False))
        for path, _, each in files:
            if not each.held:
                archive.writestr(path, store.read(each.file))
    stream.seek(0)
    log.record(
        user,
        "case.exported" if case.opened_at else "draft.exported",
        case,
        entries=len(entries),
        record_sha256=listed[0]["sha256"],
    )
    return FileResponse(stream, as_attachment=True, filename=f"{case.number}.zip")
