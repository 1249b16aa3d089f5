"""One zip file that holds the database and every stored file, and restores to either kind of database or store."""

import hashlib
import json
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from portal import VERSION
from portal.audit import log
from portal.audit.models import Entry
from portal.core.errors import Refused
from portal.files import store
from portal.files.models import StoredFile
from portal.operations import tables

FORMAT = 1
MANIFEST = "manifest.json"


@contextmanager
def _one_moment() -> Iterator[None]:
    """Every table as it stood at one instant, while the portal goes on working."""
    with connection.cursor() as cursor:
        cursor.execute("BEGIN" if connection.vendor == "sqlite" else "BEGIN ISOLATION LEVEL REPEATABLE READ")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def _write(archive: zipfile.ZipFile) -> dict[str, Any]:
    digests, rows = {}, 0
    with _one_moment():
        for label, model in tables.kept(apps).items():
            digest = hashlib.sha256()
            with archive.open(f"tables/{label}.jsonl", "w", force_zip64=True) as stream:
                for line in tables.dump(model):
                    stream.write(line)
                    digest.update(line)
                    rows += 1
            digests[label] = digest.hexdigest()
        files, head = list(StoredFile.objects.all()), log.current_head().digest
        migrations = sorted(MigrationExecutor(connection).loader.applied_migrations)
    damaged = []  # one bad file must not stop the backup of everything else
    for file in files:
        if (content := store.read_if_sound(file)) is None:
            damaged.append(file.sha256)
        else:
            archive.writestr(f"files/{file.sha256}", content, zipfile.ZIP_STORED)
    about = {"format": FORMAT, "software": VERSION, "market": settings.MARKET, "made_at": timezone.now().isoformat()}
    manifest = {**about, "migrations": migrations, "tables": digests, "rows": rows, "audit": head}
    manifest |= {"files": len(files) - len(damaged), "damaged": damaged}
    archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
    return manifest


def backup(path: Path) -> dict[str, Any]:
    """The file appears only once it is whole, and only its owner can read it."""
    if path.exists():
        raise Refused(f"{path} exists already. Name a new file.")
    log.record(None, "backup.made", path.name)
    try:
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            with (draft := Path(folder) / "backup").open("wb") as stream:
                draft.chmod(0o600)
                with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
                    manifest = _write(archive)
                stream.flush()
                os.fsync(stream.fileno())
            draft.rename(path)
    except OSError as error:
        raise Refused(f"{path} cannot be written: {error.strerror}. Choose another place.") from None
    return manifest


def _checked(archive: zipfile.ZipFile) -> dict[str, Any]:
    """Nothing is written until all of it has been read."""
    manifest: dict[str, Any] = json.loads(archive.read(MANIFEST))
    known = MigrationExecutor(connection).loader.graph.nodes
    if manifest["format"] != FORMAT or any(tuple(each) not in known for each in manifest["migrations"]):
        raise Refused(f"This backup is from a later version ({manifest['software']}). Upgrade the portal first.")
    if manifest["market"] != settings.MARKET:
        raise Refused(f"This backup is of another market. Set IMM_MARKET={manifest['market']}.")
    sums = {f"tables/{label}.jsonl": digest for label, digest in manifest["tables"].items()}
    with archive.open("tables/files.storedfile.jsonl") as lines:
        sums |= {f"files/{(digest := json.loads(line)['sha256'])}": digest for line in lines}
    for digest in manifest["damaged"]:
        del sums[f"files/{digest}"]
    for name, digest in sums.items():
        with archive.open(name) as stream:
            if hashlib.file_digest(stream, "sha256").hexdigest() != digest:  # type: ignore[call-overload]
                raise Refused(f"The backup is damaged: {name} does not match its checksum. Nothing was restored.")
    return manifest


def _schema_of(manifest: dict[str, Any]) -> Any:
    """An earlier version's rows go into that version's tables, and are migrated from there."""
    targets, executor = [tuple(each) for each in manifest["migrations"]], MigrationExecutor(connection)
    if set(targets) == set(executor.loader.applied_migrations):
        return apps
    tables.drop_all()
    executor = MigrationExecutor(connection)
    leaves = [
        each
        for each in targets
        if not any(child.key in targets for child in executor.loader.graph.node_map[each].children)
    ]
    return executor.migrate(leaves).apps


def restore(path: Path) -> dict[str, Any]:
    if Entry.objects.exists() or StoredFile.objects.exists():
        raise Refused("This installation holds data, which a restore would destroy. Use a new folder or database.")
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = _checked(archive)
            models, paths = tables.kept(_schema_of(manifest)), {}
            for name in (each for each in archive.namelist() if each.startswith("files/")):
                paths[name.removeprefix("files/")] = store.put(archive.read(name))
            with transaction.atomic():
                for label in manifest["tables"]:
                    models[label]._base_manager.all().delete()  # what an idle scheduler has noted
                for label in manifest["tables"]:
                    with archive.open(f"tables/{label}.jsonl") as lines:
                        tables.load(models[label], lines)
                files = models["files.storedfile"]._base_manager
                for digest, stored in list(files.values_list("sha256", "path")):
                    if stored != paths.get(digest, stored):
                        files.filter(pk=digest).update(path=paths[digest])
                tables.finish(models.values())
    except OSError as error:
        raise Refused(f"{path} cannot be read: {error.strerror}.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError) as error:
        raise Refused(f"{path} is not a whole backup ({error}). Nothing was restored.") from None
    call_command("migrate", verbosity=0, skip_checks=True)
    log.record(None, "backup.restored", path.name, made_at=manifest["made_at"], audit=manifest["audit"])
    return manifest
