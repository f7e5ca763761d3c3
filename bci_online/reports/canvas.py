"""matplotlib figures in one style, without pyplot, so that any thread can draw one."""

import io
from typing import Any

from bci_online.reports.palette import INK, RULE


def panels(rows: int, columns: int, width: float, height: float, **shared: Any) -> tuple[Any, Any]:
    """A figure and its (rows, columns) axes."""
    from matplotlib.figure import Figure

    figure = Figure((width, height), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **shared)
    for panel in axes.flat:
        panel.spines[["top", "right"]].set_visible(False)
        panel.spines[["left", "bottom"]].set_color(RULE)
        panel.tick_params(color=RULE, labelcolor=INK, labelsize=9)
    return figure, axes


def plain(text: str) -> str:
    """Users' text stays text: matplotlib would read dollar signs as mathematics."""
    return text.replace("$", r"\$")


def rendered(figure: Any, form: str = "png") -> bytes:
    import warnings

    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script shows as boxes
        figure.savefig(buffer, format=form, dpi=150)
    return buffer.getvalue()
