"""How numbers and dates are spelled everywhere: every number with its unit, every time with its zone."""

from collections.abc import Iterable
from datetime import date, datetime
from decimal import ROUND_HALF_UP, Decimal

from django import template

from calc import units
from calc.clocks.hours import EASTERN, hours_by_name, unbroken_runs

register = template.Library()
DAY_AHEAD = "DA"
MISSING = "\N{EM DASH}"


@register.filter
def day(value: date | str | None) -> str:
    if not value:
        return MISSING
    if isinstance(value, str):
        value = date.fromisoformat(value)
    return f"{value.day} {value:%b %Y}"


@register.filter
def moment(value: datetime | None) -> str:
    if not value:
        return MISSING
    local = value.astimezone(EASTERN)
    return f"{day(local)}, {local:%H:%M:%S %Z}"


@register.filter
def due_time(value: datetime) -> str:
    local = value.astimezone(EASTERN)
    hour = "end of day" if local.second else f"{local:%H:%M}"
    return f"{local:%a} {day(local)}, {hour} {local:%Z}"


@register.filter
def quantity(value: Decimal | int | str | None, unit: str = "") -> str:
    return MISSING if value is None or value == "" else units.show(Decimal(value), unit)


@register.filter
def money(value: Decimal | int | str | None) -> str:
    return quantity(value, "$")


@register.filter
def figure(value: Decimal | int | str | None, places: int = 0) -> str:
    """Rounded for a column whose heading has the unit."""
    if value is None or value == "":
        return MISSING
    return f"{Decimal(value).quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP) + 0:,f}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def day_range(first: date, last: date) -> str:
    if first == last:
        return day(first)
    if first.year != last.year:
        return f"{day(first)} to {day(last)}"
    return f"{first.day}{'' if first.month == last.month else f' {first:%b}'} to {day(last)}"


@register.filter
def hour_ranges(names: Iterable[str], on: date | str | None = None) -> str:
    """Hours ending, as in "1 to 7, 9". Any that are marked as day-ahead follow the others.

    Give the day wherever the hours might skip the one that repeats in autumn.
    """
    names, runs = list(names), list[list[str]]()
    if day_ahead := [name.removeprefix(DAY_AHEAD) for name in names if name.startswith(DAY_AHEAD)]:
        others = hour_ranges((name for name in names if not name.startswith(DAY_AHEAD)), on)
        return f"{others} in real time and " * bool(others) + f"{hour_ranges(day_ahead, on)} day-ahead"
    repeats = "2X" in names or (on and "2X" in hours_by_name(date.fromisoformat(str(on))))
    order = ["1", "2", *["2X"] * bool(repeats), *map(str, range(3, 25))]
    for name in names:
        if runs and order.index(name) == order.index(runs[-1][-1]) + 1:
            runs[-1].append(name)
        else:
            runs.append([name])
    return ", ".join(run[0] if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs)


@register.filter
def day_ranges(days: Iterable[date]) -> str:
    """Unbroken runs of days, as in "3 to 7 Feb 2025; 9 Feb 2025"."""
    return "; ".join(day_range(span[0], span[-1]) for span in unbroken_runs(days)) or "none"
