"""All of a day's screens."""

from calc.screens.kinds import Kind
from portal.mitigation.derivations import Json
from portal.mitigation.screening import DayResult
from portal.screens.run import divergence, ftrs, load_bids, measures, parameters, withholding
from portal.screens.run.found import Found


def screen_day(day: DayResult) -> Json:
    found = Found()
    for each in (withholding, parameters, divergence, load_bids, ftrs):
        each.screen(day, found)
    measured = measures.measure(day, found)
    order = list(Kind)
    flags = sorted(found.flags, key=lambda each: (not each["price_impact"], order.index(each["kind"])))
    return {"flags": flags, **measured, "not_tested": found.not_tested}
