"""Which conditions of III.A.3.4(c) held in an adjustment's hours, each with the keys of those hours."""

from calc.clocks.hours import hours_by_name
from calc.energy.kinds import Market, Type
from portal.cases.models import Case
from portal.mitigation.models import AppliedMitigation, ScreenedDay, hour_key

SHOWN_BY = {
    Type.GENERAL_ENERGY: "pivotal",
    Type.GENERAL_COMMITMENT: "pivotal",
    Type.CONSTRAINED_ENERGY: "constrained",
    Type.CONSTRAINED_COMMITMENT: "constrained",
    Type.RELIABILITY_COMMITMENT: "reliability",
}


def _covered(case: Case) -> list[str]:
    assert case.day
    said, names = case.said("submit"), list(hours_by_name(case.day))
    markets = list(Market) if said["market"] == "day-ahead" else [Market.REAL_TIME]
    covered = names[names.index(said["first_hour"]) : names.index(said["last_hour"]) + 1]
    return [hour_key(market, name) for market in markets for name in covered]


def _results(case: Case) -> dict[str, dict[str, bool | None]] | None:
    """For each covered hour of the day's screening, whether each condition held; None where it was not tested."""
    day = ScreenedDay.objects.filter(day__in=[case.day] if case.day else [], current=True, tested=True).first()
    if not (day and case.organisation and case.resource):
        return None
    asset, lead, covered = case.resource.market_id, case.organisation.market_id, _covered(case)
    return {
        key: {
            "pivotal": lead in hour["pivotal"] if hour.get("margin_mw") else None,
            "constrained": None
            if hour["constrained"] is None or asset in hour["unlocated"]
            else asset in hour["constrained"],
            "reliability": asset in hour["reliability"] or None,
        }
        for market, hours in ((Market.DAY_AHEAD, day.day_ahead_hours), (Market.REAL_TIME, day.hours))
        for hour in hours
        if (key := hour_key(market, hour["hour_ending"])) in covered
    }


def screened(case: Case) -> dict[str, list[str]] | None:
    """None if the day is not screened."""
    if (results := _results(case)) is None:
        return None
    held = {name: [key for key, hour in results.items() if hour[name]] for name in SHOWN_BY.values()}
    return {name: keys for name, keys in held.items() if keys}


def confirmed(case: Case) -> dict[str, list[str]]:
    """Mitigation can outlast its condition, so an hour that screening finds clear of it confirms nothing."""
    if case.day is None:
        return {}
    results, held = _results(case) or {}, dict[str, set[str]]()
    for applied in AppliedMitigation.objects.filter(day=case.day, organisation=case.organisation_id, removed_on=None):
        for kind, keys in applied.by_type.items():
            # Being pivotal is the company's condition; the others are the resource's.
            if (name := SHOWN_BY.get(kind)) and (name == "pivotal" or applied.resource_id == case.resource_id):
                held.setdefault(name, set()).update(key for key in keys if results.get(key, {}).get(name) is not False)
    within = {name: [key for key in _covered(case) if key in keys] for name, keys in held.items()}
    return {name: keys for name, keys in within.items() if keys}
