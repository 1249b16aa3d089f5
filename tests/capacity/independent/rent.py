"""III.13.7.2.7.1.1: Peak Energy Rent."""

from datetime import timedelta
from fractions import Fraction

from tests.capacity.independent.clock import day_of, hour_of, month_at, shift
from tests.capacity.independent.money import KW, mean, rounded
from tests.capacity.independent.payments import auction_payments
from tests.capacity.independent.tables import DEMAND

HUB = ".H.INTERNAL_HUB"
OWN_LOCATION = {"Maine": ".Z.MAINE", "Connecticut": ".Z.CONNECTICUT", "NEMA/Boston": ".Z.NEMASSBOST"}


def fuel_cost(market, day):
    (period,) = market.in_force("capacity-periods", day.replace(day=1))

    def quote(index):
        week = str(day - timedelta(7)), str(day)
        rows = [row for row in market.rows("fuel-prices", index=index) if week[0] <= row["date"] <= week[1]]
        return Fraction(max(rows, key=lambda row: row["date"])["price"])

    gas, oil = quote(period["gas_index"]), quote(period["oil_index"]) * Fraction("1.07") / Fraction("0.1385")
    return max(gas, oil) if market.switch("per_higher_fuel") else min(gas, oil)


def zone_prices(now, zone):
    def hourly(kind, column, **cells):
        return {hour_of(row): Fraction(row[column]) for row in now.market.rows(kind, **cells)}

    if now.zones[zone]["zone_kind"] == "rest-of-pool":
        return hourly("prices", "rt_lmp", location=HUB)
    listed = now.rows("priced-locations", "priced_location")
    places = [row["priced_location"] for row in listed if row["capacity_zone"] == zone]
    if not places:
        return hourly("prices", "rt_lmp", location=OWN_LOCATION[zone])
    lmp = {place: hourly("prices", "rt_lmp", location=place) for place in places}
    load = {place: hourly("zone-load", "zone_load_mw", zone=place) for place in places}
    return {
        hour: rounded(sum(lmp[at][hour] * load[at][hour] for at in places) / sum(load[at][hour] for at in places), 12)
        for hour in lmp[places[0]]
    }


def monthly_rent(now, zone, month, book):
    """In $/kW."""
    market = now.market
    loads = {hour_of(row): Fraction(row["load_mw"]) for row in market.rows("system")}
    loads = {hour: load for hour, load in loads.items() if month_at(hour) == month}
    if not loads:
        (row,) = market.rows("monthly-per", month=f"{month:%Y-%m}", zone=zone)
        return Fraction(row["monthly_per"])
    book.seen.add("hourly PER")
    (period,) = market.in_force("capacity-periods", month)
    strikes = {day: 22 * fuel_cost(market, day) for day in set(map(day_of, loads))}
    prices, total = zone_prices(now, zone), 0
    for hour, load in loads.items():
        scale = min(1, load / Fraction(period["peak_forecast_mw"]))
        total += max(0, prices[hour] - strikes[day_of(hour)]) * scale * Fraction("0.95") / KW
    return total


def rent_cap(now, resource):
    traded = now.traded(resource) * now.price(now.zone_of(resource)) * KW
    return max(0, sum(auction_payments(now, resource).values()) + traded)


def deductions(now, book):
    """Exact and positive, by resource."""
    year = [shift(now.month, -back) for back in range(1, 13)]
    average = {zone: mean(monthly_rent(now, zone, month, book) for month in year) for zone in now.zones}
    found = {}
    for resource in now.resources:
        if now.kind_of(resource) not in DEMAND and now.is_commercial(resource):
            mw = max(0, now.obligation(resource) - now.mw(resource, "self-supply"))
            full = average[now.zone_of(resource)] * mw * KW
            found[resource] = min(full, rent_cap(now, resource))
            if found[resource] < full:
                book.seen.add("PER cap")
    return found
