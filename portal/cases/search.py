"""Full-text search over moves and files."""

import re
import unicodedata
from typing import Any

from django.db import connection
from django.db.models import QuerySet

from portal.cases import display
from portal.cases.models import AUDIENCES, Case, Event, Passage
from portal.core.forms import plain
from portal.core.roles import MONITORS, Role, Viewer

MAX_TERMS = 12
CONTEXT = 90


def words(text: str) -> list[str]:
    """Lower case, without accents or thousands separators."""
    text = re.sub(r"(?<=\d),(?=\d{3})", "", unicodedata.normalize("NFKD", text))
    return re.findall(r"[^\W_]{1,60}", "".join(each for each in text if not unicodedata.combining(each)).casefold())


def _tag(name: object) -> str:
    """A word for an organisation or audience. It only narrows an outsider's search; visibility still decides."""
    return "tag" + "".join(words(str(name)))


def tags(case: Case) -> list[str]:
    audience = Role.NEUTRAL if Role.NEUTRAL in case.workflow.outsiders else case.workflow.audience
    return [_tag(each) for each in (case.organisation_id, audience) if each]


def _tags_for(viewer: Viewer) -> list[str]:
    audiences = [name for name, roles in AUDIENCES.items() if viewer.role in roles]
    return [] if viewer.role in MONITORS else [_tag(each) for each in (viewer.organisation_id, viewer.role, *audiences)]


def index(event: Event, source: str, text: str) -> None:
    text = plain(" ".join(text.split()))
    found = " ".join(dict.fromkeys([*words(f"{source} {text}"), *([] if event.internal else tags(event.case))]))
    where = {"case": event.case, "internal": event.internal, "source": source[:200]}
    if Passage.objects.filter(**where, text=text).exists():
        return
    passage = Passage.objects.create(**where, text=text, words=found)
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            cursor.execute(
                "INSERT OR REPLACE INTO cases_passage_fts(rowid, words) VALUES (%s, %s)", [passage.pk, found]
            )


def index_event(event: Event) -> None:
    case, parts = event.case, []
    for answer in display.answers(event):
        parts += [answer.text, *(cell for row in answer.rows or () for cell in row)]
    first_shared = not event.internal and case.events.filter(internal=False).count() == 1
    if first_shared or event.move == case.workflow.opening:
        parts = [case.number, case.title, str(case.organisation or ""), *parts]
    if any(parts):
        index(event, case.workflow.moves[event.move].done, " · ".join(filter(None, parts)))


def find(user: Any, query: str) -> QuerySet[Passage]:
    """Passages that hold every word, newest first."""
    terms = words(query)[:MAX_TERMS], _tags_for(Viewer.of(user))
    passages = Passage.visible_to(user).select_related("case")
    if not terms[0]:
        return passages.none()
    if connection.vendor == "sqlite":
        return passages.filter(index__words__has_words=terms).order_by("-index__passage_id").defer("words")
    return passages.filter(words__has_words=terms).order_by("-pk").defer("words")


def excerpt(text: str, query: str) -> tuple[str, str, str]:
    """The text before, of and after the first word found."""
    terms = "|".join(map(re.escape, words(query)[:MAX_TERMS]))
    found = re.search(rf"(?<![^\W_])({terms})(?![^\W_])", text, re.IGNORECASE)
    start, end = found.span() if found else (0, 0)
    before = f"…{text[start - CONTEXT : start]}" if start > CONTEXT else text[:start]
    return before, text[start:end], text[end : end + CONTEXT] + "…" * (len(text) > end + CONTEXT)
