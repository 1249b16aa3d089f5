from typing import Any

from django.db import models
from django.db.models import Q

from portal.cases.models.case import Case, of_visible_move
from portal.core.roles import Viewer
from portal.core.visibility import Guarded


class Passage(Guarded):
    """The searchable text of one move or one file."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="+")
    internal = models.BooleanField()
    source = models.CharField(max_length=200)
    text = models.TextField()
    words = models.TextField()  # split here, so that SQLite and PostgreSQL find the same things

    def __str__(self) -> str:
        return self.source

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return of_visible_move(viewer)


class PassageIndex(models.Model):
    """SQLite's full-text table. PostgreSQL indexes `Passage.words` itself."""

    passage = models.OneToOneField(
        Passage, models.DO_NOTHING, primary_key=True, db_column="rowid", related_name="index"
    )
    words = models.TextField()

    class Meta:
        managed = False
        db_table = "cases_passage_fts"

    def __str__(self) -> str:
        return str(self.pk)


@models.TextField.register_lookup
class HasWords(models.Lookup[Any]):
    """Takes two lists of words: the text must hold all of the first, and any of the second."""

    lookup_name = "has_words"
    prepare_rhs = False

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        column, _ = self.process_lhs(compiler, connection)
        every, some = self.rhs
        postgresql = connection.vendor == "postgresql"
        quote, both, either = ("'", " & ", " | ") if postgresql else ('"', " AND ", " OR ")
        parts = [f"{quote}{word}{quote}" for word in every] + [f"({either.join(some)})"] * bool(some)
        sql = f"to_tsvector('simple', {column}) @@ to_tsquery('simple', %s)" if postgresql else f"{column} MATCH %s"
        return sql, [both.join(parts)]
