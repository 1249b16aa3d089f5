"""What a run reads beside its own data: the store at one moment, and who is who on a day."""

from datetime import date
from decimal import Decimal
from typing import Any

import polars as pl

from calc.nyiso.control import Affiliates, Tie
from calc.rulebooks import nyiso
from calc.units import millionths
from portal.accounts.models import Affiliation, Organisation, Ownership, Resource, covering
from portal.marketdata.nyiso import datasets as data
from portal.marketdata.store import Snapshot


def records(frame: pl.DataFrame | None) -> list[dict[str, Any]]:
    return [] if frame is None else frame.to_dicts()


def party_of(organisation: Organisation) -> str:
    return organisation.market_id or str(organisation.pk)


class Sources:
    def __init__(self) -> None:
        self.store, self.rules = Snapshot(), nyiso.load()
        self.companies = {party_of(each): each for each in Organisation.objects.all()}
        self.resources = {each.market_id: each for each in Resource.objects.all()}

    def company(self, party: str) -> str:
        return str(self.companies.get(party, f"Participant {party}"))

    def resource(self, asset: str) -> str:
        return str(self.resources.get(asset, f"Asset {asset}"))

    def leads(self, day: date) -> dict[str, str]:
        """Each asset's Market Party."""
        owned = Ownership.objects.filter(covering(day)).select_related("resource", "organisation")
        return {each.resource.market_id: party_of(each.organisation) for each in owned}

    def is_anothers(self, resource: Resource, company: Organisation, day: date) -> bool:
        """Some party is on record as bidding, owning or answering for it, and this company is not."""
        rows = [row for row in records(self.store.standing(data.SUPPLIERS, day)) if row["asset"] == resource.market_id]
        parties = {row[role] for row in rows for role in ("owner", "responsible_party")}
        if lead := resource.owner_on(day):
            parties.add(party_of(lead))
        return bool(parties) and party_of(company) not in parties

    def is_external(self, asset: str, day: date) -> bool:
        rows = records(self.store.standing(data.GENERATORS, day))
        return any((row["asset"], row["generator_kind"]) == (asset, "external") for row in rows)

    def affiliates(self, day: date) -> Affiliates:
        """From the file of ties, and from the directory, whose affiliations count as common control."""
        ties = [
            Tie(holder=row["holder"], held=row["held"], tie=row["tie"], percent=_percent(row["percent"]))
            for row in records(self.store.standing(data.TIES, day))
        ]
        # A rebuttal is a row of its own, and sets aside the interest that it answers.
        rebutted = {(each.holder, each.held) for each in ties if each.tie == "rebutted"}
        ties = [each for each in ties if each.tie != "interest" or (each.holder, each.held) not in rebutted]
        for each in Affiliation.objects.filter(covering(day)).select_related("organisation", "affiliate"):
            one, other = party_of(each.organisation), party_of(each.affiliate)
            ties += [Tie(holder=one, held=other, tie="control"), Tie(holder=other, held=one, tie="control")]
        return Affiliates(ties, self.rules.values)


def _percent(value: int | None) -> Decimal | None:
    return None if value is None else millionths(value)
