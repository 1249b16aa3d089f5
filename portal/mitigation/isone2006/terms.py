"""What cases under the 2006 text have settled for an Operating Day."""

from collections.abc import Callable
from datetime import date
from typing import Literal

from pydantic import BaseModel

from calc.energy.isone2006.agreements import CostsInput
from calc.energy.isone2006.reference import PushInput
from portal.mitigation.extensions import ApprovedCosts


class OfResource(BaseModel, frozen=True):
    asset: str
    participant: str


class Push(OfResource, frozen=True):
    costs: PushInput


class Agreement(OfResource, frozen=True):
    costs: CostsInput
    fuel_index: str
    limits: Literal["offers", "levels"]


class Terms2006(BaseModel, frozen=True):
    costs: list[ApprovedCosts] = []
    """These stand for negotiated levels."""
    designated: list[str] = []
    """The zones and nodes of the Designated Congestion Areas."""
    push: list[Push] = []
    agreements: list[Agreement] = []
    explained: list[OfResource] = []


_providers: list[Callable[[date], Terms2006]] = []


def provides_terms(provider: Callable[[date], Terms2006]) -> Callable[[date], Terms2006]:
    _providers.append(provider)
    return provider


def terms_on(day: date) -> Terms2006:
    return _providers[-1](day)
