"""The most that each resource may be charged in a month, from the inputs alone."""

from fractions import Fraction

from tests.capacity.independent.availability import annualized, capped_outages, events
from tests.capacity.independent.clock import day_of, hour_of, minutes_by_hour


def daily_limit(now, resource):
    """A ledger has one penalty for the month, so the day's cap shows only as a sum over the days with events."""
    days = {day_of(hour_of(event)) for event in events(now, now.zone_of(resource))}
    return len(days) * annualized(now, resource) / 10


def monthly_limit(now, resource):
    return annualized(now, resource) * Fraction(5, 2) / 12


def outage_limits(now, resource):
    """By outage: its cap, and the most that this month's hours outside it could add."""
    for hours, cap in capped_outages(now, resource):
        listed = events(now, now.zone_of(resource))
        outside = {day_of(hour_of(each)) for each in listed if not set(minutes_by_hour(each)) <= set(hours)}
        yield hours, cap, len(outside) * annualized(now, resource) / 10
