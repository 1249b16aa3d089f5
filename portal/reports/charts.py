"""A report's charts. A day with no data is a gap, never a zero."""

from collections.abc import Callable, Mapping
from datetime import date
from math import ceil, nan
from typing import TYPE_CHECKING, Any

from calc.clocks.hours import DAY, days_between
from portal.core import charts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Series = Mapping[date, float]
STYLES = ((charts.BLUE, "-"), (charts.VERMILION, "--"))
MAX_TICKS = 8


def _label_days(axes: "Axes", days: list[date]) -> None:
    ticks = range(0, len(days), ceil(len(days) / MAX_TICKS))
    axes.set_xticks(ticks, [f"{days[index].day} {days[index]:%b}" for index in ticks])
    axes.set_xlim(-0.6, len(days) - 0.4)


def daily_lines(series: Mapping[str, Series], unit: str) -> Callable[[], str]:
    known = [day for values in series.values() for day in values]
    days = list(days_between(min(known), max(known)))

    def plot(axes: "Axes") -> None:
        for (label, values), (colour, style) in zip(series.items(), STYLES, strict=False):
            points = [values.get(day, nan) for day in days]
            # A day with no neighbour has no line to show it.
            alone = [index for index, day in enumerate(days) if day - DAY not in values and day + DAY not in values]
            marks: Any = {"marker": "o", "markersize": 4, "markevery": alone} if alone else {}
            axes.plot(points, label=label, color=colour, linestyle=style, linewidth=1.4, **marks)
        axes.set_ylim(bottom=min(0, axes.get_ylim()[0]))
        _label_days(axes, days)

    return lambda: charts.draw(plot, y_label=unit)


def daily_counts(values: Series, unit: str) -> Callable[[], str]:
    days = list(days_between(min(values), max(values)))

    def plot(axes: "Axes") -> None:
        bars = {index: values[day] for index, day in enumerate(days) if values.get(day)}
        axes.bar(list(bars), list(bars.values()), color=charts.BLUE)
        gaps = [index for index, day in enumerate(days) if day not in values]
        for index in gaps:
            label = "Not tested" if index == gaps[0] else None
            axes.axvspan(index - 0.5, index + 0.5, color=charts.GREY, alpha=0.15, linewidth=0, label=label)
        axes.set_ylim(0, max(1, *values.values()) * 1.1)
        axes.locator_params(axis="y", integer=True)
        _label_days(axes, days)

    return lambda: charts.draw(plot, y_label=unit, size=(6.8, 2.1))
