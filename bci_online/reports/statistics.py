"""The figures of a session. A trial without a decision counts as wrong in every one of them."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
import scipy  # its subpackages load on first use, which keeps them out of the service's start-up

from bci_online.common.stream import Array
from bci_online.engine.events import Trial
from bci_online.paradigm.definition import Paradigm

SIGNIFICANCE = 0.05
_SURELY_SWAPPED = 0.01  # the p-value of so many wrong decisions


def scored(trials: Sequence[Trial]) -> list[Trial]:
    """Those that count: neither calibration nor `go` trials."""
    return [trial for trial in trials if trial.cue is not None and not trial.calibration]


def confusion(trials: Sequence[Trial], classes: Sequence[str]) -> Array:
    """(n_classes, n_classes + 1) counts by cue and by decision. The last column is for trials without one."""
    counts = np.zeros((len(classes), len(classes) + 1), int)
    for trial in scored(trials):
        counts[classes.index(str(trial.cue)), -1 if trial.decision is None else classes.index(trial.decision)] += 1
    return counts


def wilson_interval(correct: int, count: int) -> tuple[float, float]:
    """The 95% confidence interval of an accuracy."""
    low, high = scipy.stats.binomtest(correct, count).proportion_ci(method="wilson")
    return float(low), float(high)


def p_value(correct: int, count: int, chance: float) -> float:
    return float(scipy.special.bdtrc(correct - 1, count, chance)) if correct else 1.0


def chance_bound(count: int, chance: float = 0.5) -> float:
    """The least accuracy in so many trials that beats chance. Above 1 where none can."""
    return (1 + int((scipy.special.bdtrc(np.arange(count), count, chance) >= SIGNIFICANCE).sum())) / count


def leading_measure(paradigm: Paradigm) -> str:
    """The key of the summary that a result is judged by."""
    return "auc" if paradigm.kind.detection else "accuracy"


def needed_to_beat_chance(count: int, paradigm: Paradigm) -> float:
    """What the leading measure must reach in so many trials."""
    shares = [cue.share for cue in paradigm.cue_classes]
    commonest = max(shares) / sum(shares)
    if not paradigm.kind.detection:
        return chance_bound(count, commonest)
    pairs = count**2 * commonest * (1 - commonest)
    return float(0.5 + 0.5 / pairs - scipy.special.ndtri(SIGNIFICANCE) * np.sqrt((count + 1) / (12 * pairs)))


def kappa(counts: Array) -> float:
    """Cohen's kappa of a `confusion` matrix. SciPy has none, and a replay must work without scikit-learn."""
    total = counts.sum()
    expected = counts.sum(axis=1) @ counts.sum(axis=0)[:-1] / total**2
    return float((np.trace(counts) / total - expected) / (1 - expected)) if expected < 1 else 0.0


def detection_scores(trials: Sequence[Trial], classes: Sequence[str]) -> tuple[Array, Array]:
    """The probability of a target, for the standards and for the targets.

    A trial without a decision gets a score outside 0 to 1, on the wrong side of every other.
    """
    standard, target = classes

    def scores(cue: str, undecided: float) -> Array:
        cued = [trial for trial in scored(trials) if trial.cue == cue]
        return np.array([trial.probabilities[target] if trial.probabilities else undecided for trial in cued])

    return scores(standard, undecided=2.0), scores(target, undecided=-1.0)


def auc(standards: Array, targets: Array) -> tuple[float, float]:
    """The area under the ROC curve, and the Mann-Whitney p-value of its being above a half.

    Unlike SciPy's, the p-value has no correction for ties, so it turns significant at `needed_to_beat_chance`.
    """
    pairs = len(standards) * len(targets)
    area = scipy.stats.mannwhitneyu(targets, standards, method="asymptotic").statistic / pairs
    spread = np.sqrt((len(standards) + len(targets) + 1) / (12 * pairs))
    return float(area), float(scipy.special.ndtr((0.5 + 0.5 / pairs - area) / spread))


def _pair_figures(trials: Sequence[Trial], classes: Sequence[str]) -> dict[str, Any]:
    """`swapped` names two classes that are far below chance. With more than two, `pairs` has each pair's accuracy."""
    figures: dict[str, Any] = {}
    for pair in combinations(classes, 2):
        cued = [trial for trial in trials if trial.cue in pair]
        if {trial.cue for trial in cued} != set(pair):
            continue
        right = [max(pair, key=trial.probabilities.__getitem__) == trial.cue for trial in cued if trial.probabilities]
        if p_value(len(right) - sum(right), len(right), 0.5) < _SURELY_SWAPPED:
            figures.setdefault("swapped", list(pair))
        if len(classes) > 2:
            entry = {"classes": list(pair), "trials": len(cued), "accuracy": sum(right) / len(cued)}
            figures.setdefault("pairs", []).append(entry)
    return figures


def summarise(trials: Sequence[Trial], paradigm: Paradigm) -> dict[str, Any]:
    counts = confusion(trials, paradigm.classes)
    count, correct = int(counts.sum()), int(np.trace(counts))
    figures: dict[str, Any] = {}
    if paradigm.kind.detection:
        area, p = auc(*detection_scores(trials, paradigm.classes)) if counts.sum(axis=1).all() else (None, None)
        hits = counts[1, 1]
        f1 = float(2 * hits / (2 * hits + count - correct)) if counts[1].any() else None
        figures = {"auc": area, "f1": f1, "auc_p_value": p}
    figures |= {"trials": count, "scored": int(counts[:, :-1].sum()), "correct": correct}
    if not count:
        figures |= {"accuracy": None, "p_value": None}
    else:
        chance = float(counts.sum(axis=1).max() / count)  # a guesser does best by always naming the commonest class
        figures |= {
            "accuracy": correct / count,
            "p_value": p_value(correct, count, chance),
            "chance": chance,
            "interval": wilson_interval(correct, count),
            "kappa": kappa(counts),
        }
    if count and not paradigm.kind.detection:
        figures |= _pair_figures(scored(trials), paradigm.classes)
    if calibration := sum(trial.calibration for trial in trials):
        figures["calibration"] = calibration
    return figures


def paired_p_values(reference: Array, others: Sequence[Array]) -> list[float]:
    """Wilcoxon's signed-rank test of each against the reference, over people, with Holm's correction."""
    differences = [np.round(other - reference, 9) for other in others]
    raw = np.array(
        [scipy.stats.wilcoxon(gains).pvalue if np.count_nonzero(gains) > 1 else 1.0 for gains in differences]
    )
    order = np.argsort(raw)
    adjusted = np.empty(len(raw))
    adjusted[order] = np.minimum(np.maximum.accumulate(raw[order] * np.arange(len(raw), 0, -1)), 1)
    return adjusted.tolist()


def calibration_gaps(trials: Sequence[Trial], least: int = 100) -> Array:
    """By how much the decisions' probabilities exceed their accuracy, in equal bins of at least so many trials.

    There are at most four bins, from the least sure to the surest.
    """
    decided = [trial for trial in trials if trial.probabilities and trial.decision]
    claimed = np.array([max((trial.probabilities or {}).values()) for trial in decided])
    excess = claimed - np.array([trial.decision == trial.cue for trial in decided])
    bins = np.array_split(np.argsort(claimed), int(np.clip(len(decided) // least, 1, 4)))
    return np.array([excess[rows].mean() for rows in bins])
