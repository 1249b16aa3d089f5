from typing import Any

from django.db import migrations

STATEMENTS = {
    "sqlite": (
        "CREATE VIRTUAL TABLE cases_passage_fts USING fts5(words)",
        "DROP TABLE cases_passage_fts",
    ),
    "postgresql": (
        "CREATE INDEX cases_passage_fts ON cases_passage USING gin (to_tsvector('simple', words))",
        "DROP INDEX cases_passage_fts",
    ),
}


def create(apps: Any, editor: Any) -> None:
    editor.execute(STATEMENTS[editor.connection.vendor][0])


def drop(apps: Any, editor: Any) -> None:
    editor.execute(STATEMENTS[editor.connection.vendor][1])


class Migration(migrations.Migration):
    dependencies = [("cases", "0001_initial")]
    operations = [migrations.RunPython(create, drop)]
