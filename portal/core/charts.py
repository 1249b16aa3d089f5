"""SVG charts for pages and PDFs."""

import base64
import io
import threading
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any

from portal.core.pdf import FONTS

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


@cache
def _print_style() -> Any:
    from matplotlib.font_manager import fontManager

    for name in ("sans", "sans-italic"):
        fontManager.addfont(FONTS[name])
    return {**STYLE, "font.sans-serif": ["Source Sans Pro", *STYLE["font.sans-serif"]]}


def draw(
    plot: Callable[["Axes"], None], *, y_label: str, size: tuple[float, float] = (6.8, 2.6), in_print: bool = False
) -> str:
    """The chart as a `data:` address for an image. `in_print` sets it in the reports' typeface."""
    # Matplotlib is slow to load, and most commands draw nothing.
    import matplotlib
    from matplotlib.figure import Figure

    with _style_lock, matplotlib.rc_context(_print_style() if in_print else STYLE):
        figure = Figure(figsize=size, layout="constrained")
        axes = figure.add_subplot()
        axes.set_ylabel(y_label)
        axes.yaxis.set_major_formatter("{x:,.10g}")
        plot(axes)
        if axes.get_legend_handles_labels()[0]:
            figure.legend(loc="outside upper right", ncols=4)
        svg = io.BytesIO()
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
