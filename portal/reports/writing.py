"""Commentary, recommendations and aliases. The audit log keeps every wording."""

from django.db import transaction

from portal.accounts.models import User
from portal.audit import log
from portal.core import clock
from portal.core.errors import Conflict, cleaned
from portal.core.roles import MONITORS, SUPERVISORS, require_role
from portal.reports import offices
from portal.reports.forms import AliasForm, PassageForm, RecommendationForm
from portal.reports.models import Alias, Passage, Recommendation, Stage


@transaction.atomic
def save_passage(user: User, form: PassageForm) -> Passage:
    values, passage = cleaned(form), form.instance
    offices.take(user, passage.publication, "write commentary for this report")
    if passage._state.adding:
        passage.created_at = clock.now()
    else:
        stored = Passage.objects.filter(pk=passage.pk).values_list("revision", flat=True).first()
        if stored is None or values["seen"] not in (None, stored):
            raise Conflict(
                "Someone changed or removed this while you wrote. Copy your text, and open the report again."
            )
        passage.revision = stored + 1
    passage.save()
    passage.writers.add(user)
    if passage.publication.stage == Stage.OPEN:
        offices.reach(passage.publication, Stage.DRAFT)
    log.record(user, "report.commentary-saved", passage, id=passage.pk, values=values)
    return passage


@transaction.atomic
def remove_passage(user: User, passage: Passage) -> None:
    offices.take(user, passage.publication, "remove commentary from this report")
    log.record(user, "report.commentary-removed", passage, id=passage.pk, heading=passage.heading, text=passage.text)
    passage.delete()


@transaction.atomic
def save_recommendation(user: User, form: RecommendationForm) -> Recommendation:
    recommendation = form.instance
    if recommendation._state.adding:
        recommendation.external = offices.is_external(user)
    require_role(user, offices.writers(recommendation), "keep this register")
    values = cleaned(form)
    recommendation.save()
    recommendation.writers.add(user)
    log.record(user, "report.recommendation-saved", recommendation, id=recommendation.pk, values=values)
    return recommendation


@transaction.atomic
def add_alias(user: User, form: AliasForm) -> None:
    require_role(user, MONITORS, "add a name to the check")
    log.take_turn()
    values = cleaned(form)
    alias, _ = Alias.objects.get_or_create(text=values["text"], defaults=values)
    log.record(user, "report.alias-added", alias, stands_for=alias.stands_for)


@transaction.atomic
def remove_alias(user: User, alias: Alias) -> None:
    require_role(user, SUPERVISORS, "take a name out of the check")
    log.record(user, "report.alias-removed", alias, stands_for=alias.stands_for)
    alias.delete()
