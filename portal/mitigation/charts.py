from itertools import accumulate
from math import nan
from typing import TYPE_CHECKING, Any

from portal.core import charts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LINES = (
    ("price", "Offer", charts.BLUE, "-"),
    ("threshold", "Conduct threshold", charts.VERMILION, "--"),
    ("reference", "Reference level", charts.GREEN, ":"),
)


def offer_curve(blocks: list[dict[str, Any]]) -> str:
    """An hour's offer against its reference levels and thresholds."""
    edges = [0, *accumulate(float(block["mw"]) for block in blocks)]

    def plot(axes: "Axes") -> None:
        for key, label, colour, style in LINES:
            values = [nan if block[key] is None else float(block[key]) for block in blocks]
            if any(block[key] is not None for block in blocks):
                axes.stairs(values, edges, baseline=None, label=label, color=colour, linestyle=style, linewidth=2)
        for block, low, high in zip(blocks, edges, edges[1:], strict=False):
            if block["verdict"] == "fails":
                over = float(block["threshold"]), float(block["price"])
                axes.fill_between([low, high], *over, color=charts.VERMILION, alpha=0.12, linewidth=0)
        axes.set_xlabel("Output (MW)")
        axes.set_xlim(0, edges[-1])
        axes.set_ylim(bottom=min(0, axes.get_ylim()[0]))

    return charts.draw(plot, y_label="Price ($/MWh)", size=(7.6, 3))
