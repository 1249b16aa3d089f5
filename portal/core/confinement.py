"""Rows that some of the monitors' own people may not see, because they tell of a case that is closed to them."""

from typing import Any, Protocol, runtime_checkable

from django.db import models

from portal.core.roles import MONITORS, STAFF, Viewer
from portal.core.visibility import Guarded


@runtime_checkable
class Subject(Protocol):
    """Something whose audit entries and jobs are hidden from whoever it is hidden from."""

    @property
    def confinement(self) -> dict[str, Any]: ...


class Confined(Guarded):
    companies = models.TextField(blank=True)  # the ids of the companies concerned, apart by spaces
    external_draft = models.BooleanField(default=False)

    class Meta:
        abstract = True

    @classmethod
    def for_monitors(cls, viewer: Viewer) -> models.Q:
        if viewer.role not in MONITORS:
            return models.Q(pk__in=[])
        rule = models.Q(external_draft=False) if viewer.role in STAFF else models.Q()
        for company in viewer.walls:
            rule &= ~models.Q(companies__contains=company.hex)
        return rule

    @property
    def confinement(self) -> dict[str, Any]:
        return {"companies": self.companies, "external_draft": self.external_draft}

    def concern(self, *company_ids: Any) -> None:
        self.companies = " ".join(
            sorted({*self.companies.split(), *(str(each).replace("-", "") for each in company_ids if each)})
        )
