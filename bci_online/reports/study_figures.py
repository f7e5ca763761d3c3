"""The plots of `evaluate`."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np

from bci_online.common.archive import replace_file
from bci_online.common.errors import InputError, Option
from bci_online.reports.canvas import panels, plain, rendered
from bci_online.reports.palette import INK, MUTED, RULE, SERIES

_SETTINGS = {
    "none": "no filter",
    "scratch": "from scratch",
    "own": "own earlier filter",
    "others": "others' filter",
    "auto": "auto",
}
_MARKERS = "os^Dv"


def check_path(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"Cannot draw to {path}. Give ", Option("plot"), " a name that ends in .png, .svg or .pdf.")


def save(figure: Any, path: Path) -> None:
    replace_file(path, rendered(figure, path.suffix.lower()[1:]))


def comparison(scores: Mapping[str, Mapping[str, float | None]], measure: str, title: str, chance: float = 0.5) -> Any:
    """A line for each person across the decoders, and each decoder's mean."""
    figure, ((axes,),) = panels(1, 1, max(4.5, 1 + 0.6 * len(scores)), 4.2)
    values = np.array([list(by_person.values()) for by_person in scores.values()], float)
    axes.plot(values, "-o", color=MUTED, alpha=0.3, markersize=3, linewidth=0.7)
    axes.plot(np.nanmean(values, axis=1), "D", color=SERIES[0], markersize=8, label="mean over people")
    axes.axhline(chance, color=INK, linestyle=":", label="chance")
    axes.set_xticks(range(len(scores)), list(scores), rotation=35, ha="right")
    axes.set(ylabel=measure, title=plain(title), xlim=(-0.5, len(scores) - 0.5))
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def curves(sizes: Sequence[int], means: Mapping[str, Sequence[float]], measure: str, title: str) -> Any:
    figure, ((axes,),) = panels(1, 1, 6, 4)
    for (name, values), colour, marker in zip(means.items(), cycle(SERIES), cycle(_MARKERS)):
        axes.plot(sizes, values, marker=marker, color=colour, label=name)
    axes.set(xlabel="calibration trials", ylabel=f"mean {measure}", title=plain(title), xticks=sizes)
    axes.legend(frameon=False)
    return figure


def transfer(rows: Sequence[Mapping[str, Any]]) -> Any:
    """F1 by calibration size: a row of panels for each session, and a column for each number of filters."""
    sessions, counts, sizes = (list(dict.fromkeys(row[key] for row in rows)) for key in ("session", "m", "calibration"))
    figure, axes = panels(
        len(sessions), len(counts), max(7, 2.8 * len(counts)), 0.8 + 2.2 * len(sessions), sharex=True, sharey=True
    )
    lines = {}
    for (down, across), panel in np.ndenumerate(axes):
        for (setting, label), colour, marker in zip(_SETTINGS.items(), SERIES, _MARKERS, strict=False):
            curve = [
                row["f1"]
                for row in rows
                if (row["session"], row["m"], row["setting"]) == (sessions[down], counts[across], setting)
            ]
            if curve:
                (lines[label],) = panel.plot(sizes, np.array(curve, float), marker=marker, color=colour)
        panel.set_visible(bool(panel.lines))  # fewer electrodes than filters
        panel.set_title(plain(f"{sessions[down]}, m = {counts[across]}"), fontsize=10)
        panel.set_xticks(sizes)
        if across == 0:
            panel.set_ylabel("F1 on targets")
        if down == len(sessions) - 1:
            panel.set_xlabel("calibration stimuli")
        panel.grid(color=RULE, linewidth=0.5)
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=4, frameon=False)
    return figure
