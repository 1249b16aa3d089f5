"""Rows as lines of JSON that either database can take back, to the microsecond."""

import json
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import islice
from typing import Any

from django.apps.registry import Apps
from django.core.management.color import no_style
from django.db import connection
from django.db.models import Model

PASSING = ("auth", "contenttypes", "sessions")  # made afresh, or not worth keeping
BATCH = 500


def kept(apps: Apps) -> dict[str, type[Model]]:
    models = apps.get_models(include_auto_created=True)
    return {x._meta.label_lower: x for x in models if x._meta.app_label not in PASSING and x._meta.managed}


def _spelled(value: Any) -> str:
    # Django's own serialiser drops microseconds, which the audit chain's hashes cover.
    return value.isoformat() if isinstance(value, date) else str(value)


def dump(model: type[Model]) -> Iterator[bytes]:
    names = [field.attname for field in model._meta.concrete_fields]
    for row in model._base_manager.order_by("pk").values(*names).iterator(BATCH):
        yield json.dumps(row, default=_spelled).encode() + b"\n"


def load(model: type[Model], lines: Iterable[bytes]) -> int:
    fields, count, lines = model._meta.concrete_fields, 0, iter(lines)
    manager: Any = model._base_manager
    while rows := [json.loads(line) for line in islice(lines, BATCH)]:
        records = [model(**{x.attname: x.to_python(row[x.attname]) for x in fields}) for row in rows]
        size = connection.ops.bulk_batch_size(fields, records)
        for start in range(0, len(records), size):
            # `bulk_create` would stamp today's date on the fields that set their own.
            manager._insert(records[start : start + size], fields=fields, raw=True)
        count += len(rows)
    return count


def finish(models: Iterable[type[Model]]) -> None:
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), list(models)):
            cursor.execute(statement)
        if connection.vendor == "sqlite":
            cursor.execute("INSERT INTO cases_passage_fts(rowid, words) SELECT id, words FROM cases_passage")


def drop_all() -> None:
    # A full-text table goes first, and takes its own helpers with it.
    with connection.constraint_checks_disabled(), connection.cursor() as cursor:
        while tables := sorted(connection.introspection.table_names(), key=len):
            cascade = " CASCADE" * (connection.vendor == "postgresql")
            cursor.execute(f"DROP TABLE {connection.ops.quote_name(tables[0])}{cascade}")
