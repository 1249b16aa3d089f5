"""Draws a report's charts. A day with no data is a gap, never a zero."""

from math import ceil, isnan, nan
from typing import TYPE_CHECKING, Any

from portal.core import charts
from portal.reports.content import WITHHELD, Chart, Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Lines differ in their dashes too, so that they survive a monochrome printer.
STYLES: tuple[tuple[str, Any], ...] = (
    (charts.BLUE, "-"),
    (charts.VERMILION, (0, (4, 1.5))),
    (charts.GREEN, (0, (1, 1))),
    (charts.ORANGE, (0, (5, 1.5, 1, 1.5))),
)
TICK_ROOM = 84  # characters of label that fit along the axis
MAX_NOTES = 12
SIZE = (6.7, 2.35)


def _values(series: Series) -> list[float]:
    return [nan if point.value is None else float(point.value) for point in series.points]


def _line(axes: "Axes", series: Series, at: int) -> None:
    values, (colour, dashes) = _values(series), STYLES[at]
    around = [nan, *values, nan]
    # A point with no neighbour has no line to show it.
    alone = [n for n in range(len(values)) if isnan(around[n]) and isnan(around[n + 2])]
    marks: Any = {"marker": "o", "markersize": 3.5, "markevery": alone} if alone else {}
    axes.plot(values, label=series.name, color=colour, linestyle=dashes, linewidth=1.3, **marks)


def _bars(axes: "Axes", chart: Chart) -> None:
    width = min(0.8, 0.14 * len(chart.labels) + 0.1) / len(chart.series)
    for at, series in enumerate(chart.series):
        places = [n + (at - (len(chart.series) - 1) / 2) * width for n in range(len(chart.labels))]
        label = series.name if len(chart.series) > 1 else None
        axes.bar(places, _values(series), width, label=label, color=STYLES[at][0])
        for place, point in zip(places, series.points, strict=True):
            if point.withheld:
                upright = len(chart.labels) * len(chart.series) > MAX_NOTES // 2
                where: Any = {"transform": axes.get_xaxis_transform(), "ha": "center", "va": "bottom"}
                axes.text(place, 0.04, WITHHELD, rotation=90 * upright, color=charts.GREY, style="italic", **where)
    empty = [
        n
        for n in range(len(chart.labels))
        if all(x.points[n].value is None and not x.points[n].withheld for x in chart.series)
    ]
    for n in empty:
        label = "No data" if n == empty[0] else None
        axes.axvspan(n - 0.5, n + 0.5, color=charts.GREY, alpha=0.1, linewidth=0, label=label)
    if all(point.value is None or point.value % 1 == 0 for series in chart.series for point in series.points):
        axes.locator_params(axis="y", integer=True)
        axes.set_ylim(top=max(1, axes.get_ylim()[1]))
        if not any(point.value and point.value < 0 for series in chart.series for point in series.points):
            axes.set_ylim(bottom=0)


def _plot(axes: "Axes", chart: Chart) -> None:
    if chart.style == "bars":
        _bars(axes, chart)
    elif chart.style == "area":
        values = _values(chart.series[0])
        axes.fill_between(range(len(values)), values, color=charts.BLUE, alpha=0.15, linewidth=0)
        axes.plot(values, color=charts.BLUE, linewidth=1.3)
        axes.set_ylim(bottom=0)
    else:
        second = None
        for at, series in enumerate(chart.series):
            if series.unit and second is None:
                second = axes.twinx()
                second.set_ylabel(series.unit)
                second.grid(visible=False)
                second.spines.right.set_visible(True)
            _line(second if second and series.unit else axes, series, at)
        for each in filter(None, (axes, second)):
            each.set_ylim(bottom=min(0, each.get_ylim()[0]))
    if axes.get_ylim()[0] < 0:
        axes.axhline(0, color=charts.GREY, linewidth=0.8)
    count = len(chart.labels)
    step = 10 if chart.style == "area" else ceil(count / (TICK_ROOM // (max(map(len, chart.labels)) + 1.5)))
    axes.set_xticks(range(0, count, step), chart.labels[::step])
    axes.set_xlim(*((0, count - 1) if chart.style == "area" else (-0.6, count - 0.4)))
    if chart.across not in ("Day", "Month"):
        axes.set_xlabel(chart.across)


def draw(chart: Chart, *, in_print: bool) -> str:
    return charts.draw(lambda axes: _plot(axes, chart), y_label=chart.unit, size=SIZE, in_print=in_print)


def describe(chart: Chart) -> str:
    """For a reader who cannot see it."""
    ranges = [
        f"{series.name} runs from {min(values):,f} to {max(values):,f} {series.unit or chart.unit}."
        for series in chart.series
        if (values := [point.value for point in series.points if point.value is not None])
    ]
    return " ".join([f"Chart: {chart.caption}.", *ranges])
