"""What every request by a company shares: it is submitted, may be sent back for more, and is granted or denied."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from django import forms

from calc.clocks.hours import FIRST_DAY, LAST_DAY
from portal.accounts.models import Resource
from portal.cases.kinds.shared import decisions, submittals
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.forms import MissingForm, ReasonForm
from portal.cases.models import Case, Event
from portal.cases.workflow import Clock, Kind, Letter, Move, MoveForm, State, Values
from portal.core.roles import PARTICIPANTS, STAFF
from portal.marketdata.nyiso.datasets import SUPPLIERS
from portal.nyiso.kinds import mmu
from portal.nyiso.models import Determination

OPEN = ("submitted", "incomplete")


class SupplierForm(MoveForm):
    """About a supplier that the company owns, or for which it is the Responsible Market Party."""

    resource = forms.ModelChoiceField(
        Resource.objects.none(), label="Installed Capacity Supplier", empty_label="Choose"
    )

    def _rows(self, day: date | None) -> list[dict[str, Any]]:
        from portal.marketdata.store import Snapshot  # Polars must stay out of the parent that forks workers

        rows = Snapshot().standing(SUPPLIERS, day) if day else Snapshot().between(SUPPLIERS, FIRST_DAY, LAST_DAY)
        return [] if rows is None else rows.to_dicts()

    @property
    def party(self) -> str:
        return self.case.organisation.market_id if self.case.organisation else ""

    def prepare(self) -> None:
        own = {row["asset"] for row in self._rows(None) if self.party in (row["owner"], row["responsible_party"])}
        self.offer("resource", Resource.objects.filter(market_id__in=own))
        self.initial = self.case.said("submit") | self.initial

    def check_role(self, month: date, *, owner: bool = False) -> None:
        """A request changes what the auction allows, so it must come from whoever holds the role in that month."""
        asset = self.cleaned_data["resource"].market_id
        row = next((each for each in self._rows(month) if each["asset"] == asset), None)
        if row is None or self.party != (row["owner"] if owner else row["responsible_party"] or row["owner"]):
            role = "owner" if owner else "Responsible Market Party"
            self.add_error("resource", f"Your company is not on file as its {role} for {month:%B %Y}.")


def determine(case: Case, event: Event, kind: str, first: date, last: date | None = None, **values: Any) -> None:
    assert case.organisation
    Determination.objects.create(
        case=case,
        organisation=case.organisation,
        resource=case.resource,
        recorded_at=event.at,
        kind=kind,
        first_day=first,
        last_day=last,
        values=values,
    )


def request(
    name: str,
    title: str,
    prefix: str,
    section: str,
    submit: Move,
    grant: Move,
    *,
    clocks: Callable[[Case], Iterable[Clock]] = lambda case: (),
    more_decisions: Mapping[str, Move] | None = None,
    more_moves: Mapping[str, Move] | None = None,
) -> Kind:
    def describe(case: Case, values: Values) -> None:
        case.resource, case.day = values.get("resource"), values.get("operating_day")
        subject = case.resource or values.get("project")
        case.title = f"{title}: {subject}" if subject else title

    states = {
        "draft": State("Draft", PARTICIPANTS),
        "submitted": State("Submitted", STAFF),
        "incomplete": State("More information needed", PARTICIPANTS),
        **decisions.pending(),
        "determined": State("Determined", closed=True),
        "denied": State("Denied", closed=True),
        **submittals.ENDS,
    }
    letters = (Letter("Determination", also=("submit",)),)
    deny = Move("deny it", "Denied", STAFF, OPEN, "denied", ReasonForm, letters=letters)
    heard = name in mmu.PARENTS
    table = {**(more_decisions or {}), "grant": replace(grant, letters=letters), "deny": deny}
    if heard:
        table["deny"] = replace(deny, bar=mmu.unheard)
    moves = {
        "submit": submit,
        **decisions.decisions(table),
        **(mmu.moves(OPEN, states) if heard else {}),
        "ask-for-more": Move("Ask for more", "Found incomplete", STAFF, ("submitted",), "incomplete", MissingForm),
        **(more_moves or {}),
        **submittals.giving_up(OPEN),
        **asides(states),
    }
    return Kind(name, title, prefix, section, states, moves, describe, clocks=clocks)


def submission(form: type[MoveForm], intro: str, **more: Any) -> Move:
    sources = submittals.REVISABLE
    return Move("Submit", "Submitted", PARTICIPANTS, sources, "submitted", form, intro, files=True, filing=True, **more)


def granting(label: str, form: type[MoveForm], sources: tuple[str, ...] = ("submitted",), **more: Any) -> Move:
    return Move(label, "Determined", STAFF, sources, "determined", form, files=True, **more)
