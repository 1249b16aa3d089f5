"""A new resource's figures, put through the capital budgeting model."""

from decimal import Decimal
from typing import Any

from calc.auction.budget import Basis, Project
from calc.calculators import CALCULATORS
from calc.settlement.kinds import DEMAND, ResourceKind
from portal.cases.workflow import Values

INPUTS = [name for name in Project.model_fields if name not in ("basis", "qualified_mw")]


def capacity(project: Values) -> Decimal:
    return sum((Decimal(each["mw"]) for each in project["assets"]), Decimal(0))


def _basis(project: Values) -> Basis:
    if project["kind"] == ResourceKind.IMPORT:
        return Basis.IMPORT
    if project["kind"] not in DEMAND:
        return Basis.GENERATOR
    return (
        Basis.EFFICIENCY if all(each["technology"] == Basis.EFFICIENCY for each in project["assets"]) else Basis.DEMAND
    )


def _filled(values: Values) -> Values:
    return {name: value for name, value in values.items() if value not in (None, "", [])}


def break_even(project: Values, figures: Values) -> dict[str, Any]:
    """The calculator's answer, for a Show of Interest and the sponsor's or the monitor's figures."""
    given = {name: figures.get(name) for name in INPUTS} | {"lines": [_filled(row) for row in figures["lines"]]}
    given |= {"basis": _basis(project), "qualified_mw": figures.get("qualified_mw") or capacity(project)}
    return CALCULATORS["break-even-price"].run(_filled(given))
