"""The figures of a session's report."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bci_online.common.errors import counted
from bci_online.common.stream import Array
from bci_online.dsp.electrodes import flat_positions, nearest
from bci_online.engine.events import Trial
from bci_online.paradigm.definition import Paradigm
from bci_online.reports import statistics
from bci_online.reports.canvas import panels, plain
from bci_online.reports.palette import CLASSES, DIVERGING, INK, MUTED, RULE
from bci_online.reports.responses import P300_SPAN, RHYTHMS, Responses
from bci_online.reports.topography import head_image, head_outline

_WIDTH = 8.6
_LINES = (
    "-",
    "--",
    "-.",
    ":",
    (0, (6, 1, 1, 1, 1, 1)),
)  # by class, like the markers, so that colour is not the only sign
_MARKERS = "ovsD^"


class Section(NamedTuple):
    """A matplotlib figure, with its heading and caption."""

    title: str
    caption: str
    figure: Any


def per_trial(trials: Sequence[Trial], classes: Sequence[str]) -> Section:
    """With two classes, each trial's probability of the second. With more, that of the class that was cued."""
    figure, ((axes,),) = panels(1, 1, _WIDTH, 2.9)
    size, even = 34 if len(trials) < 120 else 10, 1 / len(classes)
    two_classes = len(classes) == 2
    for name, colour, marker in zip(classes, CLASSES, _MARKERS, strict=False):
        plotted = classes[1] if two_classes else name
        filled: list[tuple[int, float]] = []
        hollow: list[tuple[int, float]] = []
        for trial in trials:
            if trial.cue == name and trial.probabilities:
                points = filled if two_classes or trial.decision == name else hollow
                points.append((trial.index + 1, trial.probabilities[plotted]))
        style = {"marker": marker, "clip_on": False}
        axes.scatter(*np.reshape(filled, (-1, 2)).T, size, colour, label=f"cue: {plain(name)}", **style)
        if hollow:
            axes.scatter(*np.transpose(hollow), size, facecolors="white", edgecolors=colour, **style)
    if undecided := [trial.index + 1 for trial in statistics.scored(trials) if not trial.decision]:
        axes.scatter(undecided, [even] * len(undecided), size, INK, marker="x", label="no decision")
    calibration = [trial.index + 1 for trial in trials if trial.calibration]
    warm_up = [trial.index + 1 for trial in trials if trial.warm_up]
    for label, numbers, shade in (("calibration", calibration, 0.6), ("warm-up", warm_up, 0.3)):
        if numbers:
            axes.axvspan(numbers[0] - 0.5, numbers[-1] + 0.5, color=RULE, alpha=shade, label=label, zorder=0)
    if two_classes:
        subject = plain(classes[1])
        caption = f"Above the line, the decision was “{classes[1]}”; below it, “{classes[0]}”."
    else:
        subject = "the cued class"
        caption = f"Filled marks were decided correctly, and hollow ones wrongly. The line is 1 in {len(classes)}."
    axes.axhline(even, color=MUTED, linewidth=0.8)
    axes.set(xlabel="trial", ylabel=f"probability of {subject}", ylim=(0, 1), xlim=(0.5, len(trials) + 0.5))
    axes.xaxis.get_major_locator().set_params(integer=True)
    figure.legend(loc="outside upper center", ncols=5, frameon=False)
    return Section("Trial by trial", caption, figure)


def heads(maps: Mapping[str, Array], electrodes: Sequence[str], unit: str, rows: int = 1) -> Any:
    """Topographies on one colour scale, by their titles. They fill `rows` rows of equal length."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import LinearSegmentedColormap, Normalize

    columns = len(maps) // rows
    figure, grid = panels(rows, columns, min(_WIDTH, 1.2 + 2.4 * columns), 2.4 * rows)
    limit = float(np.abs(np.nan_to_num(list(maps.values()))).max()) or 1.0
    for axes, (title, values) in zip(grid.flat, maps.items(), strict=True):
        axes.imshow(head_image(electrodes, values, limit, 160), extent=(-1, 1, -1, 1))
        for line in head_outline():
            axes.plot(*line.T, color=INK, linewidth=1)
        places, known = flat_positions(electrodes), np.isfinite(values)
        axes.plot(*places[known].T, ".", color=INK, markersize=2.5)
        axes.plot(*places[~known].T, "x", color=MUTED, markersize=6)
        for side, x in (("L", -1.0), ("R", 1.0)):
            axes.text(x, -0.95, side, color=MUTED, ha="center", fontsize=9)
        axes.set(xlim=(-1.15, 1.15), ylim=(-1.1, 1.18))
        axes.set_title(plain(title), fontsize=10)
        axes.set_axis_off()
    scale = ScalarMappable(Normalize(-limit, limit), LinearSegmentedColormap.from_list("change", DIVERGING))
    figure.colorbar(scale, ax=grid, label=unit, shrink=0.75 / rows).outline.set_visible(False)
    return figure


def patterns(maps: Mapping[str, Array], electrodes: Sequence[str], classes: Sequence[str]) -> Section:
    largest = max(float(np.abs(values).max()) for values in maps.values()) or 1.0
    sentences = ["Where the decoder looks."]
    if len(classes) == 2:
        sentences.append(
            f"In a map of a frequency band, power in orange areas speaks for {classes[1]} and in "
            f"blue areas for {classes[0]}."
        )
    caption = " ".join([*sentences, "The overall sign of a filter or pattern means nothing."])
    scaled = {title: values / largest for title, values in maps.items()}
    return Section("The decoder's spatial patterns", caption, heads(scaled, electrodes, "relative weight"))


def _courses(responses: Responses, wanted: Sequence[str], classes: Sequence[str], unit: str) -> Any:
    working = np.array(responses.electrodes)[np.isfinite(responses.courses()).any(axis=(0, 1, 2))].tolist()
    names = list(dict.fromkeys(nearest(name, working) for name in wanted))
    figure, (row,) = panels(1, len(names), _WIDTH, 2.9, sharey=True)
    for axes, name in zip(row, names, strict=True):
        for label, course in enumerate(responses.courses()[:, :, 0, responses.electrodes.index(name)]):
            legend = f"{plain(classes[label])} ({counted(responses.counts[label], 'trial')})"
            axes.plot(responses.times, course, linestyle=_LINES[label], color=CLASSES[label], label=legend, linewidth=2)
        axes.axhline(0, color=MUTED, linewidth=0.8)
        axes.axvline(0, color=MUTED, linewidth=0.8)
        axes.set(title=name, xlabel="seconds from the cue")
    row[0].set_ylabel(unit)
    columns = min(3, len(classes))
    figure.legend(*row[0].get_legend_handles_labels(), loc="outside upper center", ncols=columns, frameon=False)
    return figure


def _imagery(responses: Responses, paradigm: Paradigm, _: Sequence[Trial]) -> Iterator[Section]:
    change = responses.maps(*paradigm.timing.window)
    maps = {
        f"{name}\n{rhythm}": change[label, band]
        for band, rhythm in enumerate(RHYTHMS)
        for label, name in enumerate(paradigm.classes)
        if responses.counts[label]
    }
    caption = "Power after the cue against the 2 s before it. Imagining a hand should turn the opposite side blue."
    if np.isnan(list(maps.values())).any():
        caption += " A cross is an electrode without usable signal."
    rows = 1 if len(paradigm.classes) == 2 else len(RHYTHMS)
    yield Section("Class topographies", caption, heads(maps, responses.electrodes, "change in power (%)", rows))
    caption = "Mu power at C3 (the left of the head) and C4 (the right), or at the nearest electrodes that worked."
    yield Section("Time course", caption, _courses(responses, ("C3", "C4"), paradigm.classes, "change in mu power (%)"))


def _evoked(responses: Responses, paradigm: Paradigm, trials: Sequence[Trial]) -> Iterator[Section]:
    standard, target = paradigm.classes
    unit = responses.unit or "amplitude"
    standards, targets = statistics.detection_scores(trials, paradigm.classes)
    if len(standards) and len(targets):
        figure, ((axes,),) = panels(1, 1, 3.8, 3.6)
        thresholds = np.append(np.unique([*standards, *targets]), np.inf)
        false_alarms, hits = (
            1 - np.searchsorted(np.sort(scores), thresholds) / len(scores) for scores in (standards, targets)
        )
        axes.plot(false_alarms, hits, color=CLASSES[0])
        axes.plot([0, 1], [0, 1], ":", color=MUTED)
        axes.set(xlabel=f"{plain(standard)}s taken for {plain(target)}s", ylabel=f"{plain(target)}s detected", aspect=1)
        yield Section("ROC curve", "The dotted line is chance.", figure)
    caption = "Mean responses (ERPs) at Cz and Pz, or at the nearest electrodes that worked."
    yield Section("Evoked responses", caption, _courses(responses, ("Cz", "Pz"), paradigm.classes, unit))
    if responses.counts.all():
        first, second = responses.maps(*P300_SPAN)[:, 0]
        figure = heads({f"{target} minus {standard}": second - first}, responses.electrodes, unit)
        yield Section(
            "Topography of the difference", "From {:g} to {:g} s after the stimulus.".format(*P300_SPAN), figure
        )


BY_PARADIGM_KIND: dict[str, Callable[[Responses, Paradigm, Sequence[Trial]], Iterator[Section]]] = {
    "imagery": _imagery,
    "evoked": _evoked,
}
