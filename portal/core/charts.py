"""SVG charts for pages and PDFs."""

import base64
import io
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, ORANGE, GREY = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#59636e"

STYLE: Any = {
    "svg.fonttype": "none",  # text stays text, so the leak check can read it
    "svg.hashsalt": "imm-portal",
    "text.parse_math": False,  # dollar signs are money
    "font.sans-serif": ["Liberation Sans", "Arial", "Helvetica", "DejaVu Sans"],
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "#e1e5e9",
    "legend.frameon": False,
}
_style_lock = threading.Lock()  # Matplotlib's settings are global, and web workers have threads


def draw(plot: Callable[["Axes"], None], *, y_label: str, size: tuple[float, float] = (6.8, 2.6)) -> str:
    """The chart as a `data:` address for an image."""
    # Matplotlib is slow to load, and most commands draw nothing.
    import matplotlib
    from matplotlib.figure import Figure

    with _style_lock, matplotlib.rc_context(STYLE):
        figure = Figure(figsize=size, layout="constrained")
        axes = figure.add_subplot()
        axes.set_ylabel(y_label)
        axes.yaxis.set_major_formatter("{x:,g}")
        plot(axes)
        if axes.get_legend_handles_labels()[0]:
            figure.legend(loc="outside upper right", ncols=4)
        svg = io.BytesIO()
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
