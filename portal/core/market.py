"""Which market this installation serves, and the few things that every page and letter takes from it."""

from typing import cast

from django.conf import settings

from calc import rulebooks
from calc.rulebooks import nyiso


def is_new_york() -> bool:
    return bool(settings.MARKET == "nyiso")


def office(*, external: bool = False) -> str:
    """In New York the ISO's own department mitigates, and the Market Monitoring Unit stands outside it."""
    if is_new_york():
        return "Market Monitoring Unit" if external else "Market Mitigation Office"
    return "External Market Monitor" if external else "Internal Market Monitor"


def rules() -> rulebooks.Rulebook:
    """For what every rulebook has: its name, clocks and holidays. Its values differ from market to market."""
    return cast(rulebooks.Rulebook, nyiso.load()) if is_new_york() else rulebooks.load()
